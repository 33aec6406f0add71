// The responses' means and covariances in one row, as the model implies them.
import { TallyfitError } from '../../core/errors.js';
import { readExposures } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { entry, submatrix, tabulate, toRows } from '../../numeric/dense.js';
import { formOf, hasLinearMean, hasLogMean, hasShape, isLogistic, logMeanShift } from './families.js';
import { layOut, type PlacedResponse } from './layout.js';
import { correlationOf, covarianceOf, type LatentSpecified } from './parameters.js';
import { integrate, latentMeans, oneSuccess } from './posterior.js';

/** In the order of `responses`. */
export interface Moments {
  /** The names, in the order of the means and matrices. */
  responses: string[];
  /** Each response's mean. */
  mean: number[];
  /** The covariance of the responses. */
  covariance: number[][];
  /** Null where a variance is 0 or infinite. */
  correlation: (number | null)[][];
}

interface Margin extends PlacedResponse {
  /** The mean of its latent, with the offset. */
  eta: number;
  size: number;
}

/** e^log times a factor, where e^log alone may overflow or underflow. */
const timesExp = (log: number, factor: number): number =>
  log === -Infinity || factor === 0 ? 0 : Math.sign(factor) * Math.exp(log + Math.log(Math.abs(factor)));

export function momentsOf(specified: LatentSpecified, table: Table): Moments {
  const sigma = covarianceOf(specified);
  const latents = latentMeans(specified, table).map(([mean]) => mean);
  const margins = layOut(specified.options).responses.map((response): Margin => {
    const { trials, offset } = readExposures(table, response);
    return { ...response, eta: latents[response.meanLatent] + (offset?.[0] ?? 0), size: trials?.[0] ?? 1 };
  });
  if (margins.some(({ eta, size }) => Number.isNaN(eta + size))) {
    throw new TallyfitError(
      'invalid-value',
      'The row has a missing value, or a combination of predictors that the data say nothing about. `moments` needs all its predictors, exposures and trials.',
      { row: 0 },
    );
  }
  const between = (a: Margin, b: Margin): number => entry(sigma, a.meanLatent, b.meanLatent);

  /** The chance that one trial of each of the responses succeeds. */
  const chance = (...some: Margin[]): number => {
    const prior = {
      means: some.map(({ eta }) => Float64Array.of(eta)),
      sigma: submatrix(
        sigma,
        some.map(({ meanLatent }) => meanLatent),
      ),
    };
    return Math.exp(
      integrate(
        prior,
        some.map((one, meanLatent) => oneSuccess({ ...one, meanLatent }, null, 1)),
        'quadrature',
      ).logLiks[0],
    );
  };
  const logMean = (one: Margin): number => one.eta + logMeanShift(one, between(one, one));
  const mean = margins.map((one) => {
    if (isLogistic(one.family)) return one.size * chance(one);
    return hasLogMean(one.family) ? Math.exp(logMean(one)) : one.eta;
  });

  /** The covariance of two responses' means given the latents. Stein's lemma covers a gaussian one. */
  const ofMeans = (j: number, k: number): number => {
    const [a, b] = [margins[j], margins[k]];
    const rank = ({ family }: Margin): number => (hasLinearMean(family) ? 0 : hasLogMean(family) ? 1 : 2);
    if (rank(a) > rank(b)) return ofMeans(k, j);
    const shared = between(a, b);
    if (shared === 0) return 0;
    if (rank(a) === 0) return shared * (rank(b) === 0 ? 1 : rank(b) === 1 ? mean[k] : mean[k] - b.size * chance(b, b));
    if (rank(b) === 1) return timesExp(logMean(a) + logMean(b), Math.expm1(shared));
    if (rank(a) === 1) return timesExp(logMean(a), b.size * chance({ ...b, eta: b.eta + shared }) - mean[k]);
    return a.size * b.size * chance(a, b) - mean[j] * mean[k];
  };

  /** The mean of a response's variance given the latents. */
  const meanVariance = (j: number): number => {
    const one = margins[j];
    const { family, dispersion, varianceLatent: v } = one;
    if (v >= 0) return Math.exp(latents[v] + entry(sigma, v, v) / 2);
    if (hasLinearMean(family)) return dispersion;
    if (formOf(family) === 'exponential') return dispersion * mean[j];
    if (isLogistic(family)) return dispersion * (mean[j] - one.size * chance(one, one));
    return timesExp(2 * logMean(one) + between(one, one), hasShape(family) ? dispersion : Math.expm1(dispersion));
  };

  const covariance = tabulate(
    margins.length,
    margins.length,
    (j, k) => ofMeans(Math.min(j, k), Math.max(j, k)) + (j === k ? meanVariance(j) : 0),
  );
  return {
    responses: margins.map(({ column }) => column),
    mean,
    covariance: toRows(covariance),
    correlation: margins.map((_, j) => margins.map((_, k) => correlationOf(covariance, j, k))),
  };
}
