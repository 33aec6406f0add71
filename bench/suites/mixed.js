// Mixed models, from the formula and the columns to standard errors.
import { fitMixed } from '../../dist/esm/index.js';
import { aggression, lectures, salamanders, sleep, toenail } from '../grouped-designs.js';
import { sameAnswer, timeBesideR } from '../harness.js';

export const title = 'Mixed models';
export const about = `The tables have the shapes of lme4's sleepstudy, InstEval and VerbAgg, the toenail trial, and glmmTMB's Salamanders. We
time our default method. Where the peer uses Laplace's approximation, the answer compared is that of our \`'laplace'\`.`;

/** With the method that does what the peer does, and how closely the two must agree. */
const FITS = [
  ['Random slopes, gaussian, 180 rows', sleep, 'auto', 1e-4],
  ['Crossed groups, gaussian, 73,421 rows', lectures, 'auto', 1e-3],
  ['294 patients, binary, 1,908 rows', toenail, 'auto', 0.05],
  ['Crossed groups, binary, 7,584 rows', aggression, 'laplace', 0.1],
  ['23 sites, negative binomial, 644 rows', salamanders, 'laplace', 1e-3],
];

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  for (const [task, design, method, within] of FITS) {
    const { data, options } = design();
    const like = fitMixed(data, { ...options, method });
    if (!like.converged || !fitMixed(data, options).converged) throw new Error(`${task} did not converge`);
    const { peer, times } = timeBesideR('mixed', data, [() => fitMixed(data, options)]);
    yield { task, ms: times[0], peer, check: sameAnswer('logLik', like.logLik, peer && peer.logLik, within) };
  }
}
