// The exact search for a chain's order, from raw columns to standard errors.
import { fitConditionalPoisson } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { sameAnswer, time, timeBesideR } from '../harness.js';

export const title = 'Chains';
export const about = 'Our search merges equal rows, and `glm.fit` is given all of them.';

/** Mean counts as in a survey of health-care use: one common kind of visit, and several rare ones. */
const MEANS = [5.8, 1.6, 0.75, 0.54, 0.26, 0.3];

/**
 * Overdispersed counts that share a hidden frailty, with a factor of three levels and a small count as predictors.
 * @param {number} rows @param {string[]} responses @returns {Record<string, ArrayLike<number | string>>}
 */
function simulate(rows, responses) {
  const random = createRandom({ seed: 1 });
  const health = Array.from(random.uniform(rows), (u) => (u < 0.8 ? 'average' : u < 0.88 ? 'excellent' : 'poor'));
  const chronic = random.poisson(rows, { mean: 1.5 });
  const frailty = random.gamma(rows, { shape: 2, rate: 2 });
  const counts = responses.map((_, j) => {
    const shape = j === 0 ? 3 : 0.3;
    return random.gamma(rows, { shape, rate: shape }).map((own, row) => {
      const effect = 0.2 * (chronic[row] - 1.5) + { average: 0, excellent: -0.4, poor: 0.3 }[health[row]];
      return random.poisson(1, { mean: MEANS[j % MEANS.length] * own * frailty[row] * Math.exp(effect) })[0];
    });
  });
  return { health, chronic, ...Object.fromEntries(responses.map((name, j) => [name, counts[j]])) };
}

/** @param {number} rows @param {number} count */
function search(rows, count) {
  const responses = Array.from({ length: count }, (_, j) => `y${j}`);
  const data = simulate(rows, responses);
  const fit = () => fitConditionalPoisson(data, { responses, predictors: ['health', 'chronic'], order: 'best' });
  const { converged, deviance, selection } = fit();
  if (!converged) throw new Error('The search did not converge.');
  const task = `Best order of ${count} responses, ${rows} rows (${selection.regressions} regressions)`;
  return { data, deviance, task, fit };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const { data, deviance, task, fit } = search(4406, 6);
  const { peer, times } = timeBesideR('chain', data, [fit]);
  yield { task, ms: times[0], peer, check: sameAnswer('least deviance', deviance, peer && peer.deviance, 1e-3) };

  const wide = search(1000, 12);
  yield { task: wide.task, ms: time(wide.fit, { runs: 3 }) };
}
