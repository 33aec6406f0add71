// What each response family does with a linear predictor, for all the rows of a table.
import type { Family } from '../data/response.js';
import { criticalValue } from '../inference/wald.js';
import type { Cdf, Predicted } from '../inference/model.js';

import { type Arena, withArena } from '../wasm/bridge.js';

/** The numbers of `Family` in assembly/regression/family.ts. */
export const FAMILY_CODES: Record<Family, number> = {
  gaussian: 0,
  lognormal: 1,
  poisson: 2,
  binomial: 3,
  bernoulli: 3,
  gamma: 4,
};

/** The distribution of a response in each row. */
export interface Distributions {
  family: Family;
  /** The linear predictor, with the offset. */
  eta: Float64Array;
  /** Trials for binomial, the shape for gamma, the standard deviation for gaussian and lognormal. The default is 1. */
  size?: Float64Array | number | null;
}

function loadSize(arena: Arena, { eta, size }: Distributions): number {
  if (typeof size === 'object' && size) return arena.f64(size).ptr;
  const block = arena.f64(eta.length);
  block.view.fill(size ?? 1);
  return block.ptr;
}

/** The means, and if `interval` is given their limits, from normal ones on the scale of the link. */
export function predictMeans(
  given: Distributions,
  interval?: { level: number; variance: Float64Array; df?: number },
): Predicted {
  const rows = given.eta.length;
  const meanAt = (deviations: number): Float64Array =>
    withArena((arena, kernels) => {
      const eta = arena.f64(given.eta);
      if (interval && deviations !== 0)
        kernels.addDeviations(eta.ptr, deviations, arena.f64(interval.variance).ptr, rows);
      kernels.inverseLink(eta.ptr, FAMILY_CODES[given.family], loadSize(arena, given), rows);
      return eta.copy();
    });
  if (!interval) return { estimate: meanAt(0) };
  const z = criticalValue(interval.level, interval.df);
  return { estimate: meanAt(0), lower: meanAt(-z), upper: meanAt(z) };
}

/** One draw for each row. `generator` is the address of a seeded generator. */
export function drawResponses(given: Distributions, generator: number): Float64Array {
  return withArena((arena, kernels) => {
    const values = arena.f64(given.eta);
    kernels.drawResponses(values.ptr, FAMILY_CODES[given.family], loadSize(arena, given), values.length, generator);
    return values.copy();
  });
}

/** The distribution function at `y`, when the linear predictor is normal with standard deviation `sd`. */
export function responseCdf(given: Distributions, y: Float64Array, sd = 0): Cdf {
  return withArena((arena, kernels) => {
    const [below, upTo] = [arena.f64(y.length), arena.f64(y.length)];
    const [values, eta, size] = [arena.f64(y).ptr, arena.f64(given.eta).ptr, loadSize(arena, given)];
    kernels.responseCdfs(below.ptr, upTo.ptr, FAMILY_CODES[given.family], values, eta, sd, size, y.length);
    return { logitBelow: below.copy(), logitUpTo: upTo.copy() };
  });
}
