// A covariance that a user gives, as its inverse if that keeps its digits, and otherwise as a root.
import { withArena } from '../wasm/bridge.js';
import { cholesky, invertFactored } from './decompose.js';
import { type Dense, entry, multiply, tabulate } from './dense.js';

/** Some entries of a lower triangle. */
export interface SparseEntries {
  down: number[];
  across: number[];
  values: number[];
}

/** The most that a variable's variance may be of what the others leave to it, for the inverse to be used. */
const MOST_INFLATION = 1e7;
/** As shares of a variance: a remainder that counts as none, and how far the user's rounding may take one below 0. */
const [NEGLIGIBLE, ROUNDING] = [1e-11, 1e-5];

/** Without the entries that are 0 but for rounding. Null if it is poorly conditioned. */
function sparseInverse(correlation: Dense, sds: Float64Array): SparseEntries | null {
  const factor = cholesky(correlation, 1 / MOST_INFLATION);
  if (!factor) return null;
  const inverse = invertFactored(factor);
  const sizes = sds.map((_, i) => Math.sqrt(entry(inverse, i, i)));
  if (sizes.some((size) => size ** 2 > MOST_INFLATION)) return null;
  const kept: SparseEntries = { down: [], across: [], values: [] };
  for (let i = 0; i < sds.length; i++)
    for (let j = 0; j <= i; j++) {
      // On the scale of the correlations, so that no covariance moves by more than this in any unit.
      if (Math.abs(entry(inverse, i, j)) < 1e-11) continue;
      kept.down.push(i);
      kept.across.push(j);
      kept.values.push(entry(inverse, i, j) / sds[i] / sds[j]);
    }
  return kept;
}

/** The columns of a Cholesky factor, as rows. Each takes the largest variance that is left, until none is. */
function pivotedRoot(correlation: Dense): Dense {
  const n = correlation.rows;
  return withArena((arena, { addScaledColumn }) => {
    const [root, left] = [arena.f64(n * n), Float64Array.from({ length: n }, (_, i) => entry(correlation, i, i))];
    let rank = 0;
    for (; rank < n; rank++) {
      const pivot = left.indexOf(Math.max(...left));
      // What rounding has taken below 0 shows how much of the rest is noise too.
      if (!(left[pivot] > Math.max(NEGLIGIBLE, -10 * Math.max(Math.min(...left), -ROUNDING / 10)))) break;
      const [all, size] = [root.view, Math.sqrt(left[pivot])];
      const column = all.subarray(rank * n, (rank + 1) * n);
      column.set(correlation.data.subarray(pivot * n, (pivot + 1) * n));
      for (let k = 0; k < rank; k++)
        addScaledColumn(root.ptr + 8 * rank * n, -all[k * n + pivot], root.ptr + 8 * k * n, n);
      for (let i = 0; i < n; i++) left[i] -= (column[i] /= size) ** 2;
      left[pivot] = 0;
    }
    return { rows: rank, columns: n, data: root.view.slice(0, rank * n) };
  });
}

/** For a matrix that is symmetric to rounding, with no negative variance. `root` is by columns. */
export function factorKnown(
  matrix: Dense,
): { precision: SparseEntries } | { root: number[][] } | { indefiniteAt: number } {
  const n = matrix.rows;
  const sds = Float64Array.from({ length: n }, (_, i) => Math.sqrt(entry(matrix, i, i)));
  const correlation = tabulate(n, n, (i, j) => {
    const mean = (entry(matrix, i, j) + entry(matrix, j, i)) / 2;
    return mean && mean / sds[i] / sds[j];
  });
  const beyond = correlation.data.findIndex((value) => Math.abs(value) > 1 + ROUNDING);
  if (beyond >= 0) return { indefiniteAt: beyond % n };
  const precision = sparseInverse(correlation, sds);
  if (precision) return { precision };
  const root = pivotedRoot(correlation);
  const square = multiply(root, root, 'first').data;
  const wrong = correlation.data.findIndex((value, at) => !(Math.abs(value - square[at]) <= ROUNDING));
  if (wrong >= 0) return { indefiniteAt: wrong % n };
  return { root: Array.from({ length: root.rows }, (_, k) => Array.from(sds, (sd, i) => sd * entry(root, k, i))) };
}
