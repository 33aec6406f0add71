// The slopes as data. Without the penalty they would be about b = β + Vg, and b ~ N(Tγ, V + S), with V as blocks plus UUᵀ.
// The columns of U and T are treated alike, as effects whose priors are standard normal and flat.
import { cholesky, choleskyDropping, invertFactored, invertFree, invertLower } from '../../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  type Dense,
  dot,
  entry,
  multiply,
  plusScaled,
  rowOf,
  tabulate,
  zeros,
} from '../../numeric/dense.js';
import type { Point } from './objective.js';
import { type PooledTerm, poolingPenalty, type Slope, slopeAt } from './pooling.js';
import type { Noise } from './pooling-noise.js';

/** A response's slopes, which are the rows from `first` on. */
interface Run {
  first: number;
  slopes: (Slope & { term: number; traits: Float64Array })[];
  covariance: Dense;
}

export interface SlopeData {
  runs: Run[];
  /** By row. */
  terms: number[];
  values: Float64Array;
  /** U, and then T for each term. */
  effects: Dense;
  /** The first of each term's columns there. */
  firstTraits: number[];
  /** By term: a variance so far below what the data can show that it stands for 0. */
  floors: number[];
}

/** The restricted likelihood at some variances. */
export interface Restricted {
  variances: number[];
  value: number;
  gradient: number[];
  /** The average of the observed and the expected. */
  information: Dense;
  /** By response, the inverse of its block of V + S. */
  weights: Dense[];
  /** The effects' covariance is rootᵀ·root. */
  root: Dense;
}

const FLOOR = 1e-4;
/** The variance of a slope with no error of its own, against the community's. */
const UNKNOWN = 1e6;
const MOST_STEPS = 50;
const MOST_HALVINGS = 12;

export function slopeData(pool: readonly PooledTerm[], { x, gradient }: Point, noise: readonly Noise[]): SlopeData {
  const runs = noise.map((): Run => ({ first: 0, slopes: [], covariance: zeros(0) }));
  pool.forEach(({ slopes, traits }, term) =>
    slopes.forEach((slope, k) => runs[slope.member].slopes.push({ ...slope, term, traits: rowOf(traits.values, k) })),
  );
  const unpenalised = gradient.slice();
  poolingPenalty(pool, x, unpenalised);
  let [count, width] = [0, noise[0].shared.columns];
  const firstTraits = pool.map(({ traits: { names } }) => (width += names.length) - names.length);
  const pulls = runs.map((run, j) => {
    const [{ slopes }, { own }, pull] = [run, noise[j], [] as number[]];
    slopes.sort((one, other) => one.column - other.column);
    run.first = (count += slopes.length) - slopes.length;
    run.covariance = tabulate(slopes.length, slopes.length, (a, b) =>
      own ? entry(own, slopes[a].parameter, slopes[b].parameter) : +(a === b) * UNKNOWN * pool[slopes[a].term].variance,
    );
    // A working column is made of its own term and earlier ones, so this is a forward substitution.
    for (const { first, column, recipe } of slopes)
      pull.push(
        pull.reduce((rest, g, a) => rest - g * slopes[a].recipe[column], unpenalised[first + column]) / recipe[column],
      );
    return pull;
  });
  const [all, effects, values] = [runs.flatMap(({ slopes }) => slopes), zeros(count, width), new Float64Array(count)];
  all.forEach(({ member, parameter }, i) => rowOf(effects, i).set(rowOf(noise[member].shared, parameter)));
  const ofShared = apply(effects, applyTransposed(effects, pulls.flat()));
  const precisions = pool.map(() => 0);
  runs.forEach(({ first, slopes, covariance }, j) =>
    slopes.forEach((slope, a) => {
      values[first + a] = slopeAt(slope, x) + dot(rowOf(covariance, a), pulls[j]) + ofShared[first + a];
      rowOf(effects, first + a).set(slope.traits, firstTraits[slope.term]);
      precisions[slope.term] += 1 / entry(covariance, a, a) / pool[slope.term].slopes.length;
    }),
  );
  const floors = precisions.map((precision) => FLOOR / precision);
  return { runs, terms: all.map(({ term }) => term), values, effects, firstTraits, floors };
}

/** The rows of a matrix that are one response's. */
export const runOf = ({ columns, data }: Dense, { first, slopes: { length } }: Run): Dense => ({
  rows: length,
  columns,
  data: data.subarray(first * columns, (first + length) * columns),
});

export function restrictedAt(
  { runs, terms, values, effects, firstTraits }: SlopeData,
  variances: number[],
): Restricted {
  let logDeterminant = 0;
  const factorOf = (matrix: Dense): Dense => {
    const { factor } = choleskyDropping(matrix, 0);
    for (let i = 0; i < factor.rows; i++) logDeterminant += 2 * Math.log(entry(factor, i, i) || NaN);
    return factor;
  };
  const weights = runs.map(({ slopes, covariance }) => {
    const total = (a: number, b: number): number => entry(covariance, a, b) + (a === b ? variances[slopes[a].term] : 0);
    return invertFactored(factorOf(tabulate(slopes.length, slopes.length, total)));
  });
  const weigh = (matrix: Dense): Dense => {
    const result = zeros(matrix.rows, matrix.columns);
    runs.forEach((run, j) => runOf(result, run).data.set(multiply(weights[j], runOf(matrix, run)).data));
    return result;
  };
  const weighted = weigh(effects);
  const precision = multiply(effects, weighted, 'first');
  for (let k = 0; k < firstTraits[0]; k++) precision.data[k * (precision.rows + 1)]++;
  const root = invertLower(factorOf(precision));
  const taken = multiply(weighted, root, 'second');
  const project = (matrix: Dense): Dense => ({
    ...matrix,
    data: plusScaled(weigh(matrix).data, -1, multiply(taken, multiply(taken, matrix, 'first')).data),
  });
  const residuals = project({ rows: values.length, columns: 1, data: values }).data;
  const gradient = variances.map(() => 0);
  runs.forEach(({ first, slopes }, j) =>
    slopes.forEach(({ term }, a) => {
      const row = rowOf(taken, first + a);
      gradient[term] += (residuals[first + a] ** 2 - entry(weights[j], a, a) + dot(row, row)) / 2;
    }),
  );
  const byTerm = tabulate(values.length, variances.length, (i, c) =>
    terms[i] === c ? residuals[i] * Math.SQRT1_2 : 0,
  );
  const information = multiply(byTerm, project(byTerm), 'first');
  return { variances, value: -(logDeterminant + dot(values, residuals)) / 2, gradient, information, weights, root };
}

/** Newton's step in the variances that are free to move, or each one's own where that fails. */
function stepFrom(
  { variances, gradient, information }: Restricted,
  floors: readonly number[],
  isJoint: boolean,
): ArrayLike<number> {
  const free = [...variances.keys()].filter((c) => gradient[c] > 0 || variances[c] > floors[c]);
  const inverse = isJoint && free.length > 0 && cholesky(information) && invertFree(information, free, 1e-10);
  return inverse
    ? apply(inverse, gradient)
    : gradient.map((slope, c) => slope / Math.max(entry(information, c, c), 1e-300));
}

/** The variances at the maximum, and how far above `start` it is. */
export function bestVariances(
  data: SlopeData,
  start: number[],
  tolerance: number,
): { variances: number[]; gain: number } {
  const { floors } = data;
  let here = restrictedAt(data, start);
  const first = here.value;
  const climb = (isJoint: boolean): Restricted | undefined => {
    const step = stepFrom(here, floors, isJoint);
    for (let trial = 0, share = 1; trial < MOST_HALVINGS; trial++, share /= 2) {
      const variances = here.variances.map((variance, c) =>
        // A variance falls by stages, as the step overshoots from above.
        Math.max(variance + share * step[c], variance > 100 * floors[c] ? variance / 10 : 0, floors[c]),
      );
      if (dot(plusScaled(variances, -1, here.variances), here.gradient) < tolerance) return undefined;
      const there = restrictedAt(data, variances);
      if (there.value > here.value) return there;
    }
    return undefined;
  };
  for (let count = 0; count < MOST_STEPS; count++) {
    const found = climb(true) ?? climb(false);
    if (!found) break;
    here = found;
  }
  return { variances: here.variances, gain: here.value - first };
}
