// Pooling's part of what the user sees: the community's slopes and their spreads, and the errors that pooling leaves.
import { showList } from '../../core/errors.js';
import { boundary, type FitWarning } from '../../core/warnings.js';
import type { ParameterValue } from '../../inference/model.js';
import { invertFree } from '../../numeric/decompose.js';
import {
  apply,
  type Dense,
  entry,
  lowerTriangle,
  multiply,
  plusScaled,
  sandwich,
  tabulate,
  toRows,
} from '../../numeric/dense.js';
import type { Point } from './objective.js';
import type { PoolingState } from './parameters.js';
import { type PooledTerm, slopeAt } from './pooling.js';
import type { Noise } from './pooling-noise.js';
import { restrictedAt, runOf, slopeData } from './pooling-spreads.js';

/** A variance within this many times its floor, and still falling, is 0. */
const NEAR_FLOOR = 100;

export interface PoolingReport {
  parameters: ParameterValue[];
  state: PoolingState;
  /** By response: its parameters' covariance, were the community's slopes and the scores' distribution known. */
  errors: (Dense | null)[];
  warnings: FitWarning[];
}

export function reportPooling(pool: readonly PooledTerm[], point: Point, noise: readonly Noise[]): PoolingReport {
  const data = slopeData(pool, point, noise);
  const { weights, root, information, gradient, variances } = restrictedAt(
    data,
    pool.map(({ variance }) => variance),
  );
  const ofResponses = data.runs.map((run, j) => {
    const { own, shared } = noise[j];
    if (!own) return { errors: null, rows: toRows(tabulate(shared.rows, root.rows, () => 0)) };
    const across = tabulate(own.rows, run.slopes.length, (a, k) => entry(own, a, run.slopes[k].parameter));
    // Each estimate gives up the part of the shared noise that pooling takes from it, for that of the community's slopes.
    const drawn = multiply(multiply(across, weights[j]), runOf(data.effects, run));
    const moves = tabulate(
      shared.rows,
      root.rows,
      (a, k) => (entry(drawn, a, k) || 0) - (k < shared.columns ? entry(shared, a, k) : 0),
    );
    const errors = { ...own, data: plusScaled(own.data, -1, sandwich(across, weights[j]).data) };
    return { errors, rows: toRows(multiply(moves, root, 'second')) };
  });
  const means = pool.flatMap(({ name, slopes, projection, traits: { names, transform } }, c) => {
    const estimates = apply(
      transform,
      apply(
        projection,
        slopes.map((slope) => slopeAt(slope, point.x)),
      ),
    );
    const rows = toRows(
      multiply(
        transform,
        tabulate(names.length, root.rows, (q, k) => entry(root, k, data.firstTraits[c] + q)),
      ),
    );
    const df = slopes.length - names.length;
    return names.map((trait, q) => ({
      parameter: { name: `slope(${name}) ~ ${trait}`, estimate: estimates[q], df },
      row: rows[q],
    }));
  });
  const isGone = variances.map((variance, c) => variance <= NEAR_FLOOR * data.floors[c] && gradient[c] <= 0);
  const spreads = pool.map(({ name, variance }, c): ParameterValue => ({
    name: `sd(slope(${name}))`,
    estimate: isGone[c] ? 0 : Math.sqrt(variance),
    scale: 'log',
  }));
  const inverse = invertFree(
    information,
    [...pool.keys()].filter((c) => !isGone[c]),
    1e-10,
  );
  const spreadErrors = tabulate(pool.length, pool.length, (c, d) =>
    inverse && !isGone[c] && !isGone[d] ? entry(inverse, c, d) / (4 * Math.sqrt(variances[c] * variances[d])) : NaN,
  );
  const gone = showList(pool.filter((_, c) => isGone[c]).map(({ name }) => name));
  const message = `The slopes of ${gone} differ from the community's by no more than chance, so their standard deviation about it is 0.`;
  return {
    parameters: [...means.map(({ parameter }) => parameter), ...spreads],
    state: {
      responses: ofResponses.map(({ rows }) => rows),
      means: means.map(({ row }) => row),
      spreads: lowerTriangle(spreadErrors),
    },
    errors: ofResponses.map(({ errors }) => errors),
    warnings: isGone.includes(true) ? [boundary(message)] : [],
  };
}
