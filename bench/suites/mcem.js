// Monte Carlo EM on two Poisson responses, at the parameters of Table 1 of Georgescu et al. (2014).
import { buildModel, fitLatentGaussian } from '../../dist/esm/index.js';
import { lgamma } from '../../dist/esm/math.js';
import { runR, sameAnswer, time } from '../harness.js';
import { eStep } from '../peers/e-step.js';
import { besideGlmmTmb } from '../true-log-lik.js';

export const title = 'Monte Carlo EM';
export const about = `Our E step is timed with the rest of its iteration, and its peer without. The whole fit merges equal rows.`;

const ROWS = 400;
const DRAWS = 8192;
const responses = { a: 'poisson', b: 'poisson' };

/**
 * Our E step, timed as the whole of an iteration with DRAWS draws a row: modes, Louis's information and M step included.
 * @param {Record<string, number[]>} data @returns {number}
 */
function iterationTime(data) {
  const times = [];
  for (let seed = 0; seed < 7; seed++) {
    let last = performance.now();
    const onProgress = ({ sampleSize }) => {
      if (sampleSize === DRAWS) times.push(performance.now() - last);
      last = performance.now();
      return sampleSize <= DRAWS / 2;
    };
    fitLatentGaussian(data, { responses, method: 'mcem', exposure: 'own', tolerance: 1e-6, seed, onProgress });
  }
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* () {
  const parameters = { 'a ~ (Intercept)': 1, 'b ~ (Intercept)': 0, 'var(a)': 0.5, 'var(b)': 2, 'cov(a, b)': -0.3 };
  const data = buildModel('latent-gaussian', { rows: ROWS, responses, parameters }).simulate();
  const exact = fitLatentGaussian(data, { responses });

  const mean = ['a', 'b'].map((name) => exact.parameter(`${name} ~ (Intercept)`).estimate);
  const peer = () => eStep([data.a, data.b], mean, exact.covariance, DRAWS);
  const factorials = [...data.a, ...data.b].reduce((sum, count) => sum + lgamma(count + 1), 0);
  // An exposure of nearly 1 that differs by row keeps equal rows from being merged.
  const own = data.a.map((_, row) => 1 + 1e-12 * row);
  // In turns, so that a shared machine's slow spells fall on both. The round with the median ratio is reported.
  const rounds = Array.from({ length: 5 }, () => [
    iterationTime({ ...data, own }),
    time(peer, { seconds: 0.1, runs: 1 }),
  ]);
  const [ms, plain] = rounds.sort((a, b) => a[1] / a[0] - b[1] / b[0])[2];
  yield {
    task: `Monte Carlo E step, 2 Poisson responses, ${ROWS} rows × ${DRAWS} draws`,
    ms,
    peer: { name: 'the same loop in JavaScript', ms: plain },
    check: sameAnswer('logLik', exact.estimateLogLik({ draws: DRAWS }).value, peer() - factorials, 0.4),
  };

  let seed = 0;
  const fit = () => fitLatentGaussian(data, { responses, method: 'mcem', seed: seed++ });
  const beside = besideGlmmTmb({ data, options: { responses } }, fit(), runR('glmmtmb', data));
  const task = `Monte Carlo EM, 2 Poisson responses, ${ROWS} rows (median over seeds)`;
  yield { task, ms: time(fit, { runs: 11 }), ...beside };
}
