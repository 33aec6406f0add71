// Whole latent Gaussian fits, from raw columns to standard errors.
import { fitLatentGaussian } from '../../dist/esm/index.js';
import { sameAnswer, timeBesideR } from '../harness.js';
import { litters, sparseSpecies, twoCounts } from '../latent-designs.js';
import { besideGlmmTmb } from '../true-log-lik.js';

export const title = 'Latent Gaussian fits';
export const about = `Equal rows are merged before a fit, and HS2 has only 56 distinct ones. A tiny offset that differs by row prevents that.
The 17 counts are fitted by \`ep\`, and the others by \`quadrature\`. A true log-likelihood is by our quadrature or
importance sampling, at that side's estimates. Ours must be the higher, by less than 1.`;

/** @param {import('../latent-designs.js').Design} design @returns {import('../../src/index.js').LatentGaussianFit} */
function fitDesign({ data, options }) {
  const fit = fitLatentGaussian(data, options);
  if (!fit.converged) throw new Error(fit.warnings.at(-1).message);
  return fit;
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const hs2 = litters();
  const unmerged = {
    data: { ...hs2.data, own: hs2.data.dead.map((_, row) => 1e-12 * row) },
    options: { responses: { dead: { ...hs2.options.responses.dead, offset: 'own' } } },
  };
  const ofLitters = [
    ['Logit-normal, HS2 as 1,328 rows', hs2],
    ['Logit-normal, HS2 with no rows merged', unmerged],
  ];
  const fits = ofLitters.map(
    ([, design]) =>
      () =>
        fitDesign(design).vcov,
  );
  const { peer: lme4, times: ours } = timeBesideR('lme4', hs2.data, fits);
  for (const [i, [task, design]] of ofLitters.entries()) {
    const [{ estimate }] = fitDesign(design).parameters;
    yield { task, ms: ours[i], peer: lme4, check: sameAnswer('intercept', estimate, lme4 && lme4.intercept, 1e-4) };
  }
  for (const [task, design] of [
    ['2 correlated counts, 400 rows', twoCounts()],
    ['17 sparse counts, 49 rows', sparseSpecies()],
  ]) {
    const { peer, times } = timeBesideR('glmmtmb', design.data, [() => fitDesign(design).vcov]);
    yield { task, ms: times[0], ...besideGlmmTmb(design, fitDesign(design), peer) };
  }
}
