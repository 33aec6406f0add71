// A trawl survey shaped like the Scotian Shelf's: 2,170 tows in 48 strata, three quarters of them empty.
import { buildModel, fitCompoundPoisson } from '../../dist/esm/index.js';
import { noWorse, sameAnswer, timeBesideR } from '../harness.js';

export const title = 'Compound Poisson fits';
export const about = `The survey has 48 strata, and three quarters of its tows are empty. It is drawn from our model with gamma marks.
glmmTMB fits a Tweedie with a random intercept, which is another model, so its lower likelihood here says nothing of real
catches. Exponential marks are quicker than gamma marks, but on the Scotian Shelf survey's real catches of urchins and
cod their likelihood is lower than the Tweedie's.`;

const COLUMNS = { response: 'y', stratum: 'stratum', effort: 'effort' };
/** As fitted to that survey's sea urchins. */
const URCHINS = {
  'intensity.shape': 0.32,
  'intensity.rate': 1.3,
  'markRate.shape': 0.5,
  'markRate.rate': 0.1,
  markShape: 0.39,
};
const SEED = 7;
const MARKS = ['gamma', 'exponential'];

/** @param {number} tows @returns {Record<string, number[]>} */
function survey(tows) {
  // The largest strata have about four times the tows of the smallest.
  const stratum = Array.from({ length: tows }, (_, i) => Math.floor(16 * (Math.sqrt(1 + (15 * i) / tows) - 1)));
  const effort = stratum.map((_, i) => 1.4 + 0.1 * ((i * 5) % 7));
  const data = { stratum, effort };
  const model = buildModel('compound-poisson', { data, ...COLUMNS, marks: 'gamma', parameters: URCHINS });
  return { ...data, ...model.simulate({ seed: SEED }) };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const data = survey(2170);
  const fits = MARKS.map((marks) => () => fitCompoundPoisson(data, { ...COLUMNS, marks }));
  const { peer, times } = timeBesideR('compound-glmmtmb', data, fits);
  for (const [i, marks] of MARKS.entries()) {
    const fitted = fits[i]();
    if (!fitted.converged) throw new Error(fitted.warnings.at(-1).message);
    const meanCatch = fitted.predict().y.reduce((sum, value) => sum + value) / data.y.length;
    const checks = [sameAnswer('mean fitted catch', meanCatch, peer && peer.meanCatch, 0.1)];
    // The data's own model must beat the Tweedie. The other need not.
    if (marks === 'gamma') checks.push(noWorse('logLik', fitted.logLik, peer && peer.logLik, Infinity));
    yield { task: `Trawl survey, 2,170 tows, ${marks} marks`, ms: times[i], peer, check: checks.join('; ') };
  }
}
