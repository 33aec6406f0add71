import { describe, expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { alike, drawn } from './brute-force.js';

const options = { responses: { a: 'poisson', b: 'gaussian' }, predictors: ['x'] };
const { data } = drawn(45, options, alike(['a', 'b'], { intercept: 1, slope: 0.3 }));
const site = data.x.map((_, row) => ['bay', 'cove', 'reef'][row % 3]);
const changed = (name, row, value) => ({ ...data, [name]: data[name].with(row, value) });
const one = (response) => ({ responses: { a: response } });

test.each([
  [{ responses: {} }, { code: 'invalid-option' }],
  [{ responses: { a: 'Poisson' } }, { code: 'invalid-option' }],
  [{ responses: { A: 'poisson' } }, { code: 'unknown-column', column: 'A' }],
  [one('binomial'), { code: 'invalid-option' }],
  [one('gamma'), { code: 'invalid-option' }],
  [one('bernoulli'), { code: 'invalid-value', column: 'a' }],
  [one('lognormal'), { code: 'invalid-value', column: 'a' }],
  [one({ family: 'poisson', dispersion: 2 }), { code: 'invalid-option' }],
  [one({ family: 'poisson', latent: 'c' }), { code: 'invalid-option' }],
  [one({ family: 'poisson', variance: 'latent' }), { code: 'invalid-option' }],
  [one({ family: 'poisson', predictor: ['x'] }), { code: 'invalid-option' }],
  [{ responses: { b: 'poisson' } }, { code: 'invalid-value', column: 'b', row: 0 }],
  [{ responses: { b: 'gaussian' }, exposure: 'hours' }, { code: 'invalid-option' }],
  [{ ...options, predictors: ['a'] }, { code: 'invalid-option' }],
  [{ ...options, shared: ['X'] }, { code: 'invalid-option' }],
  [{ ...options, optimizer: 'newton' }, { code: 'invalid-option' }],
  [{ responses: Array.from({ length: 81 }, () => ({ column: 'a', family: 'poisson' })) }, { code: 'limit-exceeded' }],
])('the options %j are refused', (given, error) => {
  expectError(() => fitLatentGaussian(data, given), error);
});

describe.each(['quadrature', 'ep', 'pql'])('%s', (method) => {
  const fit = (table, changes) => fitLatentGaussian(table, { ...options, method, ...changes });
  const plain = fit(data);

  test('a response that cannot be estimated is named', () => {
    expectError(() => fit({ ...data, a: data.a.map(() => 0) }), { code: 'not-estimable', column: 'a' });
    expectError(() => fit({ ...data, b: data.x.map((x) => 2 * x) }), { code: 'not-estimable', column: 'b' });
    const responses = { b: 'gaussian', twice: 'gaussian' };
    expectError(() => fit({ ...data, twice: data.b.map((b) => 2 * b) }, { responses }), { code: 'not-estimable' });
  });

  test('a collinear term leaves the rest as they were', () => {
    const extra = fit({ ...data, again: data.x.map((x) => 2 * x + 1) }, { predictors: ['x', 'again'] });
    expect([warningCodes(extra), extra.df, extra.parameter('a ~ again').estimate]).toEqual([
      ['collinear', 'collinear'],
      plain.df,
      null,
    ]);
    expectNear(extra.parameter('a ~ x').stdError, plain.parameter('a ~ x').stdError, 1e-9);
  });

  test('a level with only zeros is separated, and the rest are as without its cells', () => {
    const [zeros, gaps] = [0, null].map((cell) =>
      fit({ ...data, site, a: data.a.map((y, row) => (site[row] === 'reef' ? cell : y)) }, { predictors: ['site'] }),
    );
    expect([zeros.converged, warningCodes(zeros), warningCodes(gaps)]).toEqual([true, ['separation'], ['collinear']]);
    expect(zeros.parameter('a ~ site[reef]').stdError).toBeNull();
    for (const key of ['estimate', 'stdError'])
      expectNear(zeros.parameter('a ~ site[cove]')[key], gaps.parameter('a ~ site[cove]')[key], 1e-3);
  });

  test('a missing predictor drops its row, and a missing cell does not', () => {
    expect(fit(changed('x', 3, null))).toMatchObject({ n: 44, warnings: [{ code: 'rows-dropped' }] });
    const gap = fit({ ...changed('a', 3, null), hours: data.hours.with(3, null) }, { exposure: 'hours' });
    expect(gap).toMatchObject({ n: 45, warnings: [] });
    expect(gap.residuals()).toMatchObject({ a: { 3: null }, b: { 3: expect.any(Number) } });
  });

  test('no exposure is no information, unless there is a count', () => {
    const none = { ...changed('a', 3, 0), hours: data.hours.with(3, 0) };
    expectNear(fit(none, { exposure: 'hours' }).logLik, fit(changed('a', 3, null), { exposure: 'hours' }).logLik, 1e-9);
    expectError(() => fit({ ...none, a: data.a.with(3, 2) }, { exposure: 'hours' }), { code: 'invalid-value', row: 3 });
  });

  test("a gaussian response's unit only rescales it", () => {
    for (const unit of [1e-30, 1e30]) {
      const scaled = fit({ ...data, b: data.b.map((b) => (b + 1000) * unit) });
      expect(scaled.converged).toBe(true);
      expectNear(scaled.logLik + 45 * Math.log(unit), plain.logLik, 1e-3);
      expectNear(scaled.parameter('cor(a, b)').stdError, plain.parameter('cor(a, b)').stdError, 1e-4);
    }
  });

  test('stopping early is not convergence', () => {
    for (const control of [{ maxIterations: 1 }, { onProgress: () => false }]) {
      expect(fit(data, control)).toMatchObject({
        converged: false,
        iterations: 1,
        warnings: [{ code: 'not-converged' }],
      });
    }
  });

  test("a fit inside another's onProgress leaves it unchanged", () => {
    const large = drawn(3000, options, alike(['a', 'b'], { slope: 0 })).data;
    const nested = fit(data, { onProgress: () => void fit(large) });
    expect(nested.toJSON()).toEqual(plain.toJSON());
  });
});

test.each(['gaussian', 'poisson'])('a count never seen beside a %s response has no covariance with it', (family) => {
  const apart = {
    ...data,
    a: data.a.map((y, row) => (row % 2 ? y : null)),
    b: data.a.map((y, row) => (row % 2 ? null : y)),
  };
  const fit = fitLatentGaussian(apart, { ...options, responses: { a: 'poisson', b: family } });
  expect(warningCodes(fit)).toContain('singular-information');
  expect(fit.parameters.filter(({ stdError }) => stdError === null).map(({ name }) => name)).toEqual(['cov(a, b)']);
});

test('all-or-nothing litters have no finite variance, and say so', () => {
  const fit = fitLatentGaussian(
    { y: [0, 5, 0, 5, 5, 0, 0], n: Array(7).fill(5) },
    { responses: { y: { family: 'binomial', trials: 'n' } } },
  );
  expect(fit.converged).toBe(false);
  expect(fit.warnings.at(-1).message).toContain('infinity');
});

test('single trials have a variance of 1', () => {
  const hits = { y: data.a.map((count) => count > 2), one: data.a.map(() => 1) };
  for (const y of ['bernoulli', { family: 'binomial', trials: 'one' }]) {
    expect(fitLatentGaussian(hits, { responses: { y } })).toMatchObject({ df: 1, covariance: [[1]] });
  }
});
