import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  fitConditionalPoisson,
  fitGlm,
  fitLatentFactors,
  fitLatentGaussian,
  fitProportions,
  likelihoodRatioTest,
  loadFit,
  marginalMeans,
  testTerms,
} from '../../src/index.js';

const read = (path) => JSON.parse(readFileSync(new URL(path, import.meta.url), 'utf8'));
const { data, ...R } = read('../reference/reading.json');
const glm = (formula, family = 'poisson', more = {}, rows = data) => fitGlm(rows, { formula, family, ...more });
const pluck = (rows, field) => rows.map((row) => row[field]);

function expectSame(found, wanted, tolerance = 1e-5) {
  if (typeof wanted === 'number')
    return expect(Math.abs((found ?? NaN) - wanted)).toBeLessThanOrEqual(tolerance * Math.abs(wanted));
  if (wanted === null || typeof wanted !== 'object') return expect(found).toBe(wanted);
  if (Array.isArray(wanted)) expect(found).toHaveLength(wanted.length);
  for (const key of Object.keys(wanted)) expectSame(found[key], wanted[key], tolerance);
}

test.each([
  ['poisson', () => glm('count ~ a * b + log(x) + factor(dose) + offset(log(hours))'), { by: 'a' }],
  ['gaussian', () => glm('size ~ a * b + a * poly(x, 2)', 'gaussian'), { by: ['a', 'b'] }],
  [
    'probit',
    () => glm('dead ~ b * ns(x, 2) + a', 'binomial', { trials: 'trials', link: 'probit' }),
    { by: ['x', 'b'], at: { x: [2, 4], a: ['bay', 'reef'] } },
  ],
  ['missing', () => glm('count ~ a + gappy'), { by: 'a' }],
  ['empty', () => glm('count ~ a * c'), { by: 'a' }],
])('agrees with emmeans and car: %s', (name, fitOf, options) => {
  const fit = fitOf();
  const [result, tests] = [marginalMeans(fit, options), testTerms(fit)];
  expectSame({ ...result, tests }, R[name], 1e-4);
  expect(marginalMeans(loadFit(JSON.stringify(fit)), options)).toEqual(result);
  for (const one of [result, tests]) {
    expect(JSON.parse(JSON.stringify(one))).toEqual(one);
    expect(`${one}`).toBe(one.summary());
  }
});

test('an ordinal response has mean levels, and contrasts of its linear predictor', () => {
  expectSame(marginalMeans(glm('grade ~ a + b + x', 'ordinal'), { by: 'a' }), R.ordinal, 1e-4);
  const wanted = R.grades.map((row) => ({ estimate: row['mean.class'], stdError: row.SE }));
  expectSame(marginalMeans(glm('grade ~ a + x', 'ordinal'), { by: 'a' }).means, wanted, 1e-4);
});

test('a hurdle has overall means, and tests in both parts', () => {
  const fit = glm('sparse ~ a + x', 'poisson', { zeros: { model: 'hurdle', formula: '~ x' } });
  const [{ means, contrasts }, tests] = [marginalMeans(fit, { by: 'a' }), testTerms(fit)];
  expectSame(
    { estimate: pluck(means, 'estimate'), stdError: pluck(means, 'stdError'), statistic: pluck(tests, 'statistic') },
    R.hurdle,
    1e-4,
  );
  expectSame(contrasts[0].estimate, Math.log(means[0].estimate / means[1].estimate));
  expect(pluck(tests, 'part')).toEqual([undefined, undefined, 'zeros']);
});

test.each([
  ['count', 'negative-binomial', { exposure: 'hours' }],
  ['sparse', 'negative-binomial', { zeros: 'inflated' }],
  ['sparse', 'tweedie', {}],
  ['size', 'gamma', {}],
  ['size', 'lognormal', {}],
  ['sparse', 'lognormal', { zeros: 'hurdle' }],
  ['share', 'beta', { link: 'cloglog' }],
  ['dead', 'beta-binomial', { trials: 'trials' }],
])('with nothing to average, means are predictions: %s, %s', (response, family, more) => {
  const rows = { ...data, share: data.size.map((size) => size / (1 + size)) };
  const fit = glm(`${response} ~ b + scale(x) + I(a == "bay")`, family, more, rows);
  const at = { x: 2, a: 'bay', ...(more.exposure && { hours: 1 }) };
  const { means } = marginalMeans(fit, { by: 'b', at, level: 0.8 });
  const predicted = fit.predict(
    ['dry', 'wet'].map((b) => ({ ...at, b, trials: 1 })),
    { interval: 0.8 },
  )[response];
  for (const field of ['estimate', 'lower', 'upper']) expectSame(pluck(means, field), predicted[field]);
});

test('frequencies count as repeated rows', () => {
  const places = data.dose.flatMap((copies, row) => Array(copies).fill(row));
  const long = Object.fromEntries(Object.entries(data).map(([name, cells]) => [name, places.map((row) => cells[row])]));
  const [one, other] = [
    glm('size ~ a + x', 'gaussian', { weights: 'dose' }),
    glm('size ~ a + x', 'gaussian', {}, long),
  ];
  expectSame(marginalMeans(one, { by: 'a' }), marginalMeans(other, { by: 'a' }));
  expectSame(testTerms(one), testTerms(other));
});

test('a separated level has no limits, and leaves the others theirs', () => {
  const rows = { ...data, count: data.count.map((count, row) => (data.a[row] === 'bay' ? 0 : count)) };
  const fit = glm('count ~ a', 'poisson', {}, rows);
  const { means, contrasts } = marginalMeans(fit, { by: 'a' });
  expect(means[0]).toMatchObject({ stdError: null, lower: null, upper: null });
  const [cove, reef] = ['cove', 'reef'].map((level) =>
    rows.count.reduce((sum, count, row) => sum + count * (data.a[row] === level), 0),
  );
  expectSame(pluck(contrasts, 'stdError'), [null, null, Math.sqrt(1 / cove + 1 / reef)]);
  expectSame(testTerms(fit)[0].statistic, likelihoodRatioTest(glm('count ~ 1', 'poisson', {}, rows), fit).statistic);
});

test('a repeated term has no test, and a lone one without an intercept has', () => {
  expectSame(testTerms(glm('count ~ x + I(2 * x)'))[0], { statistic: null, df: 0, pValue: null });
  const fit = glm('size ~ 0 + x', 'gaussian');
  const { estimate, stdError } = fit.parameters[0];
  expectSame(testTerms(fit)[0].statistic, (estimate / stdError) ** 2);
});

test('many factors need no whole grid', () => {
  const names = Array.from({ length: 40 }, (_, k) => `f${k}`);
  const flags = names.map((name, k) => [name, data.x.map((x, row) => Math.sin((k + 1) * (row + x) ** 2) > 0)]);
  const fit = fitGlm(
    { size: data.size, ...Object.fromEntries(flags) },
    { response: 'size', family: 'gaussian', predictors: names },
  );
  const [intercept, ...slopes] = pluck(fit.parameters.slice(0, 41), 'estimate');
  expectSame(
    marginalMeans(fit).means[0].estimate,
    slopes.reduce((sum, slope) => sum + slope / 2, intercept),
  );
  expect(() => marginalMeans(fit, { by: names })).toThrow(/limit is 500/);
});

const responses = ['count', 'other'];
test.each([
  ['chain', 'other', (formula) => fitConditionalPoisson(data, { responses, formula: `~ ${formula}` })],
  [
    'latent',
    'other',
    (formula) =>
      fitLatentGaussian(data, { responses: { count: 'poisson', other: 'poisson' }, formula: `~ ${formula}` }),
  ],
  [
    'factors',
    'other',
    (formula) =>
      fitLatentFactors(data, {
        responses: [...responses, 'sparse'],
        family: 'poisson',
        rank: 1,
        shrinkage: 0,
        formula: `~ ${formula}`,
      }),
  ],
  ...['binomial', 'beta-binomial', 'logit-normal'].map((model) => [
    model,
    'dead',
    (formula) => fitProportions(data, { model, trials: 'trials', formula: `dead ~ ${formula}` }),
  ]),
])('other models: %s', (_, response, fitOf) => {
  const fit = fitOf('b + x');
  const { estimate, stdError } = fit.parameter(`${response} ~ b[wet]`);
  expectSame(marginalMeans(loadFit(fit.toJSON()), { by: 'b', response }).contrasts, [
    { estimate: -estimate, stdError },
  ]);
  const { statistic, df } = likelihoodRatioTest(fitOf('x'), fit);
  expectSame(testTerms(fit)[0], { term: 'b', statistic, df });
});

test('one response of independent ones has its own regression', () => {
  const fit = fitLatentGaussian(data, {
    responses: { count: 'poisson', size: 'gaussian' },
    covariance: 'diagonal',
    formula: '~ a + x',
  });
  const { statistic } = likelihoodRatioTest(glm('size ~ x', 'gaussian'), glm('size ~ a + x', 'gaussian'));
  expectSame(testTerms(fit, { response: 'size' })[0], { statistic, df: 2 }, 1e-4);
  expect(() => marginalMeans(fit, { by: 'a' })).toThrow(/`response`/);
});

test('a fit of format 1 needs its rows for the means of numbers', () => {
  const [{ saved }, table] = ['glm', 'table'].map((name) => read(`../fixtures/saved/format-1/${name}.json`));
  expect(() => marginalMeans(loadFit(saved))).toThrow(/Give one in `at`, or load/);
  expect(() => testTerms(loadFit(saved))).toThrow(/needs the rows/);
  expect(marginalMeans(loadFit(saved, { data: table })).means[0].stdError).toBeGreaterThan(0);
});

test('mistakes are named', () => {
  const fit = glm('count ~ a + log(x)');
  expect(() => marginalMeans(fit, { by: 'b' })).toThrow(/not a column among the predictors/);
  expect(() => marginalMeans(fit, { at: { a: 'rif' } })).toThrow(/has not seen/);
  expect(() => marginalMeans(fit, { at: { x: 'deep' } })).toThrow(/finite number/);
  expect(() => marginalMeans(fit, { at: { x: 0 } })).toThrow(/log\(x\)/);
  const mixture = fitProportions(data, { successes: 'dead', trials: 'trials', model: 'binomial-mixture' });
  for (const use of [marginalMeans, testTerms]) expect(() => use(mixture)).toThrow(/not a regression/);
  const shared = { responses: { count: 'poisson', other: 'poisson', sparse: 'poisson' }, predictors: ['x'] };
  expect(() => testTerms(fitLatentGaussian(data, { ...shared, method: 'pql' }))).toThrow(/working likelihood/);
});
