// The values that β and Σ may take.
import { choleskyDropping, solveFactored, splitSpace } from '../../numeric/decompose.js';
import {
  applyTransposed,
  type Dense,
  dot,
  entry,
  fromRows,
  multiply,
  plusScaled,
  tabulate,
} from '../../numeric/dense.js';
import { type Equalities, projectCovariance } from '../../numeric/nearest-covariance.js';

/** An equation in Σ, as its residual and that residual's slope in each entry that it depends on. */
export type Equation = (sigma: Dense) => {
  residual: number;
  slopes: [j: number, k: number, slope: number][];
  /** Unless it is linear: the second derivatives among those entries. */
  bends?: number[][];
};

export interface Space {
  equalities: Equalities;
  /** No eigenvalue of Σ is below this. */
  floor: number;
  /** Sets of variables that may covary. One that is in none has its variance at the floor. */
  blocks: number[][];
  /** What the blocks leave to be met. */
  equations: Equation[];
  /** Orthonormal rows that span the moves of β. Null if all are allowed. */
  betaMoves: Dense | null;
}

function findBlocks({ fixed }: Equalities, floor: number): number[][] {
  let blocks: number[][] = [];
  for (let j = 0; j < fixed.rows; j++) {
    if (entry(fixed, j, j) === floor) continue;
    const linked = blocks.filter((block) => block.some((k) => entry(fixed, j, k) !== 0));
    blocks = [...blocks.filter((block) => !linked.includes(block)), [...linked.flat(), j]];
  }
  return blocks;
}

export function covarianceSpace(equalities: Equalities, floor: number, betaMoves: Dense | null): Space {
  const blocks = findBlocks(equalities, floor);
  const equations: Equation[] = [];
  for (const block of blocks) {
    block.forEach((j, place) => {
      for (const k of block.slice(0, place + 1)) {
        const value = entry(equalities.fixed, j, k);
        const leader = equalities.groups[j];
        if (!Number.isNaN(value)) {
          equations.push((sigma) => ({ residual: entry(sigma, j, k) - value, slopes: [[j, k, 1]] }));
        } else if (j === k && leader !== j) {
          const slopes: ReturnType<Equation>['slopes'] = [
            [j, j, 1],
            [leader, leader, -1],
          ];
          equations.push((sigma) => ({ residual: entry(sigma, j, j) - entry(sigma, leader, leader), slopes }));
        }
      }
    });
  }
  return { equalities, floor, blocks, equations, betaMoves };
}

/**
 * An allowed Σ near the given one, or null if there is none. It keeps off the boundary if it can, by `margin` on the
 * scale of correlations, since a search that starts there is slow to leave.
 */
export function allowedCovariance({ equalities, floor, blocks }: Space, wanted: Dense, margin: number): Dense | null {
  const { fixed, groups } = equalities;
  const r = fixed.rows;
  const inside = blocks.flat().sort((a, b) => a - b);
  const excess = (matrix: Dense, j: number, k: number): number => entry(matrix, j, k) - (j === k ? floor : 0);
  const variances = Array.from({ length: r }, (_, j) => {
    const known = excess(fixed, j, j);
    const members = groups.flatMap((leader, k) => (leader === groups[j] ? [Math.abs(entry(wanted, k, k))] : []));
    return Number.isNaN(known) ? Math.max(...members, floor) || 1 : known;
  });
  const isImpossible = (j: number): boolean =>
    variances[j] < 0 || (variances[j] === 0 && variances.some((_, k) => k !== j && Math.abs(entry(fixed, j, k)) > 0));
  if (variances.some((_, j) => isImpossible(j))) return null;

  // Variables come in any units, so project on the scale of correlations.
  const scale = (a: number, b: number): number => Math.sqrt(variances[inside[a]]) * Math.sqrt(variances[inside[b]]);
  const reduce = (matrix: Dense): Dense =>
    tabulate(inside.length, inside.length, (a, b) => excess(matrix, inside[a], inside[b]) / scale(a, b));
  const reduced = { fixed: reduce(fixed), groups: inside.map((j) => inside.indexOf(groups[j])) };
  for (const least of new Set([margin, margin / 100, 0])) {
    const projected = projectCovariance(reduce(wanted), reduced, least);
    if (!projected) continue;
    return tabulate(r, r, (j, k) => {
      const [a, b] = [inside.indexOf(j), inside.indexOf(k)];
      return (a < 0 || b < 0 ? 0 : entry(projected, a, b) * scale(a, b)) + (j === k ? floor : 0);
    });
  }
  return null;
}

/** Σ with its equalities met to the last bit. */
export function meetEqualities({ equalities: { fixed, groups } }: Space, sigma: Dense): Dense {
  return tabulate(sigma.rows, sigma.rows, (j, k) => {
    const known = entry(fixed, j, k);
    return !Number.isNaN(known) ? known : j === k ? entry(sigma, groups[j], groups[j]) : entry(sigma, j, k);
  });
}

/** A linear equation in β. */
export interface BetaEquation {
  slopes: Float64Array;
  value: number;
}

/** The moves that keep some equations in β, and the point nearest to `beta` that meets them. */
export function restrictBeta(
  beta: Float64Array,
  equations: readonly BetaEquation[],
): { beta: Float64Array; moves: Dense | null } {
  if (equations.length === 0) return { beta, moves: null };
  const lengths = equations.map(({ slopes }) => Math.sqrt(dot(slopes, slopes)));
  const normals = fromRows(equations.map(({ slopes }, i) => slopes.map((slope) => slope / lengths[i])));
  const gaps = equations.map(({ slopes, value }, i) => (value - dot(slopes, beta)) / lengths[i]);
  const { factor } = choleskyDropping(multiply(normals, normals, 'second'), 1e-13);
  return {
    beta: plusScaled(beta, 1, applyTransposed(normals, solveFactored(factor, gaps))),
    moves: splitSpace(multiply(normals, normals, 'first'), 1e-13).nullSpace,
  };
}
