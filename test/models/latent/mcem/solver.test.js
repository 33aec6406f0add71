import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitLatentGaussian, loadFit } from '../../../../src/index.js';
import { exampleTable } from '../../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../../support/expect.js';
import { gammaPoisson, mixed, simulated, twoCounts } from './cases.js';

const hs2 = [
  exampleTable('hs2'),
  { responses: { dead: { family: 'binomial', trials: 'implants' } }, weights: 'litters' },
];
const counts = twoCounts(60);
const change = ([data, options], more) => [data, { ...options, ...more }];
/** A loose tolerance keeps the samples small. */
const mcem = ([data, options], more) =>
  fitLatentGaussian(data, { ...options, method: 'mcem', tolerance: 0.03, ...more });

function expectAgreement(fit, exact) {
  expect(warningCodes(fit)).toEqual(warningCodes(exact));
  expect(fit).toMatchObject({ method: 'mcem', converged: true, logLikKind: 'monte-carlo', df: exact.df });
  // Beside the sampling error, each estimate that is 0.15 standard errors off costs 0.15² / 2.
  expectNear(fit.logLik, exact.logLik, Math.min(4 * fit.estimateLogLik().stdError + (exact.df * 0.15 ** 2) / 2, 0.3));
  exact.parameters.forEach(({ name, estimate, stdError }) => {
    const found = fit.parameter(name);
    if (stdError === null) return expect(found).toMatchObject({ estimate, stdError });
    expectNear(found.estimate, estimate, 0.15 * stdError, name);
    expectNear(found.stdError, stdError, 0.1 * stdError, `the standard error of ${name}`);
  });
}

describe("method 'mcem' agrees with quadrature", () => {
  const same = [{ a: counts[0].a, b: counts[0].a }, counts[1]];
  test.each([
    ['frequencies', hs2],
    [
      'the chain',
      simulated(100, { responses: { y: { family: 'binomial', trials: 'trials' } } }, { 'var(y)': 0.6 }),
      { sampler: 'metropolis' },
    ],
    ['every family, with missing cells', mixed(50)],
    [
      'a bernoulli response',
      simulated(80, { responses: { a: 'bernoulli', b: 'poisson' } }, { 'var(b)': 1, 'cov(a, b)': 0.4 }),
    ],
    ['a diagonal covariance', change(counts, { covariance: 'diagonal' })],
    ['equal variances', change(counts, { covariance: { equalVariances: [['a', 'b']] } })],
    ['a floor', change(counts, { covariance: { minEigenvalue: 0.7 } })],
    ['a shared coefficient', change(counts, { predictors: ['x'], shared: ['x'] })],
    ['a singular covariance', same],
    ['a variance of 0', [{ y: [2, 3, 2, 3, 3, 2, 4] }, { responses: { y: 'poisson' } }]],
    ['nothing to sample', [{ y: [2, 3, 7, 1], z: [1, 5, 4, 4] }, { responses: { y: 'gaussian', z: 'gaussian' } }]],
  ])('with %s', (_, table, more) => expectAgreement(mcem(table, more), fitLatentGaussian(...table)));

  test('with a latent variance', () => {
    // The variance latent's own spread is so weakly determined that estimating it takes millions of draws.
    const fixed = [
      ['a.variance', 'a.variance', 0.3],
      ['a', 'a.variance', 0],
    ];
    const table = change(gammaPoisson(60), { covariance: { fixed } });
    expectAgreement(mcem(table, { tolerance: 0.02 }), fitLatentGaussian(...table));
  });
});

describe("method 'mcem'", () => {
  test('agrees with ep on many latents', () => {
    const names = [...'abcdefghijklmn'];
    const responses = Object.fromEntries(names.map((name) => [name, 'poisson']));
    const table = simulated(
      40,
      // The small covariances keep the latents in one block.
      { responses, covariance: { fixed: names.flatMap((a, j) => names.slice(0, j).map((b) => [a, b, 0.01])) } },
      Object.fromEntries(names.map((name) => [`var(${name})`, 0.7])),
    );
    expectAgreement(mcem(table), fitLatentGaussian(...table));
  });

  test('scatters over seeds as its Monte Carlo errors say', () => {
    const table = twoCounts(20);
    const exact = fitLatentGaussian(...table).parameters;
    const squares = Array.from({ length: 20 }, (_, seed) => mcem(table, { seed }).parameters).flatMap((found) =>
      found.map(({ estimate, monteCarloError }, j) => ((estimate - exact[j].estimate) / monteCarloError) ** 2),
    );
    expectNear(Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length), 1, 0.3);
  });

  test('repeats with a seed, keeps a trace, and survives saving', () => {
    const fit = mcem(counts, { seed: 5 });
    expect(mcem(counts, { seed: 5 }).toJSON()).toEqual(fit.toJSON());
    expect(mcem(counts, { seed: 6 }).parameters).not.toEqual(fit.parameters);
    const { estimates, sampleSize, effectiveSampleSize } = fit.trace.at(-1);
    expectNear(
      estimates,
      fit.parameters.map(({ estimate }) => estimate),
      0.05,
    );
    expectNear(effectiveSampleSize / sampleSize, 0.85, 0.15);
    expect({ ...loadFit(JSON.stringify(fit)) }).toEqual({ ...fit });
  });

  test('warns when the chain hardly moves', () => {
    const y = [3, 40000, 900, 120000, 17, 5000, 260];
    const fit = mcem([{ y }, { responses: { y: 'poisson' } }], { sampler: 'metropolis', maxIterations: 5 });
    expect(warningCodes(fit)).toEqual(['implausible-mean', 'degenerate-weights', 'not-converged']);
  });

  test('gives a finite fit with honest warnings, or an error, on any small table', () => {
    const count = fc.oneof(fc.constant(0), fc.nat(5), fc.nat(1e9), fc.constant(null));
    const tables = fc.array(fc.record({ a: count, b: count }), { minLength: 1, maxLength: 6 });
    const property = fc.property(tables, fc.constantFrom('importance', 'metropolis'), (rows, sampler) => {
      let fit;
      try {
        fit = mcem([rows, counts[1]], { sampler, maxIterations: 10 });
      } catch (error) {
        expect(error.name, error.stack).toBe('TallyfitError');
        return;
      }
      expect(JSON.stringify(fit)).not.toContain('NaN');
      expect(warningCodes(fit).includes('not-converged')).toBe(!fit.converged);
    });
    fc.assert(property, { numRuns: 40 });
  });

  test('refuses a likelihood with no maximum', () => {
    const data = { ...counts[0], y: counts[0].x, z: counts[0].x.map((x) => 2 * x) };
    expectError(() => mcem([data, { responses: { a: 'poisson', y: 'gaussian', z: 'gaussian' } }]), {
      code: 'not-estimable',
      column: 'y',
    });
  });

  test('does not wait for the information of a separated coefficient', () => {
    const data = { ...counts[0], group: counts[0].b.map((count, i) => (count === 0 && i < 30 ? 'none' : 'some')) };
    const fit = mcem([data, counts[1]], { predictors: ['group'] });
    expect(warningCodes(fit)).toEqual(['separation']);
    expect(fit.trace.at(-1).sampleSize).toBeLessThan(10000);
  });
});

describe('estimateLogLik', () => {
  test.each([
    ['frequencies', hs2],
    ['every family', mixed(30)],
    ['a latent variance', gammaPoisson(30)],
  ])('is within its error of quadrature, with %s', (_, table) => {
    const fit = fitLatentGaussian(...table);
    const scores = Array.from({ length: 30 }, (_, seed) => {
      const { value, stdError } = fit.estimateLogLik({ draws: 512, seed });
      return (value - fit.logLik) / stdError;
    });
    expectNear(scores.reduce((sum, score) => sum + score) / 30, 0, 0.6);
    expectNear(Math.sqrt(scores.reduce((sum, score) => sum + score ** 2, 0) / 30), 1, 0.4);
  });

  test('gives the true value for a working likelihood, and by default a small error', () => {
    const [exact, working] = ['quadrature', 'pql'].map((method) => fitLatentGaussian(...change(counts, { method })));
    const { value, stdError } = working.estimateLogLik();
    expect(stdError).toBeLessThan(0.07);
    // With nothing left to estimate, quadrature only evaluates the likelihood at pql's estimates.
    const at = (name) => working.parameter(name).estimate;
    const offsets = ['a', 'b'].map((name) => [`${name}Offset`, counts[0].a.map(() => at(`${name} ~ (Intercept)`))]);
    const truth = fitLatentGaussian(
      { ...counts[0], ...Object.fromEntries(offsets) },
      {
        responses: { a: { family: 'poisson', offset: 'aOffset' }, b: { family: 'poisson', offset: 'bOffset' } },
        intercept: false,
        covariance: {
          fixed: [
            ['a', 'a', at('var(a)')],
            ['b', 'b', at('var(b)')],
            ['a', 'b', at('cov(a, b)')],
          ],
        },
      },
    ).logLik;
    expectNear(value, truth, 3 * stdError);
    // The check can tell these estimates from the maximum.
    expect(exact.logLik - truth).toBeGreaterThan(6 * stdError);
  });

  test('needs the rows, a likelihood and sane options', () => {
    const fit = fitLatentGaussian(...counts);
    const quasi = fitLatentGaussian(counts[0], {
      responses: { a: { family: 'poisson', dispersion: 2 } },
      method: 'pql',
    });
    expectError(() => loadFit(fit.toJSON()).estimateLogLik(), { code: 'needs-data' });
    expect(loadFit(fit.toJSON(), { data: counts[0] }).estimateLogLik()).toEqual(fit.estimateLogLik());
    expectError(() => quasi.estimateLogLik(), { code: 'not-estimable' });
    expectError(() => fit.estimateLogLik({ draws: 0 }), { code: 'invalid-option' });
  });
});
