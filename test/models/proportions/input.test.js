import { describe, expect, test } from 'vitest';
import { buildModel, compareProportions } from '../../../src/index.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { estimates, fit, hs2, MODELS, outside, profileLimits } from './support.js';

const { data: dosed } = outside.regressions[0];
const COLUMNS_UNWEIGHTED = { successes: 'x', trials: 'n' };

describe('data with no overdispersion', () => {
  const even = { x: Array(10).fill(1), n: Array(10).fill(10) };
  const binomial = 10 * 9 * Math.log(0.9);

  test.each(['beta-binomial', 'logit-normal', 'binomial-mixture', 'beta-binomial-mixture'])(
    'the %s is the binomial, and says so',
    (model) => {
      const fitted = fit(even, model);
      expectNear([fitted.logLik, fitted.parameter('mean').estimate], [binomial, 0.1], 1e-6);
      expectNear(fitted.parameter('mean').stdError, 0.03, 1e-5);
      expect([fitted.converged, new Set(warningCodes(fitted))]).toEqual([true, new Set(['boundary'])]);
    },
  );

  test('rho is exactly 0, and its interval starts there', () => {
    const fitted = fit(even, 'beta-binomial');
    expect(fitted.parameter('rho')).toMatchObject({ estimate: 0, stdError: null });
    const [lower, upper] = profileLimits(fitted, 'rho');
    expect(lower).toBe(0);
    expectNear(fitted.logLik - fitted.profile('rho', [upper]).logLik[0], 1.92073, 1e-4);
  });

  test('spare components have no weight and no mean', () => {
    const fitted = fit(even, 'binomial-mixture', { components: 3 });
    expect(fitted.components.slice(1)).toEqual(Array(2).fill({ weight: 0, mean: null, rho: 0 }));
    expect(fitted.memberships()[0]).toEqual([1, 0, 0]);
    expect(fit(even, 'nonparametric-mixture').components).toHaveLength(1);
  });

  test('kappa stops where a whole litter of successes has probability 0', () => {
    const fitted = fit(even, 'correlated-binomial');
    const [mean, kappa] = estimates(fitted, ['mean', 'kappa']);
    expectNear(kappa, (-2 * mean ** 2) / 90, 1e-12);
    expect([warningCodes(fitted), fitted.parameter('kappa').stdError]).toEqual([['boundary'], null]);
    const error = expectError(() => fitted.simulate({ data: { n: [10, 11] } }), { code: 'invalid-value', row: 1 });
    expect(error.message).toContain('negative probability');
  });
});

test('litters of all or nothing have a rho of 1', () => {
  const fitted = fit({ x: [0, 0, 0, 6], n: [5, 8, 3, 6] }, 'beta-binomial');
  expectNear([fitted.logLik, ...estimates(fitted, ['rho', 'mean'])], [Math.log(0.75 ** 3 * 0.25), 1, 0.25], 1e-6);
  expect([fitted.converged, warningCodes(fitted)]).toEqual([true, ['boundary']]);
});

test('a group of all zeros is separated, and the rest are as without it', () => {
  const data = { ...dosed, x: dosed.x.map((x, row) => (dosed.group[row] === 'c' ? 0 : x)) };
  const fitted = fit(data, 'beta-binomial', { predictors: ['group'] });
  const without = fit({ ...data, w: data.group.map((group) => +(group !== 'c')) }, 'beta-binomial', {
    predictors: ['group'],
  });
  expect([fitted.converged, warningCodes(fitted)]).toEqual([true, ['separation']]);
  expect(fitted.parameter('x ~ group[c]').stdError).toBeNull();
  for (const { name, estimate, stdError } of without.parameters) {
    expectNear([fitted.parameter(name).estimate, fitted.parameter(name).stdError], [estimate, stdError], 1e-5, name);
  }
  const [lower, upper] = profileLimits(fitted, 'x ~ group[c]');
  expect([lower, upper < 0 && upper > -10]).toEqual([-Infinity, true]);
});

test('with 10,000 trials in a row, every model converges and the mixtures find the clusters', () => {
  const data = { x: [1000, 1010, 990, 3000, 3020, 2980, 7000, 2], n: [...Array(7).fill(10000), 8] };
  const fits = new Map(compareProportions(data, COLUMNS_UNWEIGHTED).map(({ name, fit }) => [name, fit]));
  expect([...fits].filter(([, { converged }]) => !converged)).toEqual([]);
  for (const name of ['binomial-mixture-3', 'nonparametric-mixture']) {
    expectNear(
      fits.get(name).components.map(({ mean }) => mean),
      [0.1, 0.3, 0.7],
      1e-4,
      name,
    );
  }
});

test('a billion trials make the beta-binomial a beta', () => {
  const shares = [0.21, 0.35, 0.18, 0.27, 0.4, 0.31, 0.12];
  const at = (n) => fit({ x: shares.map((share) => Math.round(share * n)), n: shares.map(() => n) }, 'beta-binomial');
  const [large, huge] = [at(1e7), at(1e9)];
  expect(huge.converged).toBe(true);
  expectNear(huge.logLik, large.logLik - 7 * Math.log(100), 1e-5);
  expectNear(estimates(huge, ['mean', 'rho']), estimates(large, ['mean', 'rho']), 1e-6);
});

test('missing cells, empty litters, collinear terms and offsets', () => {
  const data = { ...dosed, twice: dosed.dose.map((dose) => 2 * dose), known: dosed.dose.map((dose) => dose / 50) };
  const plain = fit(data, 'beta-binomial', { predictors: ['dose'] });
  const collinear = fit(data, 'beta-binomial', { predictors: ['dose', 'twice'] });
  expect([warningCodes(collinear), collinear.parameter('x ~ twice').estimate, collinear.df]).toEqual([
    ['collinear'],
    null,
    3,
  ]);
  expectNear(collinear.logLik, plain.logLik, 1e-9);
  const shifted = fit(data, 'beta-binomial', { predictors: ['dose'], offset: 'known' });
  expectNear(shifted.parameter('x ~ dose').estimate, plain.parameter('x ~ dose').estimate - 0.02, 1e-6);

  const gappy = fit({ x: [null, 0, ...hs2.x], n: [4, 0, ...hs2.n], w: [1, 1, ...hs2.w] }, 'binomial-mixture');
  expect([warningCodes(gappy), gappy.n, gappy.memberships().slice(0, 2)]).toEqual([
    ['rows-dropped'],
    1328,
    [null, null],
  ]);
  expect(gappy.logLik).toBe(fit(hs2, 'binomial-mixture').logLik);
});

test.each(MODELS)('the %s refuses counts that it cannot use', (model) => {
  expectError(() => fit({ x: [1, 9], n: [4, 8] }, model), { code: 'invalid-value', column: 'x', row: 1 });
  expectError(() => fit({ x: [1, 0.5], n: [4, 8] }, model), { code: 'invalid-value', row: 1 });
  expectError(() => fit({ x: [0, 0], n: [4, 8] }, model), { code: 'not-estimable' });
  expectError(() => fit({ x: [1, 2], size: [4, 8] }, model), { code: 'unknown-column', column: 'n' });
  if (model !== 'binomial')
    expectError(() => fit({ x: [0, 1], n: [1, 1] }, model), { code: 'not-estimable', column: 'n' });
});

test('options that make no sense are refused', () => {
  const refused = { code: 'invalid-option' };
  expectError(() => fit(hs2, 'betabinomial'), refused);
  expectError(() => fit(hs2, 'binomial', { trials: 'x' }), refused);
  expectError(() => fit(hs2, 'beta-binomial', { components: 2 }), refused);
  expectError(() => fit(hs2, 'binomial-mixture', { components: 21 }), refused);
  expectError(() => fit(dosed, 'binomial-mixture', { predictors: ['dose'] }), refused);
  expectError(() => fit(hs2, 'beta-binomial').memberships(), refused);
  expectError(() => fit(hs2, 'beta-binomial').frequencies({ trials: 40 }), refused);
  expectError(() => fit(hs2, 'beta-binomial').profile('rho', [1.5]), refused);
  const build = (model, parameters) =>
    buildModel('proportions', { data: { n: [12] }, successes: 'x', trials: 'n', model, parameters });
  expectError(
    () => build('binomial-mixture', { 'p[1]': 0.1, 'p[2]': 0.5, 'weight[1]': 0.5, 'weight[2]': 0.6 }),
    refused,
  );
  expectError(() => build('beta-binomial', { mean: 0.1, rho: -0.1 }), refused);
  expectError(() => build('correlated-binomial', { mean: 0.1, kappa: 0.1 }), { code: 'invalid-value' });
});

test('sizes past the limits are refused', () => {
  const exceeded = { code: 'limit-exceeded' };
  const large = (n) => ({ x: [n / 4, n / 2], n: [n, n] });
  expectError(() => fit(large(4e9), 'beta-binomial'), exceeded);
  expectError(() => fit(large(4e6), 'nonparametric-mixture'), exceeded);
  expectError(() => fit(large(4e6), 'beta-binomial').frequencies(), exceeded);
  expectError(() => fit({ ...large(8), w: [1e9, 1] }, 'beta-binomial'), exceeded);
  expectError(() => fit({ x: [1, 0], n: [1e9, 1e9] }, 'binomial-mixture'), exceeded);
  const spread = { x: Array.from({ length: 400 }, (_, i) => 2500 * i), n: Array(400).fill(1e6) };
  expect(expectError(() => fit(spread, 'nonparametric-mixture'), exceeded).message).toContain('clusters');
  const error = expectError(() => compareProportions(large(4e4), COLUMNS_UNWEIGHTED), exceeded);
  expect(error.message).toContain("leave 'correlated-binomial' out of `models`");
});

test.each(MODELS)('the %s stops when it is told to, as not converged', (model) => {
  const stopped = fit(hs2, model, { onProgress: () => false });
  expect([stopped.converged, stopped.iterations, warningCodes(stopped).includes('not-converged')]).toEqual([
    false,
    1,
    true,
  ]);
  if (model !== 'nonparametric-mixture') expect(fit(hs2, model, { maxIterations: 1 }).converged).toBe(false);
});
