import { expect, test } from 'vitest';
import { fitGlm, fitLatentFactors, fitLatentGaussian } from '../../../src/index.js';
import { expectError, expectNear } from '../../support/expect.js';
import { drawCommunity, SPECIES } from './small-community.js';

const data = drawCommunity();
const limitsOf = (fit, name) => {
  const { lower, upper } = fit.confint(name, { method: 'profile' });
  return [lower, upper];
};

test("independent responses have their own regressions' intervals", () => {
  const responses = { a: 'negative-binomial', grade: 'ordinal' };
  const fit = fitLatentFactors(data, { responses, predictors: ['x'], rank: 0 });
  for (const [response, family] of Object.entries(responses)) {
    const alone = fitGlm(data, { response, family, predictors: ['x'] });
    for (const { name } of alone.parameters) expectNear(limitsOf(fit, name), limitsOf(alone, name), 2e-3, name);
  }
});

test('three responses at rank 1 have the intervals of a full covariance', () => {
  const options = { responses: { a: 'gaussian', b: 'gaussian', size: 'gaussian' }, predictors: ['x'] };
  const table = { ...drawCommunity(300) };
  for (const name of ['a', 'b']) table[name] = table[name].map(Math.log1p);
  const [fit, full] = [
    fitLatentFactors(table, { ...options, rank: 1, shrinkage: 0 }),
    fitLatentGaussian(table, options),
  ];
  for (const name of ['size ~ x', 'var(size)', 'sd(a)', 'cov(a, size)', 'cor(a, b)']) {
    const wanted = limitsOf(full, name);
    expectNear(limitsOf(fit, name), wanted, 1e-3 * (wanted[1] - wanted[0]), name);
  }
});

const counts = { responses: SPECIES, family: 'poisson', rank: 2 };

test('a slope that is fixed at a limit costs the penalised likelihood half of 3.84', () => {
  const listed = (first) => SPECIES.map((column, j) => ({ column, family: 'poisson', ...(j === 0 ? first : {}) }));
  const fit = fitLatentFactors(data, { responses: listed({ predictors: ['x'] }), rank: 2 });
  for (const slope of limitsOf(fit, 'a ~ x')) {
    const table = { ...data, fixed: data.x.map((x) => slope * x) };
    const held = fitLatentFactors(table, { responses: listed({ offset: 'fixed' }), rank: 2 });
    expectNear(2 * (fit.penalizedLogLik - held.penalizedLogLik), 3.8415, 5e-3);
  }
});

test('a specific variance reaches 0 only without the penalty, and a loading is refused', () => {
  const fit = fitLatentFactors(data, counts);
  expect(limitsOf(fit, 'specific(a)')[0]).toBeGreaterThan(0.01);
  expect(limitsOf(fitLatentFactors(data, { ...counts, shrinkage: 0 }), 'specific(a)')[0]).toBe(0);
  expect(expectError(() => limitsOf(fit, 'loading(a, 1)'), { code: 'invalid-option' }).message).toMatch('bootstrap');
});
