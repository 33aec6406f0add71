import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fitGlm, fitLatentFactors, fitMixed } from '../../../src/index.js';
import { expectNear } from '../../support/expect.js';

const { data, cases } = JSON.parse(readFileSync(new URL('../../reference/further-families.json', import.meta.url)));
const estimatesOf = (fit) => fit.parameters.map(({ estimate }) => estimate);

describe.each(cases)('$family', ({ family, response, plain, grouped }) => {
  test.each([
    ['fitGlm', fitGlm, '', plain],
    ['fitMixed', fitMixed, ' + (1 | g)', grouped],
  ])('%s finds the maximum that R does', (_, fitWith, terms, wanted) => {
    const fit = fitWith(data, { formula: `${response} ~ x${terms}`, family });
    expect(fit.converged).toBe(true);
    expectNear(fit.logLik, wanted.logLik, 1e-5);
    expectNear(estimatesOf(fit).slice(0, wanted.estimates.length), wanted.estimates, 1e-3);
    expectNear(fit.parameters[1].stdError, wanted.slopeError, 1e-4);
  });

  test('is refused by expectation propagation', () => {
    expect(() => fitMixed(data, { formula: `${response} ~ (1 | g)`, family, method: 'ep' })).toThrow(/log-concave/);
  });
});

describe('an ordered beta', () => {
  const options = { formula: 'cover ~ x', family: 'ordered-beta' };

  test('predicts a mean that includes the ends, with or without limits', () => {
    const fit = fitGlm(data, options);
    const [eta, , , low, high] = estimatesOf(fit);
    const [some, full, share] = [eta - low, eta - high, eta].map((x) => 1 / (1 + Math.exp(-x)));
    const means = [fit.predict({ x: [0] }).cover[0], fit.predict({ x: [0] }, { interval: 0.95 }).cover.estimate[0]];
    for (const mean of means) expectNear(mean, full + (some - full) * share, 1e-10);
  });

  test('is the beta where no share is at an end', () => {
    const inside = { ...data, cover: data.cover.map((y) => 0.01 + 0.98 * y) };
    const fit = fitGlm(inside, options);
    expectNear(fit.logLik, fitGlm(inside, { ...options, family: 'beta' }).logLik, 1e-8);
    expect([0, 1].map((end) => fit.parameter(`threshold(cover, ${end})`).estimate)).toEqual([-Infinity, Infinity]);
  });

  test('needs a share between the ends', () => {
    expect(() => fitGlm({ ...data, cover: data.cover.map(Math.round) }, options)).toThrow(/no share between/);
  });

  test('is refused by the factor model', () => {
    const refused = { responses: ['cover', 'size'], family: 'ordered-beta', rank: 1 };
    expect(() => fitLatentFactors(data, refused)).toThrow(/"ordered-beta". It must be one of/);
  });
});

describe('a Student fit', () => {
  test.each([
    ['fitGlm', fitGlm, { formula: 'size ~ x' }],
    ['quadrature', fitMixed, { formula: 'size ~ x + (1 | g)' }],
    ['laplace', fitMixed, { formula: 'size ~ x + (1 | g)', method: 'laplace' }],
  ])('by %s does not depend on the unit', (_, fitWith, options) => {
    const [usual, ...others] = [1, 1e-6, 1e7].map((unit) => {
      const fit = fitWith({ ...data, size: data.size.map((y) => unit * y) }, { ...options, family: 'student' });
      const { estimate, stdError } = fit.parameters[1];
      expect([fit.converged, fit.warnings]).toEqual([true, []]);
      return [fit.logLik + fit.n * Math.log(unit), estimate / unit, stdError / unit];
    });
    for (const other of others) expectNear(other, usual, 1e-4);
  });

  test('is the gaussian where the tails are light', () => {
    const y = Array.from({ length: 40 }, (_, i) => Math.sin(i));
    const [fit, normal] = ['student', 'gaussian'].map((family) => fitGlm({ y }, { response: 'y', family }));
    expectNear(fit.logLik, normal.logLik, 1e-8);
    expect([estimatesOf(fit)[2], fit.warnings[0].code]).toEqual([Infinity, 'boundary']);
  });

  test('passes a false maximum at the gaussian limit', () => {
    // A tight core between two shoulders has less kurtosis than a gaussian.
    const y = Array.from({ length: 60 }, (_, i) => (i % 5 < 3 ? 0.02 * Math.sin(i) : (-1) ** i + 0.1 * Math.sin(i)));
    const [fit, normal] = ['student', 'gaussian'].map((family) => fitGlm({ y }, { response: 'y', family }));
    expect(fit.logLik).toBeGreaterThan(normal.logLik + 5);
  });
});
