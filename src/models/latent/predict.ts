import { readExposures, readOffset } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import { predictCalibrated, requireCalibrations } from '../../regression/calibration.js';
import { limitsThrough, meansWithLimits } from '../../regression/limits.js';
import { addColumns, linearPredictor, predictorVariance } from '../../regression/linear-predictor.js';
import { calibrationsOf, rowsOf } from './calibration.js';
import { hasLinearMean, isLogistic, lawOf, logMeanShift } from './families.js';
import { layOut, type PlacedResponse } from './layout.js';
import { covarianceOf, entryParameters, type LatentSpecified, regressionsOf } from './parameters.js';
import { integrate, oneSuccess, posteriorMethod, type Prior, priorOf, readSeen, type Seen } from './posterior.js';

/** The link of a response's mean given what is seen. Each kind of mean is a ratio of two likelihoods, or a slope of one. */
function linkOfMean(
  prior: Prior,
  response: PlacedResponse,
  offset: Float64Array | null,
  seen: readonly Seen[],
): Float64Array {
  const { means, sigma } = prior;
  const { family, meanLatent: j } = response;
  if (isLogistic(family)) {
    const success = oneSuccess(response, offset, means[j].length);
    const method = posteriorMethod([...seen, success].map((one) => one.response));
    const [hit, miss] = [success, { ...success, y: success.y.map(() => 0) }].map(
      (one) => integrate(prior, [...seen, one], method).logLiks,
    );
    return addColumns(hit, miss, -1);
  }
  const method = posteriorMethod(seen.map((one) => one.response));
  if (hasLinearMean(family))
    return addColumns(seen.length > 0 ? integrate(prior, seen, method, true).means[j] : means[j], offset);
  const half = logMeanShift(response, entry(sigma, j, j));
  const marginal = addColumns(
    means[j].map((mean) => mean + half),
    offset,
  );
  if (seen.length === 0) return marginal;
  // Weighting a normal distribution by e^θ moves its mean by Σ's column.
  const tilted = { sigma, means: means.map((column, k) => column.map((mean) => mean + entry(sigma, j, k))) };
  return addColumns(
    marginal,
    addColumns(integrate(tilted, seen, method).logLiks, integrate(prior, seen, method).logLiks, -1),
  );
}

/** The delta method by differences, one standard error's ten-thousandth along each independent direction. */
function samplingVariance(
  specified: LatentSpecified,
  indices: number[],
  vcov: Dense,
  centre: Float64Array,
  at: (moved: LatentSpecified) => Float64Array,
): Float64Array {
  const step = 1e-4;
  const { factor } = choleskyDropping(
    tabulate(indices.length, indices.length, (a, b) => entry(vcov, indices[a], indices[b]) || 0),
    1e-13,
  );
  const variance = new Float64Array(centre.length);
  for (let b = 0; b < indices.length; b++) {
    if (entry(factor, b, b) === 0) continue;
    const parameters = [...specified.parameters];
    indices.forEach(
      (index, a) =>
        (parameters[index] = {
          ...parameters[index],
          estimate: (parameters[index].estimate ?? 0) + step * entry(factor, a, b),
        }),
    );
    // With no exposure the link is −∞ at every value of the parameters.
    at({ ...specified, parameters }).forEach(
      (value, row) => (variance[row] += value === centre[row] ? 0 : ((value - centre[row]) / step) ** 2),
    );
  }
  return variance;
}

export function predictLatent(
  specified: LatentSpecified,
  table: Table,
  { type, interval }: PredictionRequest,
): Map<string, Predicted> {
  const { responses } = layOut(specified.options);
  const { parameters, state } = specified;
  const regressions = regressionsOf(state);
  const whole = type === 'conditional' ? priorOf(specified, table) : undefined;
  const allSeen = whole ? readSeen(table, responses) : [];

  const predictOne = (response: PlacedResponse, k: number): Predicted => {
    const j = response.meanLatent;
    const { design, first } = regressions[j];
    const calibration = type === 'calibrated' && requireCalibrations(calibrationsOf(specified))[k];
    if (calibration) {
      const covariance = (a: number, b: number): number => entry(interval!.vcov, first + a, first + b);
      return predictCalibrated(rowsOf(specified, response, table), calibration, covariance, interval?.level);
    }
    const ofLink = interval && predictorVariance(table, regressions[j], parameters, interval.vcov);
    if (type === 'link') {
      const eta = linearPredictor(table, regressions[j], parameters, readOffset(table, response));
      return limitsThrough(eta, interval && { ...interval, variance: ofLink! });
    }
    const { trials, offset } = readExposures(table, response);
    const seen = allSeen.filter((one) => one.response !== response);
    const at = (given: LatentSpecified): Float64Array => {
      if (seen.length > 0)
        return linkOfMean(given === specified ? whole! : priorOf(given, table), response, offset, seen);
      // With nothing seen, the other latents do not matter.
      const sigma = tabulate(1, 1, () => entry(covarianceOf(given), j, j));
      return linkOfMean(
        { means: [linearPredictor(table, regressions[j], given.parameters, null)], sigma },
        { ...response, meanLatent: 0 },
        offset,
        [],
      );
    };
    const undetermined = seen.length > 0 ? linearPredictor(table, regressions[j], parameters, null) : null;
    // The link already has what the dispersion adds to the mean.
    const means = { ...lawOf({ ...response, dispersion: 0 }), eta: addColumns(at(specified), undetermined, 0), trials };
    if (!interval) return meansWithLimits(means);
    const own = [...design.terms.map((_, term) => first + term), entry(entryParameters(state), j, j)].filter(
      (index) => index >= 0,
    );
    const variance = samplingVariance(
      specified,
      seen.length > 0 ? [...parameters.keys()] : own,
      interval.vcov,
      means.eta,
      at,
    );
    // A row that needs a coefficient with no standard error has no limits.
    return meansWithLimits(means, { ...interval, variance: addColumns(variance, ofLink!, 0) });
  };
  return new Map(responses.map((response, k) => [response.column, predictOne(response, k)]));
}
