// Two workers against one, on studies of several seconds. Starting and ending the pool is timed too.
import { buildModel } from '../../dist/esm/index.js';
import { simulationStudy } from '../../dist/esm/parallel.js';
import { sameAnswer } from '../harness.js';
import { mixedResponses } from '../latent-designs.js';

export const title = 'Threads';
export const about = `Starting and ending the workers is timed too.`;

/**
 * @param {string} what @param {import('../../src/index.js').KnownModel} model @param {number} replicates
 * @returns {Promise<import('../harness.js').Result>}
 */
async function compare(what, model, replicates) {
  const best = [1, 2].map((workers) => ({ workers, ms: Infinity, mean: NaN }));
  for (let round = 0; round < 2; round++) {
    for (const side of best) {
      const started = performance.now();
      const study = await simulationStudy(model, { replicates, workers: side.workers });
      Object.assign(side, { ms: Math.min(side.ms, performance.now() - started), mean: study.parameters[1].mean });
    }
  }
  const [one, two] = best;
  return {
    task: `Study of ${replicates} ${what}, two workers (better of 2)`,
    ms: two.ms,
    peer: { name: 'one worker', ms: one.ms },
    check: sameAnswer('mean slope', two.mean, one.mean, 0),
  };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* () {
  const { data, options, parameters } = mixedResponses({ rows: 1000 });
  yield await compare(
    'ep fits of 9 responses on 1,000 rows',
    buildModel('latent-gaussian', { data, parameters, ...options }),
    120,
  );

  const regression = buildModel('glm', {
    data: { x: Array.from({ length: 5000 }, (_, i) => Math.sin(i)) },
    response: 'y',
    family: 'poisson',
    predictors: ['x'],
    parameters: { 'y ~ (Intercept)': 1, 'y ~ x': 0.5 },
  });
  yield await compare('Poisson regressions on 5,000 rows', regression, 6000);
}
