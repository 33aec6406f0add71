// Whether the fitted means are anywhere near the observed ones.
import type { FitWarning } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import { implausibleMeanWarnings, isImplausible, type MeanCheck } from '../../inference/implausible-mean.js';
import { type Dense, entry } from '../../numeric/dense.js';
import { rescale } from '../../regression/limits.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { hasLinearMean, isLogistic, logMeanShift } from './families.js';
import { type LatentSpecified, regressionsOf } from './parameters.js';
import { predictLatent } from './predict.js';
import type { LatentPlan } from './problem.js';

const ADVICE =
  "Such a mean comes from the far tail of the latent's normal distribution, which the data say little about. For a " +
  "typical row, predict with type 'link' and invert the link; for the mean, use fitGlm on that response, " +
  'or for many responses fitLatentFactors, whose penalty holds the variances in.';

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
    for (let row = 0; row < eta.length; row++) eta[row] += half;
    // The mean of e^θ, which needs no integral and bounds that of a probability.
    const mean = rescale(eta, { low: 0, high: null }, 'fromOpenScale');
    if (isLogistic(family))
      for (let row = 0; row < mean.length; row++) mean[row] = Math.min(mean[row], 1) * (trials?.[row] ?? 1);
    return isImplausible({ column, y, mean }, sample) ? [{ column, y, mean }] : [];
  });
  const isBound = ({ column }: MeanCheck): boolean =>
    layout.responses.some((response) => response.column === column && isLogistic(response.family));
  const exact = suspects.some(isBound) ? predictLatent(specified, table, { type: 'mean' }) : null;
  const checks = suspects.map((check) => ({ ...check, mean: exact?.get(check.column)!.estimate ?? check.mean }));
  return implausibleMeanWarnings(checks, sample, ADVICE);
}
