// Confidence limits of predictions, from normal ones on a scale where the prediction is unbounded.
import { type Distributions, meansOf } from '../families/distributions.js';
import type { Predicted } from '../inference/model.js';
import { criticalValue } from '../inference/wald.js';
import { withArena } from '../wasm/bridge.js';

export interface Uncertainty {
  level: number;
  /** By row, on the unbounded scale. */
  variance: Float64Array;
  df?: number;
}

/** Where predictions lie: above `low`, and below each row's `high` if there is one. */
export interface Range {
  low: number;
  high: Float64Array | null;
}

/** The estimates and limits of an increasing function of `centre`. */
export function limitsThrough(
  centre: Float64Array,
  interval?: Uncertainty,
  through: (values: Float64Array) => Float64Array = (values) => values,
): Predicted {
  if (!interval) return { estimate: through(centre) };
  const z = criticalValue(interval.level, interval.df);
  const [lower, upper] = [-z, z].map((deviations) =>
    withArena((arena, { addDeviations }) => {
      const values = arena.f64(centre);
      addDeviations(values.ptr, deviations, arena.f64(interval.variance).ptr, values.length);
      return through(values.copy());
    }),
  );
  return { estimate: through(centre), lower, upper };
}

/** The means, with limits from those of the linear predictor. */
export const meansWithLimits = (given: Distributions, interval?: Uncertainty): Predicted =>
  limitsThrough(given.eta, interval, (eta) => meansOf({ ...given, eta }));

/** To the log or the logit of a value's place in its range, or back. */
export function rescale(
  values: Float64Array,
  { low, high }: Range,
  way: 'toOpenScale' | 'fromOpenScale',
): Float64Array {
  return withArena((arena, kernels) => {
    const block = arena.f64(values);
    kernels[way](block.ptr, low, high ? arena.f64(high).ptr : 0, block.length);
    return block.copy();
  });
}
