// Requests to the Worker example that are large in each way that costs memory.
import { createRandom } from '../../../dist/esm/math.js';

const names = (prefix, length) => Array.from({ length }, (_, j) => `${prefix}${j}`);

/** Counts `y0…` that share a factor, predictors `x0…`, and groupings `a` and `b`, which are crossed. */
export function heavyJob(model, { rows, responses = 1, predictors = 1, a = 2, b = 2 }, options = {}) {
  const random = createRandom({ seed: 1 });
  const [ys, xs] = [names('y', responses), names('x', predictors)];
  const column = (value) => Array.from({ length: rows }, (_, i) => value(i));
  const [shared, ofA, ofB] = [rows, a, b].map((count) => random.normal(count, { sd: 0.4 }));
  const inB = Array.from(random.beta(rows, { alpha: 1, beta: 1 }), (u) => Math.floor(u * b));
  const data = { a: column((i) => `a${i % a}`), b: column((i) => `b${inB[i]}`), m: column(() => 40) };
  for (const x of xs) data[x] = Array.from(random.normal(rows), (value) => Math.round(10 * value) / 10);
  for (const y of ys) {
    const own = random.normal(rows, { sd: 0.4 });
    const mean = (i) => Math.min(15, Math.exp(0.5 + shared[i] + own[i] + ofA[i % a] + ofB[inB[i]]));
    data[y] = column((i) => random.poisson(1, { mean: mean(i) })[0]);
  }
  const usual = {
    glm: { response: 'y0', family: 'poisson', predictors: xs },
    mixed: { family: 'poisson' },
    'latent-gaussian': { responses: Object.fromEntries(ys.map((y) => [y, 'poisson'])), predictors: xs },
    'latent-factors': { responses: ys, family: 'poisson', predictors: xs },
    'conditional-poisson': { responses: ys, predictors: xs },
    'compound-poisson': { response: 'y0', stratum: 'a', marks: 'geometric' },
    proportions: { successes: 'y0', trials: 'm', model: 'beta-binomial', predictors: xs },
  };
  return { model, data, options: { ...usual[model], ...options } };
}
