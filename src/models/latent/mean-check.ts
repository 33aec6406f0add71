// Whether the fitted means are anywhere near the observed ones.
import type { FitWarning } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import { implausibleMeanWarnings, isImplausible, type MeanCheck } from '../../inference/implausible-mean.js';
import { type Dense, entry } from '../../numeric/dense.js';
import { rescale } from '../../regression/limits.js';
import { addColumns, linearPredictor } from '../../regression/linear-predictor.js';
import { hasLinearMean, isLogistic, logMeanShift } from './families.js';
import { type LatentSpecified, regressionsOf } from './parameters.js';
import { predictLatent } from './predict.js';
import type { LatentPlan } from './problem.js';

const ADVICE = {
  cause: "Such a mean comes from the far tail of the latent's normal distribution, which the data say little about.",
  advice:
    "Give `predict` and `predictTotal` the type 'calibrated', whose means add up to the observed total. " +
    'For many responses, fitLatentFactors has a penalty that holds the variances in.',
};

/** A gaussian response's mean does not depend on its variance, and may be 0 or less, so it is not checked. */
export function meanWarnings(
  specified: LatentSpecified,
  sigma: Dense,
  table: Table,
  { layout, responses, sample }: LatentPlan,
): FitWarning[] {
  const regressions = regressionsOf(specified.state);
  const suspects = layout.responses.flatMap((response, k): MeanCheck[] => {
    const { column, family, meanLatent: j } = response;
    if (hasLinearMean(family)) return [];
    const { y, trials, offset } = responses[k];
    const half = logMeanShift(response, entry(sigma, j, j));
    const eta = linearPredictor(table, regressions[j], specified.parameters, offset);
    const exponential = (shift: number): Float64Array =>
      rescale(addColumns(eta, new Float64Array(eta.length).fill(shift)), { low: 0, high: null }, 'fromOpenScale');
    const mean = exponential(half);
    // A probability's mean needs an integral. It is below that of e^θ, and above half of e^η or of 1.
    const capped = (values: Float64Array, share: number): Float64Array =>
      values.map((value, row) => share * Math.min(value, 1) * (trials?.[row] ?? 1));
    const bounds = isLogistic(family) ? [capped(mean, 1), capped(exponential(0), 0.5)] : [mean];
    return bounds.some((bound) => isImplausible({ column, y, mean: bound }, sample)) ? [{ column, y, mean }] : [];
  });
  const isBound = ({ column }: MeanCheck): boolean =>
    layout.responses.some((response) => response.column === column && isLogistic(response.family));
  const exact = suspects.some(isBound) ? predictLatent(specified, table, { type: 'mean' }) : null;
  const checks = suspects.map((check) => ({ ...check, mean: exact?.get(check.column)!.estimate ?? check.mean }));
  return implausibleMeanWarnings(checks, sample, ADVICE);
}
