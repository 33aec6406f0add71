// How time and memory grow with the rows.
import { readFileSync } from 'node:fs';
import { readCsv } from '../../dist/esm/csv.js';
import { buildModel } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { community } from '../communities.js';
import { nested } from '../grouped-designs.js';
import { fitAlone } from '../harness.js';
import { mixedResponses } from '../latent-designs.js';

export const title = 'Size';
export const about = `Each fit runs once, in a process of its own. Its memory is that whole process's peak, with Node itself and the table,
which has seven columns of doubles unless the row says otherwise. No two rows are equal. The four latent Gaussian methods
fit two counts on one predictor.`;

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
    for (const [name, column] of Object.entries(buildModel(model, { data, ...options }).simulate()))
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
  'inflated negative binomial': [
    'fitGlm',
    { response: 'a', family: 'negative-binomial', predictors: ['x'], zeros: 'inflated' },
  ],
  Tweedie: ['fitGlm', { response: 'haul', family: 'tweedie', predictors: ['x'] }],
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

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const tables = new Map([1e3, 1e4, 1e5, 1e6].map((rows) => [rows, table(rows)]));
  for (const [name, [call, options]] of Object.entries(FITS)) {
    for (const rows of options.method === 'mcem' ? [1e4, 1e5] : [1e5, 1e6]) {
      // Without a warm-up, the smaller size would pay for the engine's compiling.
      const job = { call, options, data: tables.get(rows), warmUp: tables.get(1e3) };
      yield { task: `${name}, ${rows.toLocaleString('en')} rows`, ...fitAlone(job) };
    }
  }
  for (const [rows, species] of [
    [1000, 200],
    [10000, 200],
    [1000, 2000],
  ]) {
    const job = { call: 'fitLatentFactors', ...community({ rows, species }) };
    yield {
      task: `latent factors, ${rows.toLocaleString('en')} rows of ${species.toLocaleString('en')} counts`,
      ...fitAlone(job),
    };
  }
  for (const groups of ['(1 | plot)', '(1 | site/plot)']) {
    for (const plots of [1e4, 1e5]) {
      const job = { call: 'fitMixed', ...nested(plots, groups), warmUp: nested(300, groups).data };
      yield {
        task: `mixed Poisson, ${groups.slice(5, -1)}, ${plots.toLocaleString('en')} plots of 4 rows`,
        ...fitAlone(job),
      };
    }
  }
  const { data, options } = mixedResponses({ rows: 2000, responses: 50 });
  const task = 'ep, 50 mixed responses, 2,000 rows, no standard errors';
  yield { task, ...fitAlone({ call: 'fitLatentGaussian', data, options }) };
  const tows = readCsv(readFileSync(new URL('../../examples/data/shelf-fish.csv', import.meta.url)));
  const species = Object.keys(tows).filter((name) => /^[A-Z]/.test(name));
  const counts = { responses: Object.fromEntries(species.map((name) => [name, 'poisson'])), exposure: 'distance_nm' };
  yield {
    task: 'ep, the 66 shelf fishes in 582 tows, no standard errors',
    ...fitAlone({ call: 'fitLatentGaussian', data: tows, options: counts }),
  };
}
