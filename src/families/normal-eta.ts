// A response whose linear predictor is itself normal, about `eta` and with the given variances.
import { type Arena, type Block, withArena } from '../wasm/bridge.js';
import { type Distributions, meansOf, withDistributions } from './distributions.js';
import { toPlaces } from './load.js';

type Variances = number | Float64Array;

const loadVariances = (arena: Arena, variances: Variances, rows: number): Block =>
  arena.f64(typeof variances === 'number' ? new Float64Array(rows).fill(variances) : variances);

export function marginalMeansOf(given: Distributions, variances: Variances): Float64Array {
  const [{ range, isDiscrete }, rows] = [given.family.support, given.eta.length];
  if (range === 'real' || (range === 'positive' && !(isDiscrete && given.zeros === 'hurdle'))) {
    const eta = withArena((arena, { addScaledColumn }) => {
      const sum = arena.f64(given.eta);
      addScaledColumn(sum.ptr, range === 'real' ? 0 : 0.5, loadVariances(arena, variances, rows).ptr, rows);
      return sum.copy();
    });
    return meansOf({ ...given, eta });
  }
  return withDistributions(given, (ptr, arena, { addMarginalMeans }) => {
    const out = arena.f64(rows);
    addMarginalMeans(ptr, loadVariances(arena, variances, rows).ptr, out.ptr);
    return out.copy();
  });
}

function integrals(
  given: Distributions,
  y: Float64Array,
  variances: Variances,
  ofMeans: boolean,
  whereMissing: Float64Array,
): Float64Array {
  return withDistributions(given, (ptr, arena, { fillIntegrals, layOutTilted }) => {
    const [out, values] = [arena.f64(whereMissing), arena.f64(toPlaces(y, given.categories))];
    fillIntegrals(
      ptr,
      arena.struct(layOutTilted),
      values.ptr,
      loadVariances(arena, variances, y.length).ptr,
      ofMeans,
      out.ptr,
    );
    return out.copy();
  });
}

/**
 * The family's mean averaged over η given y, or over η alone where y is missing. For a log-concave family. A normal
 * family must have all of its variance in η, and so gives y.
 */
export const posteriorMeansOf = (given: Distributions, y: Float64Array, variances: Variances): Float64Array =>
  integrals(given, y, variances, true, marginalMeansOf(given, variances));

/** The log of each y's marginal density, and NaN where it is missing. */
export function marginalLogDensitiesOf(given: Distributions, y: Float64Array, variances: Variances): Float64Array {
  if (given.family.isLogConcave && !given.zeros)
    return integrals(given, y, variances, false, new Float64Array(y.length).fill(NaN));
  return withDistributions(given, (ptr, arena, { fillMarginalDensities }) => {
    const values = arena.f64(y);
    fillMarginalDensities(ptr, values.ptr, loadVariances(arena, variances, y.length).ptr);
    return values.copy();
  });
}
