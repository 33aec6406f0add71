import { describe, expect, test } from 'vitest';
import {
  bootstrapTest,
  buildModel,
  combineJobs,
  createJobs,
  fitLatentFactors,
  goodnessOfFit,
  likelihoodRatioTest,
  loadFit,
  runJob,
  simulationStudy,
} from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { exampleTable, mapColumns, repeatRows } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { drawMix, errorsOf, estimatesOf, fitMix, MIX } from './support.js';

const data = drawMix();
const fit = fitMix(data);
const fishes = exampleTable('shelf-fish');
const species = Object.keys(fishes).filter((name) => /^[A-Z]/.test(name));
const everyNth = (n) => mapColumns(fishes, (column) => column.filter((_, row) => row % n === 0));

describe('the same data in another form', () => {
  test.each([1e-9, 1e9])('a gaussian response in a unit of %d', (unit) => {
    const scaled = fitMix({ ...data, size: data.size.map((value) => value * unit) });
    expectNear(scaled.logLik + 80 * Math.log(unit), fit.logLik, 1e-8);
    expectNear(scaled.correlation, fit.correlation, 1e-8);
    for (const type of ['mean', 'conditional']) {
      const [got, wanted] = [scaled, fit].map((one) => one.predict(undefined, { type, interval: 0.9 }).size.upper);
      expectNear(
        got.map((value) => value / unit),
        wanted,
        1e-7,
      );
    }
  });

  test('weights are repeated rows', () => {
    const table = { ...data, times: data.x.map((_, row) => row % 3) };
    const [weighted, repeated] = [fitMix(table, { weights: 'times' }), fitMix(repeatRows(table, 'times'))];
    for (const of of [estimatesOf, errorsOf, ({ logLik }) => logLik]) expectNear(of(weighted), of(repeated), 1e-8);
  });

  test('gaps are rows that a response lacks', () => {
    const count = data.count.map((value, row) => (row < 20 ? null : value));
    const gapped = fitMix({ ...data, count }, { rank: 0, tolerance: 1e-9 });
    const rest = fitMix(
      mapColumns(data, (column) => column.slice(20)),
      { rank: 0, tolerance: 1e-9 },
    );
    expectNear(estimatesOf(gapped).slice(0, 3), estimatesOf(rest).slice(0, 3), 1e-4);
  });
});

test('a row with no responses has the limits of the mean, given them', () => {
  const row = { x: [1], hours: [2], tries: [5] };
  const mean = fit.predict(row, { type: 'mean', interval: 0.95 });
  for (const type of ['conditional', 'fitted'])
    for (const [name, { lower, upper }] of Object.entries(fit.predict(row, { type, interval: 0.95 })))
      expectNear([lower, upper], [mean[name].lower, mean[name].upper], 1e-6, name);
});

test('residuals of the true model are standard normal', () => {
  const design = mapColumns({ x: data.x, hours: data.hours, tries: data.tries }, (column) =>
    Array(10).fill(column).flat(),
  );
  const parameters = Object.fromEntries(fit.parameters.map(({ name, estimate }) => [name, estimate]));
  const options = { responses: MIX, predictors: ['x'], rank: 1, levels: { grade: ['1', '2', '3', '4'] } };
  const model = buildModel('latent-factors', { ...options, data: design, parameters });
  const again = fitMix({ ...design, ...model.simulate() });
  again.parameters.forEach(({ name, estimate, stdError }) =>
    expectNear(estimate, parameters[name], stdError === null ? 0.25 : 4 * stdError, name),
  );
  for (const values of Object.values(again.residuals()))
    expectNear(values.reduce((sum, value) => sum + value * value, 0) / 800, 1, 0.12);
});

describe('awkward tables', () => {
  test('responses that never vary are left out', () => {
    const constants = { count: 0, size: 3, grade: 2, seen: 'no', time: null };
    const rest = fitMix({ ...data, ...mapColumns(constants, (value) => data.x.map(() => value)), hits: data.tries });
    expect(rest.responses).toEqual(['clumped', 'caught', 'mass', 'haul']);
    expect(warningCodes(rest)).toContain('responses-dropped');
    expect(loadFit(JSON.stringify(rest)).responses).toEqual(rest.responses);
  });

  test('absence from a level costs that coefficient alone, with one warning', () => {
    const site = data.x.map((_, row) => 'abc'[row % 3]);
    const emptied = (name) => data[name].map((value, row) => (site[row] === 'c' ? 0 : value));
    const split = fitMix(
      { ...data, site, count: emptied('count'), haul: emptied('haul') },
      { predictors: ['x', 'site'] },
    );
    expect([split.converged, warningCodes(split)]).toEqual([true, ['separation']]);
    const lost = split.parameters.filter(({ name, stdError }) => stdError === null && !name.startsWith('loading'));
    expect(lost.map(({ name }) => name)).toEqual(['count ~ site[c]', 'haul ~ site[c]']);
  });

  test.each([1, 2, 5])('a species seen in one row, at the end of a predictor, converges (count %d)', (count) => {
    const rare = data.x.map((value) => (value === Math.max(...data.x) ? count : 0));
    const lone = fitMix({ ...data, rare }, { responses: { ...MIX, rare: 'poisson' }, rank: 2 });
    expect([lone.converged, warningCodes(lone)]).toEqual([true, ['separation']]);
  });

  test('loadings that run away are not called converged', () => {
    const u = [...createRandom({ seed: 2 }).normal(40)];
    const table = mapColumns({ a: -0.8, b: -0.3, c: 0, d: 0.4, e: 0.9 }, (cut) => u.map((value) => +(value > cut)));
    const options = { responses: Object.keys(table), family: 'bernoulli', rank: 1 };
    const free = fitLatentFactors(table, { ...options, shrinkage: 0 });
    expect(free.converged).toBe(false);
    expect(free.warnings.at(-1).message).toMatch(/grow without bound/);
    expect(fitLatentFactors(table, options).converged).toBe(true);
  });

  test('more responses than rows', () => {
    const wide = fitLatentFactors(everyNth(Math.ceil(fishes.year.length / 20)), {
      responses: species,
      family: 'poisson',
    });
    expect(wide.converged).toBe(true);
    expect(wide.responses.length).toBeGreaterThan(wide.ordination().rows.length);
  });

  test('ranks and sizes that cannot be fitted are refused before any work', () => {
    const onProgress = () => expect.unreachable();
    expect(expectError(() => fitMix(data, { rank: 7, onProgress }), { code: 'invalid-option' }).message).toMatch(
      /at most 6/,
    );
    expectError(() => fitMix(data, { rank: 21, onProgress }), { code: 'limit-exceeded' });
    const column = new Float64Array(4001);
    for (const width of [5000, 10_001]) {
      const responses = Array.from({ length: width }, (_, j) => `s${j}`);
      const table = Object.fromEntries(responses.map((name) => [name, column]));
      expectError(() => fitLatentFactors(table, { responses, family: 'poisson', onProgress }), {
        code: 'limit-exceeded',
      });
    }
  });
});

test('`onProgress` cancels every start', () => {
  let calls = 0;
  const cancelled = fitMix(data, { starts: 3, onProgress: () => ++calls < 3 });
  expect([cancelled.converged, calls]).toEqual([false, 3]);
});

test('several starts report the maxima that they find', () => {
  // Two unrelated groups of responses compete for one factor.
  const random = createRandom({ seed: 1 });
  const factors = [random.normal(150), random.normal(150)];
  const responses = [...'abcdefgh'];
  const table = Object.fromEntries(
    responses.map((name, j) => [name, [...random.normal(150)].map((noise, row) => noise + 2 * factors[j % 2][row])]),
  );
  const [one, many] = [1, 10].map((starts) =>
    fitLatentFactors(table, { responses, family: 'gaussian', rank: 1, starts }),
  );
  expect(warningCodes(many)).toEqual(['several-maxima']);
  expect(many.penalizedLogLik).toBeGreaterThan(one.penalizedLogLik - 1e-4);
});

describe('tests and replicates', () => {
  const without = fitMix(data, { predictors: [] });

  test('the chi-square is for predictors of an unpenalised fit', () => {
    const [small, full, wider] = [{ predictors: [] }, {}, { rank: 2 }].map((changes) =>
      fitMix(data, { shrinkage: 0, ...changes }),
    );
    expect(likelihoodRatioTest(small, full).df).toBe(10);
    for (const pair of [
      [without, fit],
      [full, wider],
    ])
      expect(expectError(() => likelihoodRatioTest(...pair), { code: 'incompatible-fits' }).message).toMatch(
        /bootstrapTest/,
      );
  });

  test('the bootstrap finds a predictor, also in jobs', () => {
    const result = bootstrapTest(without, fit, { replicates: 4 });
    expect(result).toMatchObject({ pValue: 0.2, failed: 0 });
    const jobs = createJobs('bootstrap-test', [without, fit], { replicates: 4, jobs: 2 });
    expect(
      combineJobs(
        jobs,
        jobs.map((job) => runJob(JSON.parse(JSON.stringify(job)))),
      ),
    ).toEqual(result);
  });

  test('a correlation has a bootstrap interval', () => {
    const { lower, upper, failed } = fit.confint('cor(count, size)', {
      method: 'bootstrap',
      replicates: 19,
      level: 0.9,
    });
    const { estimate } = fit.parameter('cor(count, size)');
    expect([failed, 0 < lower && lower < estimate && estimate < upper && upper < 1]).toEqual([0, true]);
  });

  test('studies and checks of fit run', () => {
    expect(simulationStudy(fit, { replicates: 2 }).failed).toBe(0);
    expect(goodnessOfFit(fit, { replicates: 2 }).failed).toBe(0);
  });
});

test('a saved fit takes at most 1 KB for each response, and keeps its errors', () => {
  const table = everyNth(5);
  const whole = fitLatentFactors(table, { responses: species, family: 'poisson' });
  const text = JSON.stringify(whole);
  expect(text.length).toBeLessThan(1000 * whole.responses.length);
  const loaded = loadFit(text);
  expect(loaded.confints()).toEqual(whole.confints());
  expect(loaded.ordination(table)).toEqual(whole.ordination());
});

test('an ordination of new rows needs one of the responses', () => {
  const responses = species.slice(0, 4);
  const fit = fitLatentFactors(everyNth(5), { responses, family: 'poisson', rank: 1 });
  const error = expectError(() => fit.ordination({ other: [1, 2] }), { code: 'unknown-column', column: responses[0] });
  expect(error.message).toContain("none of the fit's responses");
  expect(fit.ordination({ [responses[3]]: [1, null] }).rows).toEqual([[expect.any(Number)], [null]]);
});

describe('the search takes few steps', () => {
  test('with far more responses than rows, to the maximum that a random start finds too', () => {
    const random = createRandom({ seed: 5 });
    const [first, second] = [random.normal(100), random.normal(100)];
    const draw = ([level, a, b], noise) =>
      Array.from(
        noise,
        (own, i) => random.poisson(1, { mean: Math.exp(level + a * first[i] + b * second[i] + own) })[0],
      );
    const table = Object.fromEntries(
      Array.from({ length: 1000 }, (_, j) => [`s${j}`, draw(random.normal(3), random.normal(100))]),
    );
    const wide = fitLatentFactors(table, { responses: Object.keys(table), family: 'poisson', starts: 2 });
    expect([wide.converged, warningCodes(wide).includes('several-maxima')]).toEqual([true, false]);
    expect(wide.iterations).toBeLessThan(22);
  });

  test('with a tweedie response that was seen once', () => {
    const table = { ...data, once: data.x.map((_, row) => (row === 3 ? 2.5 : 0)) };
    const rare = fitMix(table, { responses: { ...MIX, once: { family: 'tweedie' } }, predictors: [] });
    expect([rare.converged, warningCodes(rare)]).toEqual([true, []]);
    // A lone amount gains ½ log r, with r = 0.2/(power − 1). The penalty balances that where r(r − 1) = ½.
    expect(rare.parameter('power(once)').estimate).toBeCloseTo(1 + 0.4 / (1 + Math.sqrt(3)), 1);
    expect(rare.iterations).toBeLessThan(60);
  });
});
