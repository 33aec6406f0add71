import { invalidOption, TallyfitError } from '../core/errors.js';
import { type Check, finite, listOf, nonNegative, optional } from '../core/options.js';
import { withArena } from '../wasm/bridge.js';
import { type Dense, entry, largestSize, tabulate } from './dense.js';

/** Constraints on a covariance matrix, whose variables are named by `Key`. */
export interface CovarianceConstraints<Key> {
  /** Entries with known values. */
  fixed?: readonly (readonly [Key, Key, number])[];
  /** Groups that are independent of each other. Variables in none of them form one more. */
  blocks?: readonly (readonly Key[])[];
  /** Groups whose members have the same variance. */
  equalVariances?: readonly (readonly Key[])[];
  /** A floor under the eigenvalues. The default is 0. */
  minEigenvalue?: number;
}

type ConstraintChecks<Key> = {
  [Name in keyof CovarianceConstraints<Key> & string]: Check<CovarianceConstraints<Key>[Name]>;
};

/** `entryForm` tells a user what a fixed entry should look like. */
export function constraintChecks<Key>(key: Check<Key>, entryForm: string): ConstraintChecks<Key> {
  const fixedEntry: Check<[Key, Key, number]> = (value, name) => {
    if (!Array.isArray(value) || value.length !== 3) throw invalidOption(name, value, entryForm);
    return [key(value[0], `${name}[0]`), key(value[1], `${name}[1]`), finite(value[2], `${name}[2]`)];
  };
  return {
    fixed: optional(listOf(fixedEntry)),
    blocks: optional(listOf(listOf(key))),
    equalVariances: optional(listOf(listOf(key))),
    minEigenvalue: optional(nonNegative),
  };
}

/** The linear part of the constraints. */
export interface Equalities {
  /** Each entry's known value, or NaN. */
  fixed: Dense;
  /** For each variable, the first one whose variance it equals. */
  groups: number[];
}

export function noSuchCovariance(reason: string): TallyfitError {
  return new TallyfitError(
    'not-estimable',
    `No covariance matrix meets the constraints: ${reason}. Relax one of them.`,
  );
}

/** Merges constraints on n variables into one table. The indices must be in range. */
export function mergeEqualities(n: number, constraints: CovarianceConstraints<number>): Equalities {
  const { fixed: entries = [], blocks = [], equalVariances = [] } = constraints;
  const blockOf = Array.from({ length: n }, (_, j) => blocks.findIndex((block) => block.includes(j)));
  const fixed = tabulate(n, n, (j, k) => (blockOf[j] === blockOf[k] ? NaN : 0));
  const fix = (j: number, k: number, value: number): void => {
    const known = entry(fixed, j, k);
    if (!Number.isNaN(known) && known !== value) throw noSuchCovariance(`one entry must be both ${known} and ${value}`);
    fixed.data[j * n + k] = fixed.data[k * n + j] = value;
  };
  let groups = Array.from({ length: n }, (_, j) => j);
  for (const members of equalVariances) {
    const joined = members.map((j) => groups[j]);
    groups = groups.map((leader) => (joined.includes(leader) ? Math.min(...joined) : leader));
  }
  for (const [j, k, value] of entries) {
    if (j !== k) fix(j, k, value);
    else groups.forEach((leader, member) => leader === groups[j] && fix(member, member, value));
  }
  return { fixed, groups };
}

/**
 * The matrix nearest to a symmetric one that meets the equalities and has no eigenvalue below `floor`, or null if
 * there is none. Where the constraints leave only singular matrices the projections converge slowly, and the floor
 * is met to about 1e-4 of the matrix's size.
 */
export function projectCovariance(matrix: Dense, { fixed, groups }: Equalities, floor: number): Dense | null {
  const n = matrix.rows;
  const scale = Math.max(largestSize(matrix.data), largestSize(fixed.data.map((value) => value || 0)), floor);
  // A power of two rescales exactly, and keeps the kernel's squares in range.
  const unit = 2 ** Math.min(Math.floor(Math.log2(scale || 1)), 1023);
  const mostSteps = Math.max(500, Math.min(50_000, Math.floor(2e9 / n ** 3)));
  return withArena((arena, kernels) => {
    const [result, known] = [matrix, fixed].map(({ data }) => arena.f64(data.map((value) => value / unit)));
    const [leaders, scratch] = [arena.i32(groups).ptr, arena.f64(kernels.dykstraScratch(n)).ptr];
    const gap = kernels.dykstra(result.ptr, n, known.ptr, leaders, floor / unit, 1e-14 * n, mostSteps, scratch);
    return gap <= 1e-4 ? { ...matrix, data: result.view.map((value) => value * unit) } : null;
  });
}
