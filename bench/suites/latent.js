// Whole latent Gaussian fits, from raw columns to standard errors. A "unit" is the time of lme4's HS2 fit.
import { fitLatentGaussian } from '../../dist/esm/index.js';
import { bothLogLiks, runR, sameAnswer, time } from '../harness.js';
import { fitAlone } from '../large-fits.js';
import { clinic, litters, mixedResponses, sparseSpecies, twoCounts } from '../latent-designs.js';

/** @param {import('../latent-designs.js').Design} design @returns {{ fit: import('../../src/index.js').LatentGaussianFit, ms: number }} */
function timeFit({ data, options }) {
  const fit = fitLatentGaussian(data, options);
  if (!fit.converged) throw new Error(fit.warnings.at(-1).message);
  return { fit, ms: time(() => fitLatentGaussian(data, options).vcov, { seconds: 2 }) };
}

/**
 * The true log-likelihood at glmmTMB's estimates. Its own figure is Laplace's approximation, which can be too high.
 * @param {import('../latent-designs.js').Design} design @param {Record<string, number>} peer @returns {number}
 */
function trueLogLikOf({ data, options }, peer) {
  const names = Object.keys(options.responses);
  const offsets = names.map((name, j) => [`${name}.mean`, Array.from(data[name], () => peer[`beta${j + 1}`])]);
  const responses = names.map((column) => ({ column, family: 'poisson', offset: `${column}.mean` }));
  // The tiny ridge covers the rounding of a singular matrix in transit.
  const entry = (j, k) => peer[`sigma${j * names.length + k + 1}`] + (j === k ? 1e-9 : 0);
  const fixed = names.flatMap((a, j) => names.slice(0, j + 1).map((b, k) => [a, b, entry(j, k)]));
  const held = { ...options, responses, intercept: false, covariance: { fixed } };
  return trueLogLik(fitLatentGaussian({ ...data, ...Object.fromEntries(offsets) }, held));
}

/** @param {import('../../src/index.js').LatentGaussianFit} fit @returns {number} */
const trueLogLik = (fit) => (fit.logLikKind === 'exact' ? fit.logLik : fit.estimateLogLik({ draws: 100_000 }).value);

/**
 * @param {string} task @param {import('../latent-designs.js').Design} design @param {number} atLeast @param {number} goal
 * @returns {import('../harness.js').Result}
 */
function againstGlmmTmb(task, design, atLeast, goal) {
  const peer = runR('glmmtmb', design.data);
  const { fit, ms } = timeFit(design);
  const values = bothLogLiks(trueLogLik(fit), peer ? trueLogLikOf(design, peer) : undefined);
  return { task, ms, peer, atLeast, goal, check: `true ${values}${peer?.converged === 0 ? ' (not converged)' : ''}` };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const hs2 = litters();
  const lme4 = runR('lme4', hs2.data);
  const { fit, ms } = timeFit(hs2);
  const check = sameAnswer('intercept', fit.parameters[0].estimate, lme4?.intercept, 1e-4);
  yield { task: 'quadrature, HS2 as 1,328 rows', ms, peer: lme4, atLeast: 100, goal: 500, check };
  yield againstGlmmTmb('quadrature, 2 Poisson responses, 400 rows', twoCounts(), 50, 200);
  yield againstGlmmTmb('ep, 17 sparse Poisson responses, 49 rows', sparseSpecies(), 50, 300);

  /** @param {number} count @returns {import('../harness.js').Result['peer']} */
  const units = (count) => lme4 && { name: `${count} × lme4's HS2 fit`, ms: count * lme4.ms };
  for (const [task, design, allowed] of [
    ['ep, 9 mixed responses, 200 rows, 5 terms', mixedResponses({ rows: 200 }), 1],
    ['pql, 4 responses, 333 rows, 5 terms', clinic(), 0.1],
  ]) {
    const ours = timeFit(design);
    yield { task, ms: ours.ms, peer: units(allowed), atLeast: 1, check: bothLogLiks(ours.fit.logLik) };
  }

  const wide = fitAlone('wide', 2000);
  const memory = `peak memory ${wide.peak.toFixed(0)} MB for the whole process (at most 128: ${wide.peak <= 128 ? 'met' : '**missed**'})`;
  const task = 'ep, 50 mixed responses, 2,000 rows, no standard errors';
  yield { task, ms: wide.ms, peer: units(200), atLeast: 1, check: `${bothLogLiks(wide.logLik)}; ${memory}` };
}
