import { describe, expect, test } from 'vitest';
import {
  fitConditionalPoisson,
  fitGlm,
  fitLatentGaussian,
  fitProportions,
  goodnessOfFit,
  loadFit,
} from '../../src/index.js';
import { createRandom } from '../../src/math/index.js';
import { exampleTable, repeatRows } from '../support/data.js';
import { expectError, expectNear } from '../support/expect.js';
import { LITTERS, litters, repeat, simulated } from './simulated.js';

const dose = repeat(150, (row) => row / 75 - 1);
const poisson = { response: 'y', family: 'poisson', predictors: ['dose'] };
const worst = ({ features }) => features.reduce((a, b) => (b.statistic > a.statistic ? b : a)).name;
const pair = { responses: { a: 'poisson', b: 'poisson' } };
const correlated = () =>
  simulated(
    'latent-gaussian',
    { dose },
    {
      ...pair,
      parameters: { 'a ~ (Intercept)': 1, 'b ~ (Intercept)': 1, 'var(a)': 0.6, 'var(b)': 0.6, 'cov(a, b)': 0.5 },
    },
  );

describe('it rejects a wrong model, and names the fault', () => {
  const random = createRandom({ seed: 3 });
  const noise = random.normal(150);
  const gaussian = (y) => fitGlm({ dose, y }, { ...poisson, family: 'gaussian' });
  test.each([
    [
      'spread',
      () => fitProportions(litters(150, 'beta-binomial', { mean: 0.4, rho: 0.1 }), { ...LITTERS, model: 'binomial' }),
    ],
    ['skewness', () => gaussian(random.gamma(150, { shape: 3, rate: 1 }))],
    ['tails', () => gaussian(dose.map((_, row) => (row % 2) + 0.2 * noise[row]))],
    ['curvature', () => gaussian(dose.map((x, row) => x + 2 * x * x + noise[row]))],
    ['spread-trend', () => gaussian(dose.map((x, row) => 3 * x + (1.5 + x) * noise[row]))],
    ['dependence', () => fitLatentGaussian(correlated(), { ...pair, covariance: 'diagonal' })],
  ])('%s', (name, fit) => {
    const result = goodnessOfFit(fit(), { replicates: 49 });
    expect(result.pValue).toBeLessThan(0.05);
    expect([worst(result), result.failed]).toEqual([name, 0]);
  });

  test('a chain of counts that are overdispersed', () => {
    expect(
      goodnessOfFit(fitConditionalPoisson(correlated(), { responses: ['a', 'b'] }), { replicates: 49 }).pValue,
    ).toBe(0.02);
  });
});

describe('it holds its size', () => {
  const counts = { ...poisson, parameters: { 'y ~ (Intercept)': 0.5, 'y ~ dose': 1 } };
  test.each([
    [
      'Poisson',
      (seed) => fitGlm(simulated('glm', { dose: dose.filter((_, row) => row % 3 === 0) }, counts, seed), poisson),
    ],
    [
      'beta-binomial',
      (seed) =>
        fitProportions(litters(50, 'beta-binomial', { mean: 0.2, rho: 0.2 }, seed), {
          ...LITTERS,
          model: 'beta-binomial',
        }),
    ],
  ])('%s', (_, fit) => {
    const pValues = repeat(100, (seed) => goodnessOfFit(fit(seed), { replicates: 9, seed: 1000 + seed }).pValue);
    // Three standard errors of a share of 100.
    for (const level of [0.1, 0.5]) {
      expectNear(pValues.filter((p) => p <= level).length / 100, level, 3 * Math.sqrt((level * (1 - level)) / 100));
    }
  });
});

describe('on HS2', () => {
  const hs2 = exampleTable('hs2');
  const options = { successes: 'dead', trials: 'implants', model: 'beta-binomial' };
  const fit = fitProportions(hs2, { ...options, weights: 'litters' });

  test('the maximum log-likelihood accepts the beta-binomial, as Brooks et al. found, and the residuals do not', () => {
    const { statistic, pValue, simulated } = goodnessOfFit(fit, { statistic: 'logLik', replicates: 99 });
    const below = simulated.filter((value) => value < fit.logLik).length;
    expect([statistic, pValue]).toEqual([fit.logLik, (2 * (1 + Math.min(below, 99 - below))) / 100]);
    expect(pValue).toBeGreaterThan(0.2);
    expect(goodnessOfFit(fit, { replicates: 99 }).pValue).toBe(0.01);
  });

  test('the result depends on the seed, but not on weights or on saving', () => {
    const run = (one, seed = 5) => goodnessOfFit(one, { replicates: 9, seed }).simulated;
    expect(run(loadFit(JSON.stringify(fit), { data: hs2 }))).toEqual(run(fit));
    expectNear(run(fitProportions(repeatRows(hs2, 'litters'), options)), run(fit), 1e-6);
    expect(run(fit, 6)).not.toEqual(run(fit));
  });

  test('it can be stopped, and refuses what it cannot test', () => {
    const stopped = goodnessOfFit(fit, { onProgress: ({ completed }) => completed < 4 });
    expect([stopped.replicates, stopped.simulated.length]).toEqual([4, 4]);
    expectError(() => goodnessOfFit(fit, { statistic: 'deviance' }), { code: 'invalid-option' });
    expectError(() => goodnessOfFit({}), { code: 'invalid-option' });
    expectError(() => goodnessOfFit(loadFit(JSON.stringify(fit))), { code: 'needs-data' });
    expectError(() => goodnessOfFit(fitProportions(hs2, { ...options, maxIterations: 1 })), {
      code: 'incompatible-fits',
    });
    const working = fitLatentGaussian(correlated(), { ...pair, method: 'pql' });
    expectError(() => goodnessOfFit(working, { statistic: 'logLik' }), { code: 'invalid-option' });
  });
});

test('replicates that cannot be fitted are counted', () => {
  const result = goodnessOfFit(fitGlm({ y: [0, 0, 1, 0, 1, 0] }, { response: 'y', family: 'poisson' }), {
    replicates: 99,
  });
  expect(result.failures).toMatchObject([{ reason: 'not-estimable', count: result.failed }]);
  expect(result.simulated).toHaveLength(99 - result.failed);
});
