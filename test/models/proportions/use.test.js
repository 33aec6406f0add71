import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { compareProportions, fitGlm, likelihoodRatioTest, loadFit, fitProportions } from '../../../src/index.js';
import { chiSquareTail } from '../../../src/numeric/special.js';
import { expectError, expectNear } from '../../support/expect.js';
import { COLUMNS, fit, hs2, MODELS, outside, sum } from './support.js';

const choose = (n, x) => (x === 0 ? 1 : (choose(n - 1, x - 1) * n) / x);
const binomial = (x, n, p) => choose(n, x) * p ** x * (1 - p) ** (n - x);

test('one call ranks every model, or those that take predictors', () => {
  const ranking = compareProportions(hs2, COLUMNS);
  expect(ranking.map(({ name, df }) => `${name} ${df}`)).toEqual([
    'beta-binomial-mixture 4',
    'nonparametric-mixture 7',
    'binomial-mixture-3 5',
    'binomial-mixture-2 3',
    'logit-normal 2',
    'beta-binomial 2',
    'beta-correlated-binomial 3',
    'correlated-binomial 2',
    'binomial 1',
  ]);
  const names = (data, options) =>
    compareProportions(data, options)
      .map(({ name }) => name)
      .sort();
  expect(names(outside.regressions[0].data, { successes: 'x', trials: 'n', predictors: ['dose'] })).toEqual([
    'beta-binomial',
    'binomial',
    'logit-normal',
  ]);
  expect(names(hs2, { ...COLUMNS, models: ['binomial-mixture'], components: [4] })).toEqual(['binomial-mixture-4']);
});

test('likelihood ratio tests use the right reference, and none between mixtures', () => {
  const { data } = outside.tables.find(({ name }) => name === 'few');
  const fits = Object.fromEntries(MODELS.map((model) => [model, fit(data, model)]));
  const between = (small, large) => likelihoodRatioTest(fits[small], fits[large]);
  for (const model of ['beta-binomial', 'logit-normal']) {
    const { statistic, pValue, reference } = between('binomial', model);
    expect([reference, pValue]).toEqual(['chi-square-mixture', chiSquareTail(statistic, 1) / 2]);
  }
  expect(between('binomial', 'correlated-binomial').reference).toBe('chi-square');
  expect(between('beta-binomial', 'beta-correlated-binomial').reference).toBe('chi-square');
  expect(between('correlated-binomial', 'beta-correlated-binomial').reference).toBe('chi-square-mixture');
  const glm = fitGlm(data, { response: 'x', family: 'binomial', trials: 'n', weights: 'w' });
  expect(likelihoodRatioTest(glm, fits['beta-binomial'])).toEqual(between('binomial', 'beta-binomial'));

  const refused = { code: 'incompatible-fits' };
  expectError(() => between('logit-normal', 'beta-correlated-binomial'), refused);
  for (const mixture of MODELS.filter((model) => model.endsWith('mixture'))) {
    for (const other of MODELS)
      expect(expectError(() => between(other, mixture), refused).message).toContain('bootstrapTest');
  }
});

test("memberships follow Bayes's rule, and average to the weights", () => {
  const fitted = fit(hs2, 'binomial-mixture', { components: 3 });
  const memberships = fitted.memberships();
  hs2.x.forEach((x, row) => {
    const joint = fitted.components.map(({ weight, mean }) => weight * binomial(x, hs2.n[row], mean));
    expectNear(
      memberships[row],
      joint.map((value) => value / sum(joint)),
      1e-12,
    );
  });
  for (const one of [fitted, fit(hs2, 'beta-binomial-mixture'), fit(hs2, 'nonparametric-mixture')]) {
    const chances = one.memberships();
    one.components.forEach(({ weight }, j) =>
      expectNear(sum(chances.map((row, i) => row[j] * hs2.w[i])) / 1328, weight, 1e-6),
    );
  }
});

test('frequencies add up over litter sizes and rows', () => {
  const { data } = outside.regressions[0];
  const fitted = fit(data, 'binomial', { predictors: ['dose'] });
  const means = fitted.predict().x;
  const { successes, observed, expected } = fitted.frequencies();
  expect(observed).toEqual(successes.map((count) => data.x.filter((x) => x === count).length));
  expectNear(
    expected,
    successes.map((x) => sum(data.n.map((n, row) => (x > n ? 0 : binomial(x, n, means[row] / n))))),
    1e-10,
  );
});

test('the outliers of HS2 are its three nearly dead litters, which the mixture explains', () => {
  const found = fit(hs2, 'beta-binomial').outliers();
  expect(found.map(({ row }) => `${hs2.x[row]} of ${hs2.n[row]}`)).toEqual(['8 of 8', '9 of 10', '7 of 7']);
  expect(fit(hs2, 'beta-binomial-mixture').outliers()).toEqual([]);
  const plain = fit(hs2, 'binomial');
  const whole = plain.outliers().find(({ trials }) => trials === 7);
  const p = plain.parameter('mean').estimate;
  expectNear([whole.expected, whole.adjustedPValue], [7 * p, 1328 * 2 * p ** 7], 1e-9);
});

test('the directional derivative is 0 at the atoms, and above 0 only if a binomial is missing', () => {
  const best = fit(hs2, 'nonparametric-mixture');
  const { p, derivative } = best.directionalDerivative();
  expect(Math.max(...derivative)).toBeLessThan(1e-6);
  for (const { mean } of best.components) expectNear(derivative[p.indexOf(mean)], 0, 1e-6);
  const two = fit(hs2, 'binomial-mixture');
  expect(Math.max(...two.directionalDerivative().derivative)).toBeGreaterThan(best.logLik - two.logLik);
});

test.each(MODELS)('the %s predicts the expected count, with the interval of its mean', (model) => {
  const fitted = loadFit(JSON.stringify(fit(hs2, model)));
  const { estimate, lower, upper } = fitted.predict({ n: [10, null] }, { interval: 0.95 }).x;
  const interval = fitted.confint('mean');
  expectNear(
    [estimate[0], lower[0], upper[0]],
    [fitted.parameter('mean').estimate, interval.lower, interval.upper].map((p) => 10 * p),
    1e-5,
  );
  expect(estimate[1]).toBeNull();
  expectError(() => fitted.predict({ size: [10] }), { code: 'unknown-column', column: 'n' });
  expectError(() => fitted.frequencies(), { code: 'needs-data' });
});

test('the example carries out the HS2 analysis', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/litters.js']);
  expect(stdout).toMatch(/^beta-binomial-mixture +-1633\.98/m);
  expect(stdout).toMatch(/^beta-binomial +logLik p = 0\.[2-9]\d, residuals p = 0\.01 \(spread, skewness, tails/m);
  expect(stdout).toMatch(/^beta-binomial-mixture +logLik .*\(trend, /m);
  const [lower, upper] = outside.hs2.betaMixture.gamma.map((limit) => limit.toFixed(3));
  expect(stdout).toContain(`${lower} to ${upper}`);
});

test.each(['binomial-mixture', 'beta-binomial'])('a %s fit that was stopped claims no maximum', (model) => {
  const litters = { dead: [2, 3, 2, 3, 2, 3, 0], born: [5, 5, 5, 5, 5, 5, 2] };
  const options = { successes: 'dead', trials: 'born', model };
  const [whole, stopped] = [undefined, () => false].map((onProgress) =>
    fitProportions(litters, { ...options, onProgress }),
  );
  const claims = whole.warnings.filter(({ code }) => code === 'boundary').map(({ message }) => message);
  expect([whole.converged, stopped.converged]).toEqual([true, false]);
  expect(claims).not.toEqual([]);
  for (const claim of claims) expect(stopped.summary()).not.toContain(claim);
});
