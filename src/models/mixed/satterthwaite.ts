// Satterthwaite's degrees of freedom for a normal response: 2v²/Var(v), where v is the variance of an estimate, and
// varies with the estimated variances. Its slopes are taken along the independent directions of their covariance.
import type { Table } from '../../data/table.js';
import { covarianceEntries, termValuesFrom } from '../../effects/parameters.js';
import { type FittedEffects, Posterior } from '../../effects/posterior.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, entry, lowerEntry, lowerTriangle, plusScaled, sandwich, tabulate } from '../../numeric/dense.js';
import { firstOwn } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { type MixedSpecified, termEstimates } from './parameters.js';

/** In standard errors. */
const STEP = 1e-4;

/** A step along one direction: every variance is `scale` times those of `effects`, which keep the residual one. */
interface Nudge {
  scale: number;
  effects: FittedEffects;
}

function nudgesOf(specified: MixedSpecified, vcov: Dense, effects: FittedEffects): Nudge[] {
  const [own, values, { terms }] = [firstOwn(specified.state), termEstimates(specified), effects];
  const size = values.length + 1;
  const { factor } = choleskyDropping(
    tabulate(size, size, (i, j) => entry(vcov, own + i, own + j) || 0),
    1e-10,
  );
  const variances = covarianceEntries(terms).length;
  return [...Array(size).keys()]
    .filter((d) => entry(factor, d, d) > 0)
    .map((d) => {
      const scale = 1 + (STEP * entry(factor, 0, d)) / (specified.parameters[own].estimate || Infinity);
      const moved = values.map((value, k) => (value + STEP * entry(factor, k + 1, d)) / (k < variances ? scale : 1));
      return { scale, effects: { ...effects, values: termValuesFrom(terms, moved) } };
    });
}

/** The coefficients' covariance, with 0 for a collinear term. */
function coefficientCovariance({ state, parameters }: MixedSpecified, vcov: Dense): Dense {
  const p = firstOwn(state);
  return tabulate(p, p, (i, j) =>
    parameters[i].estimate === null || parameters[j].estimate === null ? 0 : entry(vcov, i, j),
  );
}

/** By direction, the slopes of the coefficients' covariance as a lower triangle. `table` need have no rows. */
export function covarianceSlopes(
  specified: MixedSpecified,
  vcov: Dense,
  effects: FittedEffects,
  table: Table,
): number[][] {
  const covariance = coefficientCovariance(specified, vcov);
  const explainedAt = (at: FittedEffects): Float64Array =>
    withArena((arena) => new Posterior(arena, at, table, false).explained(covariance.rows).data);
  const here = explainedAt(effects);
  return nudgesOf(specified, vcov, effects).map(({ scale, effects: there }) => {
    const rise = sandwich(covariance, { ...covariance, data: plusScaled(explainedAt(there), -1, here) });
    return lowerTriangle({
      ...rise,
      data: plusScaled(rise.data, scale - 1, covariance.data).map((value) => value / STEP),
    });
  });
}

/** For estimates whose variances follow from the effects and the coefficients' covariance, in the manner of a sum. */
export function degreesOfFreedom(
  specified: MixedSpecified,
  vcov: Dense,
  effects: FittedEffects,
  slopes: readonly number[][],
  variancesAt: (effects: FittedEffects, covariance: Dense) => Float64Array,
): Float64Array {
  const covariance = coefficientCovariance(specified, vcov);
  const here = variancesAt(effects, covariance);
  const spreads = new Float64Array(here.length);
  nudgesOf(specified, vcov, effects).forEach(({ scale, effects: there }, d) => {
    const moved = tabulate(
      covariance.rows,
      covariance.rows,
      (i, j) => (entry(covariance, i, j) + STEP * lowerEntry(slopes[d], i, j)) / scale,
    );
    variancesAt(there, moved).forEach((value, i) => (spreads[i] += (((scale * value) / here[i] - 1) / STEP) ** 2));
  });
  return spreads.map((spread) => (spread > 0 ? 2 / spread : Infinity));
}
