import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as tallyfit from '../../../src/index.js';
import { expectError, expectNear } from '../../support/expect.js';

const { bootstrapTest, buildModel, compareFits, fitGlm, fitMixed, likelihoodRatioTest, loadFit, logLikOf } = tallyfit;
const { data, ...r } = JSON.parse(readFileSync(new URL('../../reference/mixed-inference.json', import.meta.url)));
const normal = (formula, more) => fitMixed(data, { formula, family: 'gaussian', ...more });
const valueOf = (fit, name) => fit.parameter(name).estimate;
const profile = (fit, name) => Object.values(fit.confint(name, { method: 'profile' }));
const SD = 'sd((Intercept) | g)';
const slopes = normal('y ~ x + f + (x | g)');
const counts = fitMixed(data, { formula: 'k ~ x + (1 | g)', family: 'poisson' });

describe('profiles', () => {
  const ofRegression = (fit) => fit.parameters.slice(0, 2).map(({ name }) => profile(fit, name));
  const ofNormal = (fit) => [profile(fit, fit.parameters[2].name).map(Math.sqrt), ...ofRegression(fit)];

  test("are lme4's for correlated slopes", () => {
    const fit = normal('y ~ x + (x | g)', { reml: false });
    const spreads = [SD, 'cor((Intercept), x | g)', 'sd(x | g)'].map((name) => profile(fit, name));
    expectNear([...spreads, ...ofNormal(fit)].flat(), r.slopes.flat(), 1e-3);
    expectNear(profile(fit, 'var(x | g)').map(Math.sqrt), spreads[2], 1e-5);
  });

  test("are lme4's for counts, and from a variance of 0", () => {
    const laplace = fitMixed(data, { formula: 'k ~ x + (1 | g)', family: 'poisson', method: 'laplace' });
    expectNear([profile(laplace, SD), ...ofRegression(laplace)].flat(), r.counts.flat(), 1e-3);
    const fit = normal('flat ~ x + (1 | g)', { reml: false });
    expect(valueOf(fit, SD)).toBe(0);
    expectNear([profile(fit, SD), ...ofNormal(fit)].flat(), r.flat.flat(), 1e-3);
  });

  test("a balanced REML fit's residual variance follows the likelihood of the squares within groups", () => {
    const fit = normal('y ~ 1 + (1 | g)');
    const { name, estimate } = fit.parameters[1];
    for (const limit of profile(fit, name))
      expectNear(105 * (Math.log(limit / estimate) + estimate / limit - 1), 3.841459, 1e-4);
  });

  test("a covariance's limit is 0 at the level of its test", () => {
    const [apart, fit] = ['||', '|'].map((bar) => normal(`y ~ x + (x ${bar} g)`));
    const level = 1 - likelihoodRatioTest(apart, fit).pValue;
    const { lower, upper } = fit.confint('cov((Intercept), x | g)', { method: 'profile', level });
    expectNear(Math.min(Math.abs(lower), Math.abs(upper)), 0, 1e-4);
  });
});

describe('comparisons', () => {
  const smaller = normal('y ~ x + (x | g)');
  const note = expect.stringContaining('refitted by maximum likelihood');

  test('REML fits with different coefficients are refitted', () => {
    const statistic = expect.closeTo(r.ofF, 4);
    expect(likelihoodRatioTest(smaller, slopes)).toMatchObject({ statistic, df: 2, note });
    expect(bootstrapTest(smaller, slopes, { replicates: 5 })).toMatchObject({ statistic, failed: 0, note });
    const ranked = compareFits([smaller, normal('y ~ x + (x | g)', { reml: false })]);
    expectNear(ranked[1].deltaAic, 0, 1e-8);
    expect(ranked.find(({ fit }) => fit === smaller).note).toEqual(note);
    expectError(() => likelihoodRatioTest(loadFit(JSON.stringify(smaller)), slopes), { code: 'needs-data' });
  });

  test('a variance is tested on its edge', () => {
    const reference = 'chi-square-mixture';
    const ofSlope = likelihoodRatioTest(loadFit(JSON.stringify(normal('y ~ f + x + (1 | g)'))), slopes);
    expect(ofSlope).toEqual({ statistic: expect.closeTo(r.ofSlope, 4), df: 2, pValue: ofSlope.pValue, reference });
    const plain = fitGlm(data, { formula: 'y ~ x', family: 'gaussian' });
    const statistic = expect.closeTo(r.ofGroups, 4);
    expect(likelihoodRatioTest(plain, normal('y ~ x + (1 | g)'))).toMatchObject({ statistic, df: 1, reference, note });
  });
});

describe('reading a fit', () => {
  test("effects, fitted values and marginal means are R's, also once it is loaded", () => {
    const fit = loadFit(JSON.stringify(slopes));
    const effects = Object.values(fit.groupEffects().g.effects);
    for (const key of ['mean', 'sd'])
      expectNear(
        effects.flatMap((one) => one[key]),
        r.effects[key],
        1e-3,
      );
    expectNear(fit.predict(data).y, r.fitted, 1e-3);
    const table = tallyfit.marginalMeans(fit, { by: 'f' });
    for (const [key, values] of Object.entries(r.means))
      expectNear(
        table.means.map((one) => one[key]),
        values,
        1e-3,
      );
    expect(table.summary()).toContain('group effects of 0');
    expect(fit.summary()).toMatch(/std\. error +df +t +p/);
  });

  test('a new, missing or absent level has the mean of the population, and totals sum it', () => {
    const [a, b, variance] = counts.parameters.map(({ estimate }) => estimate);
    const [mean, gradient] = [Math.exp(a + 2 * b + variance / 2), [1, 2, 0.5]];
    const error = Math.sqrt(
      counts.vcov.flatMap((row, i) => row.map((v, j) => v * gradient[i] * gradient[j])).reduce((s, v) => s + v),
    );
    for (const [rows, type] of [[{ g: ['new'] }], [{ g: [null] }], [{}], [{ g: ['g01'] }, 'mean']]) {
      const { estimate, upper } = counts.predict({ x: [2], ...rows }, { type, interval: 0.95 }).k;
      expectNear([estimate[0], upper[0]], [mean, mean * Math.exp(1.959964 * error)], 1e-5);
    }
    const [total] = tallyfit.predictTotal(counts, { x: [2, 2, 2] });
    expectNear([total.estimate, total.stdError], [3 * mean, 3 * mean * error], 1e-4);
  });

  test('limits and totals do not depend on the unit of a gaussian response', () => {
    const large = fitMixed(
      { ...data, y: data.y.map((y) => 1e12 * y) },
      { formula: 'y ~ x + f + (x | g)', family: 'gaussian' },
    );
    const read = (fit) => [
      ...fit.predict(data, { interval: 0.9 }).y.upper,
      tallyfit.predictTotal(fit, data)[0].stdError,
    ];
    expectNear(
      read(large).map((value) => value / 1e12),
      read(slopes),
      1e-4,
    );
  });

  test("at a variance of 0, limits and totals are the plain regression's", () => {
    const table = { ...data, k: data.x.map((_, row) => Math.floor(row / 15)) };
    const fits = [
      fitMixed(table, { formula: 'k ~ x + (1 | g)', family: 'poisson' }),
      fitGlm(table, { formula: 'k ~ x', family: 'poisson' }),
    ];
    const [found, expected] = fits.map((fit) => [
      ...fit.predict(table, { type: 'mean', interval: 0.9 }).k.upper,
      tallyfit.predictTotal(fit, table)[0].stdError,
    ]);
    expectNear(found, expected, 1e-3);
  });

  test.each([
    ['ordinal', { family: 'ordinal' }, ['probabilities']],
    ['inflated', { family: 'poisson', zeros: 'inflated' }, ['zero']],
    ['hurdle', { family: 'poisson', zeros: 'hurdle' }, ['zero']],
  ])('an %s fit has limits of every type, and the mean of its simulations', (_, options, types) => {
    const table = { ...data, k: data.k.map((k, row) => (row % 7 === 0 ? 0 : Math.min(k, options.zeros ? 99 : 3))) };
    const fit = fitMixed(table, { formula: 'k ~ x + (1 | g)', ...options });
    for (const type of ['conditional', 'mean', 'link', ...types])
      for (const { estimate, lower, upper } of Object.values(fit.predict(table, { type, interval: 0.9 })))
        expect(estimate.every((value, row) => lower[row] < value && value < upper[row])).toBe(true);
    const many = { x: Array(40000).fill(1), g: Array.from({ length: 40000 }, (_, row) => row) };
    const drawn = fit.simulate({ data: many, seed: 1 }).k;
    expectNear(drawn.reduce((sum, k) => sum + Number(k), 0) / 40000, fit.predict({ x: [1] }).k[0], 0.05);
    expectNear(logLikOf(fit, table), fit.logLik, 1e-4);
    for (const { name, estimate } of fit.parameters.slice(-3)) {
      const [lower, upper] = profile(fit, name);
      expect(lower < estimate && estimate < upper && upper < Infinity).toBe(true);
    }
  });

  test('logLikOf is the full likelihood, with slopes and crossed groups', () => {
    const full = normal('y ~ x + f + (x | g)', { reml: false });
    expectNear(logLikOf(full, data), full.logLik, 1e-6);
    expect(logLikOf(slopes, data)).toBeLessThan(full.logLik);
    expect(logLikOf(slopes, data)).toBeGreaterThan(full.logLik - 0.5);
    for (const method of ['ep', 'laplace']) {
      const fit = fitMixed(data, { formula: 'k ~ x + (x | g) + (1 | f)', family: 'poisson', method });
      expectNear(logLikOf(fit, data), fit.logLik, 1e-4);
    }
  });
});

test('the bootstrap and a study draw new effects', () => {
  const { name, stdError } = slopes.parameters[0];
  const { lower, upper } = slopes.confint(name, { method: 'bootstrap', replicates: 199 });
  expectNear((upper - lower) / (3.92 * stdError), 1, 0.2);
  expect(tallyfit.goodnessOfFit(counts, { replicates: 19 }).failed).toBe(0);
  const parameters = {
    'y ~ (Intercept)': 1,
    [normal('y ~ 1 + (1 | g)').parameters[1].name]: 1,
    'var((Intercept) | g)': 4,
  };
  const model = buildModel('mixed', {
    data: { g: data.g },
    formula: 'y ~ 1 + (1 | g)',
    family: 'gaussian',
    parameters,
  });
  const study = tallyfit.simulationStudy(model, { replicates: 200 });
  expectNear(study.parameters.find(({ name }) => name === 'var((Intercept) | g)').mean, 4, 0.35);
  const jobs = tallyfit.createJobs('simulation-study', model, { replicates: 200, jobs: 2 });
  expect(
    tallyfit.combineJobs(
      jobs,
      jobs.map((job) => tallyfit.runJob(job)),
    ),
  ).toEqual(study);
});
