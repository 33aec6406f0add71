// Two workers against one, on a study of several seconds. Starting and ending the pool is timed too.
import { buildModel } from '../../dist/esm/index.js';
import { simulationStudy } from '../../dist/esm/parallel.js';
import { sameAnswer } from '../harness.js';

const ROWS = 5000;
const REPLICATES = 6000;

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* () {
  const model = buildModel('glm', {
    data: { x: Array.from({ length: ROWS }, (_, i) => Math.sin(i)) },
    response: 'y',
    family: 'poisson',
    predictors: ['x'],
    parameters: { 'y ~ (Intercept)': 1, 'y ~ x': 0.5 },
  });
  const best = [1, 2].map((workers) => ({ workers, ms: Infinity, mean: NaN }));
  for (let round = 0; round < 3; round++) {
    for (const side of best) {
      const started = performance.now();
      const study = await simulationStudy(model, { replicates: REPLICATES, workers: side.workers });
      Object.assign(side, { ms: Math.min(side.ms, performance.now() - started), mean: study.parameters[1].mean });
    }
  }
  const [one, two] = best;
  yield {
    task: `Study of ${REPLICATES} Poisson regressions on ${ROWS} rows, two workers (best of 3)`,
    ms: two.ms,
    peer: { name: 'one worker', ms: one.ms },
    atLeast: 1.6,
    check: sameAnswer('mean slope', two.mean, one.mean, 0),
  };
}
