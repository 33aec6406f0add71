// Fields, smooths and series, from the formula and the columns to standard errors.
import { fitMixed } from '../../dist/esm/index.js';
import { fitAlone, runR, sameAnswer, time, timeBesideR, toCsv, withFile } from '../harness.js';
import { codSurvey, countsInSpace, countsInTime } from '../spatial-designs.js';

const { tows, grid, mesh, isReal } = codSurvey();
const years = [...new Set(tows.year)].sort((a, b) => a - b);
const DEPTH = 'poly(log(depth), 2)';
const FIELD = `${DEPTH} + matern(x, y)`;
const MODELS = {
  'one field': { formula: `density ~ ${FIELD}`, family: 'tweedie' },
  'yearly fields': { formula: `density ~ factor(year) + ${FIELD} + matern(x, y | year)`, family: 'tweedie' },
  '`ar1` fields': { formula: `density ~ factor(year) + ${DEPTH} + matern(x, y | ar1(year))`, family: 'tweedie' },
  'a field in both parts of a delta model': {
    formula: `density ~ ${FIELD}`,
    family: 'gamma',
    zeros: { model: 'hurdle', formula: `~ ${FIELD}` },
  },
};
const BRIEFLY = { seconds: 0.5, runs: 3 };

/** @param {number} count @returns {string} */
const inFull = (count) => count.toLocaleString('en');

export const title = 'Fields, smooths and series';
export const about = `The survey is ${isReal ? '' : 'simulated in the shape of '}sdmTMB's Pacific cod: ${inFull(tows.year.length)} tows in ${years.length} years, with depth as a predictor. Catches are Tweedie unless
the row says otherwise. Beside sdmTMB both sides have the same mesh, of ${mesh.vertices.length} vertices, and the limits are those of the yearly fields on it.
We time our default method, \`'ep'\`, and the peers use Laplace's approximation. The log-likelihoods compared are those of our \`'laplace'\`.
Both indices allow for the fields' uncertainty, sdmTMB's by \`bias_correct = TRUE\`. A row with a peak memory ran once, in a process
of its own. The counts are simulated, and Poisson.`;

/** @param {'tweedie' | 'bernoulli' | 'yearly'} model @returns {ReturnType<typeof runR>} */
function runSdmTmb(model) {
  const rscript = process.env.TALLYFIT_SDMTMB_RSCRIPT;
  const asCsv = (rows) => toCsv(Object.fromEntries(rows[0].map((_, j) => [`v${j}`, rows.map((row) => row[j])])));
  return withFile(asCsv(mesh.vertices), (vertices) =>
    withFile(asCsv(mesh.triangles), (triangles) =>
      withFile(toCsv(grid), (cells) => runR('sdmtmb', tows, { rscript, args: [model, vertices, triangles, cells] })),
    ),
  );
}

/** @param {object} options @returns {ReturnType<typeof fitMixed>} */
function convergedFit(options) {
  const fit = fitMixed(tows, options);
  if (!fit.converged) throw new Error(`${options.formula} did not converge`);
  return fit;
}

/** @param {string} task @param {object} options @returns {import('../harness.js').Result} */
function oneField(task, options) {
  const [like, peer] = [convergedFit({ ...options, method: 'laplace' }), runSdmTmb(options.family)];
  const check = sameAnswer('logLik', like.logLik, peer && peer.logLik, 0.01);
  return { task, ms: time(() => convergedFit(options), BRIEFLY), peer, check };
}

/** @returns {Generator<import('../harness.js').Result>} */
function* yearlyFields() {
  const [options, cells] = [{ ...MODELS['yearly fields'], mesh }, `${inFull(years.length * grid.x.length)} cells`];
  const total = [grid, { weights: 'area', by: 'year', at: { year: years } }];
  const [{ totals, ...ours }, peer] = [fitAlone({ call: 'fitMixed', data: tows, options, total }), runSdmTmb('yearly')];
  const like = convergedFit({ ...options, method: 'laplace' });
  const checks = [sameAnswer('logLik', like.logLik, peer && peer.logLik, 0.01)];
  if (peer) {
    // The two approximations give different indices, so this is shown and not bounded.
    const gaps = totals.map((value, k) => Math.abs(value / peer[`total${k + 1}`] - 1));
    checks.push(`the indices differ by up to ${(100 * Math.max(...gaps)).toFixed(1)}%`);
  }
  yield { task: `Yearly fields and their index over ${cells}`, ...ours, peer, check: checks.join('; ') };

  const fit = convergedFit(options);
  const everyYear = Object.fromEntries(
    Object.entries(grid).map(([name, values]) => [name, years.flatMap(() => [...values])]),
  );
  everyYear.year = years.flatMap((year) => Array.from(grid.x, () => year));
  const limits = () => fit.predict(everyYear, { interval: 0.95 }).density;
  if (!limits().upper.every(Number.isFinite)) throw new Error('A cell has no limit');
  yield { task: `Limits for each of ${cells}`, ms: time(limits, BRIEFLY) };
}

/** The two sides place their knots differently, so their curves are only near. @returns {import('../harness.js').Result} */
function smooth() {
  const options = { formula: 'density ~ s(depth)', family: 'tweedie' };
  const estimate = convergedFit(options).predict(tows, { type: 'link' }).density;
  const { peer, times } = timeBesideR('gam', tows, [() => fitMixed(tows, options)]);
  const logMean = estimate.reduce((sum, value) => sum + value) / estimate.length;
  return {
    task: 'A smooth of depth',
    ms: times[0],
    peer,
    check: sameAnswer('mean linear predictor', logMean, peer && peer.logMean, 0.05),
  };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  yield oneField('One field', { ...MODELS['one field'], mesh });
  yield oneField('One field, binary', { formula: `present ~ ${FIELD}`, family: 'bernoulli', mesh });
  yield* yearlyFields();
  yield smooth();
  for (const [name, options] of Object.entries(MODELS))
    yield { task: `Default mesh, ${name}`, ...fitAlone({ call: 'fitMixed', data: tows, options }) };
  for (const [name, design] of Object.entries({
    'in an `ar1` series': countsInTime,
    'under one field': countsInSpace,
  })) {
    // Without a warm-up, the smaller size would pay for the engine's compiling.
    const warmUp = design(1000).data;
    const [tenth, whole] = [1e4, 1e5].map((rows) => fitAlone({ call: 'fitMixed', ...design(rows), warmUp }));
    yield { task: `10,000 counts ${name}`, ...tenth };
    yield {
      task: `100,000 counts ${name}`,
      ...whole,
      check: `${(whole.ms / tenth.ms).toFixed(1)} times as long as 10,000`,
    };
  }
}
