// Latent Gaussian fits by different methods are compared by the true log-likelihood at each one's estimates.
// glmmTMB's own figure is Laplace's approximation, which can be too high.
import { fitLatentGaussian } from '../dist/esm/index.js';
import { noWorse } from './harness.js';

/** @typedef {import('./latent-designs.js').Design} Design */

/**
 * @param {Design} design Of Poisson responses with no predictors.
 * @param {(j: number) => number} mean @param {(j: number, k: number) => number} covariance @returns {number}
 */
function trueLogLik({ data, options }, mean, covariance) {
  const names = Object.keys(options.responses);
  const offsets = names.map((name, j) => [`${name}.mean`, Array.from(data[name], () => mean(j))]);
  const responses = names.map((column) => ({ column, family: 'poisson', offset: `${column}.mean` }));
  // The tiny ridge covers the rounding of a singular matrix in transit.
  const entry = (j, k) => covariance(j, k) + (j === k ? 1e-9 : 0);
  const fixed = names.flatMap((a, j) => names.slice(0, j + 1).map((b, k) => [a, b, entry(j, k)]));
  const held = { ...options, responses, intercept: false, covariance: { fixed } };
  const fit = fitLatentGaussian({ ...data, ...Object.fromEntries(offsets) }, held);
  return fit.logLikKind === 'exact' ? fit.logLik : fit.estimateLogLik({ draws: 100_000 }).value;
}

/**
 * The peer and the answer of a row of the table.
 * @param {Design} design @param {import('../src/index.js').LatentGaussianFit} fit
 * @param {ReturnType<typeof import('./harness.js').runR>} peer From peers/glmmtmb.R.
 * @returns {Pick<import('./harness.js').Result, 'peer' | 'check'>}
 */
export function besideGlmmTmb(design, fit, peer) {
  const names = Object.keys(design.options.responses);
  const intercept = (j) => fit.parameter(`${names[j]} ~ (Intercept)`).estimate;
  const ours = trueLogLik(design, intercept, (j, k) => fit.covariance[j][k]);
  const sigma = (j, k) => peer[`sigma${j * names.length + k + 1}`];
  const theirs = peer && trueLogLik(design, (j) => peer[`beta${j + 1}`], sigma);
  return {
    peer: peer?.converged === 0 ? { ...peer, name: `${peer.name}, which did not converge` } : peer,
    check: noWorse('true logLik', ours, theirs, 1),
  };
}
