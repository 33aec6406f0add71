// Fits that are timed once, each in a process of its own so that its peak memory can be read.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as tallyfit from '../dist/esm/index.js';
import { createRandom } from '../dist/esm/math.js';
import { mixedResponses } from './latent-designs.js';

/** Counts, litters and catches on a continuous predictor, so that no two rows are equal. @param {number} rows */
function table(rows) {
  const random = createRandom();
  const data = { x: random.normal(rows), tries: random.poisson(rows, { mean: 9 }).map((count) => count + 1) };
  data.site = data.x.map((_, row) => row % 40);
  const responses = { a: 'poisson', b: 'poisson', hits: { family: 'binomial', trials: 'tries' } };
  const own = Object.keys(responses).flatMap((name) => [
    [`${name} ~ (Intercept)`, 0.5],
    [`${name} ~ x`, 0.3],
    [`var(${name})`, 0.5],
  ]);
  const latent = { responses, predictors: ['x'], parameters: { ...Object.fromEntries(own), 'cov(a, b)': 0.2 } };
  const effects = { 'intensity.shape': 1, 'intensity.rate': 1, 'markRate.shape': 5, 'markRate.rate': 13 };
  const compound = { response: 'haul', stratum: 'site', marks: 'exponential', parameters: effects };
  for (const [model, options] of [
    ['latent-gaussian', latent],
    ['compound-poisson', compound],
  ]) {
    for (const [name, column] of Object.entries(tallyfit.buildModel(model, { data, ...options }).simulate()))
      data[name] = Float64Array.from(column);
  }
  return data;
}

/** @param {string} method @returns {[string, object]} */
const twoCounts = (method) => [
  'fitLatentGaussian',
  { responses: { a: 'poisson', b: 'poisson' }, predictors: ['x'], method },
];

/** @type {Record<string, [call: string, options: object]>} */
const FITS = {
  GLM: ['fitGlm', { response: 'a', family: 'poisson', predictors: ['x'] }],
  quadrature: twoCounts('quadrature'),
  ep: twoCounts('ep'),
  pql: twoCounts('pql'),
  mcem: twoCounts('mcem'),
  chain: ['fitConditionalPoisson', { responses: ['a', 'b', 'hits'], predictors: ['x'], order: 'best' }],
  'compound Poisson': ['fitCompoundPoisson', { response: 'haul', stratum: 'site', marks: 'exponential' }],
  'beta-binomial': [
    'fitProportions',
    { successes: 'hits', trials: 'tries', model: 'beta-binomial', predictors: ['x'] },
  ],
};

/**
 * `peak` is the process's greatest memory in MB, the data included, and `added` that less what it had before the data.
 * @param {string} name A key of FITS, or 'wide' for 50 mixed responses. @param {number} rows
 * @returns {{ ms: number, logLik: number, peak: number, added: number }}
 */
export function fitAlone(name, rows) {
  const script = fileURLToPath(import.meta.url);
  return JSON.parse(execFileSync(process.execPath, [script, name, String(rows)], { encoding: 'utf8' }));
}

/** @returns {number} */
const peakMemory = () => process.resourceUsage().maxRSS / 1024;
let before = 0;

/** @param {string} name @param {number} rows @returns {() => import('../src/index.js').Fit} */
function prepare(name, rows) {
  if (name === 'wide') {
    const { data, options } = mixedResponses({ rows, responses: 50 });
    return () => tallyfit.fitLatentGaussian(data, options);
  }
  const [call, options] = FITS[name];
  // Warm the engine up, or the smaller size would pay for that.
  for (let i = 0; i < 3; i++) tallyfit[call](table(1000), options);
  before = peakMemory();
  const data = table(rows);
  return () => tallyfit[call](data, options);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const fit = prepare(process.argv[2], Number(process.argv[3]));
  const started = performance.now();
  const { logLik, converged, warnings } = fit();
  const ms = performance.now() - started;
  if (!converged) throw new Error(warnings.at(-1).message);
  console.log(JSON.stringify({ ms, logLik, peak: peakMemory(), added: peakMemory() - before }));
}
