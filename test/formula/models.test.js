import { describe, expect, test } from 'vitest';
import * as tallyfit from '../../src/index.js';
import { drawTable } from '../every-model/cases.js';
import { expectError, expectNear, warningCodes } from '../support/expect.js';

const { buildModel, combineJobs, createJobs, fitGlm, likelihoodRatioTest, loadFit, runJob, simulationStudy } = tallyfit;
const drawn = drawTable();
const data = {
  ...drawn,
  misses: drawn.tries.map((tries, row) => tries - drawn.hits[row]),
  logTries: drawn.tries.map(Math.log),
  logHours: drawn.hours.map(Math.log),
  logA: drawn.a.map(Math.log1p),
  w: drawn.x.map((_, row) => (row * 7) % 4),
};
const mapColumns = (change, table = data) =>
  Object.fromEntries(Object.entries(table).map(([name, values]) => [name, change(values)]));
const only = (...names) => Object.fromEntries(names.map((name) => [name, data[name]]));
const estimates = (fit) => fit.parameters.map(({ estimate }) => estimate);
const names = (fit) => fit.parameters.map(({ name }) => name);
const values = (columns) => Object.values(columns);
const poisson = (formula, options, table = data) => fitGlm(table, { formula, family: 'poisson', ...options });
const viaJobs = (task, fit, options) => {
  const jobs = JSON.parse(JSON.stringify(createJobs(task, fit, { ...options, jobs: 2 })));
  return combineJobs(jobs, jobs.map(runJob));
};

const LITTERS = ['cbind(hits, misses)', { successes: 'hits', trials: 'tries' }];
const MODELS = [
  ['fitGlm', { family: 'negative-binomial' }, 'a', { response: 'a' }],
  ['fitGlm', { family: 'gaussian' }, 'log1p(a)', { response: 'logA' }],
  ['fitGlm', { family: 'binomial' }, LITTERS[0], { response: 'hits', trials: 'tries' }],
  ['fitProportions', { model: 'beta-binomial' }, ...LITTERS],
  ['fitProportions', { model: 'logit-normal' }, 'cbind(hits, tries - hits)', LITTERS[1]],
  ['fitLatentGaussian', { responses: { a: 'poisson', size: 'gaussian' } }, '', {}],
  ['fitLatentFactors', { responses: ['a', 'b', 'hits'], family: 'poisson', rank: 1 }, '', {}],
  ['fitConditionalPoisson', { responses: ['a', 'b'] }, '', {}],
];

describe.each(MODELS)('%s %j with the left side "%s"', (call, options, left, response) => {
  const fit = (right, more, table = data) =>
    tallyfit[call](table, { ...options, formula: `${left} ~ ${right}`, ...more });
  const ours = () => fit('x + log(tries) + offset(log(hours))');
  const byHand = () =>
    tallyfit[call](data, { ...options, ...response, predictors: ['x', 'logTries'], offset: 'logHours' });

  test('equals the fit to columns computed by hand', () => {
    const [one, other] = [ours(), byHand()];
    expectNear(estimates(one), estimates(other), 1e-6);
    expectNear(values(loadFit(JSON.stringify(one)).predict(data)), values(other.predict(data)), 1e-5);
    expectNear(values(one.simulate()), values(other.simulate()), 1e-5);
    expectNear(tallyfit.logLikOf(one, data), tallyfit.logLikOf(other, data), 1e-6);
  });

  test('has the same bootstrap, also through jobs', () => {
    const [one, other] = [ours(), byHand()];
    const settings = { method: 'bootstrap', replicates: 9, level: 0.5 };
    const limits = ({ lower, upper }) => [lower, upper];
    const wanted = limits(other.confint(names(other)[1], settings));
    expectNear(limits(one.confint(names(one)[1], settings)), wanted, 1e-5);
    expectNear(
      limits(viaJobs('bootstrap-interval', one, { name: names(one)[1], replicates: 9, level: 0.5 })),
      wanted,
      1e-5,
    );
  });

  test.each(['scale(x)', 'poly(x, 2)', 'ns(x, 3)'])('%s learns from the rows used, by their weights', (right) => {
    const gappy = { ...data, ...mapColumns((cells) => cells.with(1, null), only('a', 'b', 'hits', 'size')) };
    const repeated = mapColumns((cells) => cells.flatMap((cell, row) => Array(row === 1 ? 0 : data.w[row]).fill(cell)));
    const [weighted, plain] = [fit(right, { weights: 'w' }, gappy), fit(right, {}, repeated)];
    expectNear(estimates(weighted), estimates(plain), 1e-4);
    const single = loadFit(JSON.stringify(weighted)).predict(mapColumns((cells) => [cells[5]]));
    expectNear(
      values(single),
      values(weighted.predict(data)).map((all) => [all[5]]),
      1e-8,
    );
  });

  test('leaves out of `.` the columns that have another role', () => {
    const own = left.includes('hits') ? ['hits', left.includes('misses') ? 'misses' : 'tries'] : ['a'];
    const listed = Array.isArray(options.responses) ? options.responses : Object.keys(options.responses ?? {});
    expect(names(fit('.', { weights: 'w' }, only('x', 'w', ...own, ...listed)))).toEqual(names(fit('x')));
  });

  test('refuses random slopes, and options that the formula gives', () => {
    expect(expectError(() => fit('x + (x | site)'), { code: 'invalid-option' }).message).toContain('fitMixed');
    expect(expectError(() => fit('x', { predictors: ['x'] }), { code: 'invalid-option' }).message).toContain('formula');
  });
});

test('the comparisons take a formula', () => {
  const logLiks = (rows) => rows.map(({ logLik }) => logLik);
  const litters = (options) => logLiks(tallyfit.compareProportions(data, options));
  expectNear(
    litters({ formula: `${LITTERS[0]} ~ log(tries)` }),
    litters({ ...LITTERS[1], predictors: ['logTries'] }),
    1e-7,
  );
  expectNear(litters({ formula: `${LITTERS[0]} ~ 1` }), litters(LITTERS[1]), 1e-7);
  const ranks = (options) =>
    logLiks(tallyfit.compareRanks(data, { ...MODELS[6][1], ...options }, { ranks: [0, 1], folds: 2 }));
  expectNear(ranks({ formula: '~ poly(x, 1) + log(tries)' }), ranks({ predictors: ['x', 'logTries'] }), 1e-3);
});

test('zeros take a formula', () => {
  const hurdle = (zeros, table) => poisson('a ~ x', { zeros: { model: 'hurdle', ...zeros } }, table);
  expectNear(estimates(hurdle({ formula: '~ log(tries)' })), estimates(hurdle({ predictors: ['logTries'] })), 1e-7);
  expectNear(hurdle({ formula: '~ 0 + factor(hours)' }).logLik, hurdle({ formula: '~ factor(hours)' }).logLik, 1e-7);
  for (const formula of ['a ~ x', '~ offset(x)', '~ (1 | site)', '~ 0'])
    expectError(() => hurdle({ formula }), { code: 'invalid-option' });
});

test('the `.` of zeros leaves out all of the left side', () => {
  const options = {
    formula: 'cbind(hits, misses) ~ 1',
    family: 'binomial',
    zeros: { model: 'inflated', formula: '~ .' },
  };
  expect(names(fitGlm(only('hits', 'misses', 'x'), options)).slice(2)).toEqual(['hits.zero ~ x']);
});

test('a known model takes a formula, and so do the refits of a study', () => {
  const parameters = { 'a ~ (Intercept)': 1, 'a ~ x': 0.5, 'a ~ log(tries)': 0.2 };
  const model = buildModel('glm', {
    data: only('x', 'tries'),
    formula: 'a ~ x + log(tries)',
    family: 'poisson',
    parameters,
  });
  expectNear(
    model.predict(data).a,
    data.x.map((x, row) => Math.exp(1 + x / 2) * data.tries[row] ** 0.2),
    1e-10,
  );
  const settings = (refit) => ({ replicates: 5, parameters: ['a ~ x'], refit });
  const wanted = simulationStudy(model, settings({ predictors: ['x'] }));
  expect(simulationStudy(model, settings({ formula: 'a ~ . - tries' }))).toEqual(wanted);
  expect(viaJobs('simulation-study', model, settings({ formula: 'a ~ x' }))).toEqual(wanted);
  expect(simulationStudy(model, settings())).not.toEqual(wanted);
});

test('a known model of litters takes cbind', () => {
  const options = { data: only('tries'), family: 'binomial', parameters: { 'hits ~ (Intercept)': 0 } };
  const model = buildModel('glm', { ...options, formula: 'cbind(hits, tries - hits) ~ 1' });
  expect(model.simulate()).toEqual(buildModel('glm', { ...options, response: 'hits', trials: 'tries' }).simulate());
});

test.each([
  ['fitGlm', { family: 'binomial' }, ''],
  ['fitMixed', { family: 'binomial' }, '+ (1 | site)'],
  ['fitProportions', { model: 'beta-binomial' }, ''],
])('%s predicts the chance of success for rows without the successes', (call, options, more) => {
  const fit = tallyfit[call](data, { ...options, formula: `cbind(hits, misses) ~ x ${more}` });
  const chances = fit.predict(data).hits.map((mean, row) => mean / data.tries[row]);
  expectNear(fit.predict(only('x', 'site')).hits, chances, 1e-9);
  const loaded = loadFit(JSON.stringify(fit));
  expectNear(loaded.predict(only('x', 'site', 'misses'), { interval: 0.9 }).hits.estimate, chances, 1e-9);
  expectError(() => fit.predict({ ...only('x', 'site', 'misses'), Hits: data.hits }), { code: 'unknown-column' });
});

test.each(['factor(r)', 'as.factor(r)', 'ordered(r)', 'factor(r, ordered = TRUE)'])('%s ~ is the response', (left) => {
  const rated = { r: data.a.map((count) => Math.min(count, 3)), x: data.x };
  const fit = (formula, family = 'ordinal') => fitGlm(rated, { formula, family });
  expect(fit(`${left} ~ .`).parameters).toEqual(fit('r ~ x').parameters);
  expect(expectError(() => fit(`${left} ~ x`, 'poisson'), { code: 'invalid-option' }).message).toContain('ordinal');
});

test('as.factor is factor, under its own name', () => {
  const fit = poisson('a ~ as.factor(w)');
  expect(estimates(fit)).toEqual(estimates(poisson('a ~ factor(w)')));
  expect(names(fit)[1]).toBe('a ~ as.factor(w)[1]');
});

test('a missing value drops its row, and is predicted as null', () => {
  const gappy = { ...data, tries: data.tries.with(0, null), site: data.site.with(1, null) };
  const formula = 'a ~ ns(log(tries), 2) + I(site == "s2")';
  const fit = poisson(formula, {}, gappy);
  expectNear(
    estimates(fit),
    estimates(
      poisson(
        formula,
        {},
        mapColumns((cells) => cells.slice(2)),
      ),
    ),
    1e-9,
  );
  expect(warningCodes(fit)).toContain('rows-dropped');
  expect(fit.predict(gappy).a.slice(0, 3)).toEqual([null, null, expect.any(Number)]);
});

test.each([
  'a ~ log(hours)',
  'a ~ poly(log(hours), 2)',
  'a ~ I(x / hours)',
  'a ~ offset(log(hours))',
  'a ~ scale(log(hours))',
])('%s names the column and row of a 0', (formula) => {
  const bad = { ...data, hours: data.hours.with(7, 0) };
  const wanted = { code: 'invalid-value', column: 'hours', row: 7 };
  expectError(() => poisson(formula, {}, bad), wanted);
  expectError(() => poisson(formula).predict(bad), wanted);
});

test('a response is not its own predictor, under any function', () => {
  for (const formula of ['a ~ log1p(a)', 'log1p(a) ~ a', 'sqrt(a) ~ x + I(a > 2)'])
    expectError(() => fitGlm(data, { formula, family: 'gaussian' }), { code: 'invalid-option' });
});

test.each([
  ['poly(x, 2)', 'poly(x, 4)', 2],
  ['x', 'poly(x, 3)', 2],
  ['x', 'ns(x, 3)', 2],
  ['scale(x)', 'x * hours', 2],
  ['x + I(x^2)', 'poly(x, 3)', 1],
  ['poly(x, 2)', 'x + I(x^2) + I(x^3)', 1],
  ['log(tries)', 'poly(log(tries), 2)', 1],
  ['log(tries)', 'scale(log(tries)) + x', 1],
  ['x', 'poly(scale(x), 2)', 1],
  ['0 + scale(x)', '0 + scale(x) + hours', 1],
  ['0 + scale(x)', 'x + hours', 2],
  ['0 + x', '0 + scale(x, center = FALSE) + hours', 1],
  ['0 + x', '0 + poly(x, 2, raw = TRUE)', 1],
  ['0 + x', '0 + site + scale(x)', 6],
  ['0 + ns(x, 2)', 'ns(x, 2)', 1],
  ['scale(x):scale(hours)', 'x * hours', 2],
  ['x:hours', 'scale(x) * scale(hours)', 2],
  ['ns(x, 2)', 'ns(x, df = 2) + hours', 1],
  ['site', 'factor(site) + x', 1],
  ['x + site', 'site/x', 5],
  [['x', 'x:x'], 'poly(x, 3)', 1],
  ['x + site', ['site', 'x', 'x:site'], 5],
])('%s is nested in %s', (small, large, df) => {
  const [one, other] = [small, large].map((right) =>
    Array.isArray(right) ? poisson(undefined, { response: 'a', predictors: right }) : poisson(`a ~ ${right}`),
  );
  const result = likelihoodRatioTest(one, other);
  expect(result.df).toBe(df);
  expectNear(result.statistic, 2 * (other.logLik - one.logLik), 1e-9);
});

test.each([
  ['ns(x, 2)', 'ns(x, 3)'],
  ['log(tries)', 'poly(tries, 2)'],
  ['poly(x, 2)', 'ns(x, 4)'],
  ['0 + x', '0 + scale(x) + hours'],
  ['0 + scale(x)', '0 + x + hours'],
  ['0 + x', '0 + poly(x, 2)'],
  ['0 + x', '0 + ns(x, 3)'],
  ['x:hours', 'scale(x):hours + tries'],
  ['x:hours', 'x + scale(x):scale(hours)'],
  ['I(x^3)', 'poly(x, 2)'],
  ['hours', 'I(hours > 1) + x'],
])('%s is not nested in %s', (small, large) => {
  const { message } = expectError(() => likelihoodRatioTest(poisson(`a ~ ${small}`), poisson(`a ~ ${large}`)), {});
  expect(message).toContain('only the null fit has');
});

test('`predictors` keep their order and their square, where a formula follows R', () => {
  const terms = (fit) =>
    names(fit)
      .slice(1)
      .map((name) => name.slice(4));
  expect(terms(poisson(undefined, { response: 'a', predictors: ['hours:x', 'x:x', 'x'] }))).toEqual([
    'hours:x',
    'x:x',
    'x',
  ]);
  expect(terms(poisson('a ~ hours:x + x:x + x'))).toEqual(['x', 'hours:x']);
});
