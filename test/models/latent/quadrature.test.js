import { describe, expect, test } from 'vitest';
import { fitGlm, fitLatentGaussian } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { exampleTable } from '../../support/data.js';
import { expectNear, warningCodes } from '../../support/expect.js';
import { alike, bruteLogLik, curvatureAt, drawn, listed, valuesOf } from './brute-force.js';

const binomial = { family: 'binomial', trials: 'tries' };

test('HS2 agrees with lme4 (glmer, nAGQ = 25)', () => {
  const responses = { dead: { family: 'binomial', trials: 'implants' } };
  const fit = fitLatentGaussian(exampleTable('hs2'), { responses, weights: 'litters' });
  expect(fit).toMatchObject({
    method: 'quadrature',
    logLikKind: 'exact',
    n: 1328,
    df: 2,
    converged: true,
    warnings: [],
  });
  expectNear(fit.parameter('dead ~ (Intercept)').estimate, -2.27998, 1e-5);
  expectNear(fit.parameter('dead ~ (Intercept)').stdError, 0.0452, 1e-4);
  expectNear(fit.parameter('sd(dead)').estimate, 0.67926, 2e-5);
});

describe.each([
  ['a count with an exposure and a predictor', { a: { family: 'poisson', exposure: 'hours' } }, { slope: 0.4 }, 0.1],
  ['two sparse counts', { a: 'poisson', b: 'poisson' }, { intercept: -0.7, variance: 1.2 }, 0.2],
  ['gaussian and binomial, with missing cells', { a: 'gaussian', b: binomial }, { gaps: true }, 0.25],
  [
    'gamma and bernoulli',
    { a: { family: 'gamma', dispersion: 0.5 }, b: 'bernoulli' },
    { unit: ['b'], variance: 1, rho: 0 },
    0.3,
  ],
  ['two exact amounts and a count', { a: 'lognormal', b: 'poisson', c: 'gaussian' }, {}, 0.15],
  ['a noisy measurement and a count', { a: { family: 'gaussian', dispersion: 0.3 }, b: 'poisson' }, {}, 0.25],
  [
    'three responses on one latent',
    { a: 'poisson', b: { ...binomial, latent: 'a' }, c: { family: 'gaussian', dispersion: 1, latent: 'a' } },
    { slope: 0.3 },
    0.1,
  ],
  ['a count on an observed latent', { a: 'lognormal', b: { family: 'poisson', latent: 'a' } }, { gaps: true }, 0.1],
])('%s', (_, families, { gaps, ...settings }, step) => {
  const responses = listed(families);
  const latents = responses.filter(({ latent }) => !latent).map(({ column }) => column);
  const model = drawn(60, { responses, predictors: settings.slope ? ['x'] : [] }, alike(latents, settings), 3);
  for (let row = 0; gaps && row < 20; row++) model.data[row % 2 ? 'a' : 'b'][row] = null;

  test('is the maximum of the brute-force likelihood, with its curvature', () => {
    const fit = fitLatentGaussian(model.data, model.options);
    expect(fit).toMatchObject({ converged: true, n: 60, warnings: [] });
    expectNear(fit.logLik, bruteLogLik(model, valuesOf(fit), step), 1e-5);
    const { distances, stdErrors } = curvatureAt(fit, (moves) => bruteLogLik(model, valuesOf(fit, moves), step), 0.01);
    expectNear(
      distances,
      distances.map(() => 0),
      1e-3,
    );
    expectNear(
      fit.parameters.map(({ stdError }, i) => stdError / stdErrors[i]),
      stdErrors.map(() => 1),
      1e-3,
    );
  });
});

test('three integrated latents have the brute-force likelihood, and no slope', () => {
  const model = drawn(
    30,
    { responses: listed({ a: 'poisson', b: binomial, c: 'poisson' }) },
    alike(['a', 'b', 'c'], { intercept: 0, variance: 0.8, rho: 0.3 }),
    8,
  );
  const fit = fitLatentGaussian(model.data, { ...model.options, covariance: { minEigenvalue: 1e-9 } });
  const at = (moves) => bruteLogLik(model, valuesOf(fit, moves), 0.35);
  expectNear(fit.logLik, at([]), 1e-4);
  expectNear((at([[1, 1e-3]]) - at([[1, -1e-3]])) / 2e-3, 0, 2e-3);
});

test('the Gamma-Poisson model is the maximum of the brute-force likelihood', () => {
  const responses = listed({
    weight: { family: 'gamma', variance: 'latent' },
    count: { family: 'poisson', latent: 'weight' },
  });
  const model = drawn(
    50,
    { responses },
    alike(['weight', 'weight.variance'], { intercept: 0.2, variance: 0.3, rho: 0 }),
    4,
  );
  const fit = fitLatentGaussian(model.data, {
    responses,
    covariance: {
      fixed: [
        ['weight.variance', 'weight.variance', 0.3],
        ['weight', 'weight.variance', 0.05],
      ],
    },
  });
  expect(fit).toMatchObject({ method: 'quadrature', converged: true, latents: ['weight', 'weight.variance'] });
  const at = (moves) => bruteLogLik(model, valuesOf(fit, moves), 0.2);
  expectNear(fit.logLik, at([]), 1e-4);
  const { distances, stdErrors } = curvatureAt(fit, at);
  expectNear(distances, [0, 0, 0], 2e-3);
  expectNear(
    fit.parameters.map(({ stdError }, i) => stdError / stdErrors[i]),
    [1, 1, 1],
    2e-3,
  );
});

test('zeros beside counts in the billions keep their standard errors', () => {
  const random = createRandom({ seed: 5 });
  const y = [...random.normal(40, { mean: 6, sd: 7 })].map(
    (theta) => random.poisson(1, { mean: Math.exp(Math.min(theta, 25)) })[0],
  );
  expect([Math.min(...y), Math.max(...y) > 1e8]).toEqual([0, true]);
  const fit = fitLatentGaussian({ y }, { responses: { y: 'poisson' } });
  // Each count on a grid of its own, in the difference from log y so that nothing cancels. Constants are left out.
  const logLik = (moves) => {
    const [mean, variance] = ['y ~ (Intercept)', 'var(y)'].map(valuesOf(fit, moves));
    const one = (count) => {
      const [from, to, step] = count > 100 ? [-10, 10, 0.25].map((z) => z / Math.sqrt(count)) : [-70, 6, 0.04];
      let sum = 0;
      for (let t = from; t < to; t += step) {
        sum += Math.exp(
          (count > 0 ? count * (t - Math.expm1(t)) : -Math.exp(t)) -
            (t + Math.log(count || 1) - mean) ** 2 / (2 * variance),
        );
      }
      return Math.log(sum / Math.sqrt(variance));
    };
    return y.reduce((sum, count) => sum + one(count), 0);
  };
  const { distances, stdErrors } = curvatureAt(fit, logLik, 0.01);
  expectNear(distances, [0, 0], 1e-3);
  expectNear(
    fit.parameters.map(({ stdError }, i) => stdError / stdErrors[i]),
    [1, 1],
    1e-3,
  );
});

test('with no overdispersion the fit is its GLM, on the boundary', () => {
  const data = { y: [3, 4, 3, 4, 5, 4, 5, 6, 5, 6], x: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] };
  const fit = fitLatentGaussian(data, { responses: { y: 'poisson' }, predictors: ['x'] });
  const glm = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['x'] });
  expect([fit.converged, warningCodes(fit)]).toEqual([true, ['boundary']]);
  expect(fit.parameter('var(y)')).toMatchObject({ estimate: 0, stdError: null });
  expectNear(fit.logLik, glm.logLik, 1e-7);
  expectNear(fit.parameter('y ~ x').stdError, glm.parameter('y ~ x').stdError, 1e-6);
});

test('a singular covariance is a converged maximum whose coefficients keep their standard errors', () => {
  const { data } = drawn(80, { responses: listed({ a: 'poisson' }) }, alike(['a'], { intercept: 1 }));
  const twins = { a: data.a, b: data.a };
  const fit = fitLatentGaussian(twins, { responses: { a: 'poisson', b: 'poisson' } });
  // By symmetry the maximum has the two responses on one latent.
  const single = fitLatentGaussian(twins, { responses: { a: 'poisson', b: { family: 'poisson', latent: 'a' } } });
  expect([fit.converged, warningCodes(fit), fit.correlation[0][1]]).toEqual([true, ['boundary'], 1]);
  expectNear(fit.logLik, single.logLik, 1e-6);
  expect(fit.parameter('a ~ (Intercept)').stdError).toBeGreaterThan(single.parameter('a ~ (Intercept)').stdError);
  expect(fit.parameter('cor(b, a)').stdError).toBeNull();
});

test('an outlying amount is integrated at the heavier of its two modes', () => {
  const responses = listed({
    weight: { family: 'gamma', variance: 'latent' },
    count: { family: 'poisson', latent: 'weight' },
  });
  const data = { weight: [0.01, 0.4, 2, 0.002, 1, 45, 0.3, 0.9, 0.05, 3], count: [1, 0, 2, 1, 1, 0, 2, 1, 0, 1] };
  const fixed = [
    ['weight', 'weight', 0.147],
    ['weight.variance', 'weight.variance', 0.131],
    ['weight', 'weight.variance', -0.138],
  ];
  const fit = fitLatentGaussian(data, { responses, covariance: { fixed } });
  expectNear(fit.logLik, bruteLogLik({ data, options: { responses } }, valuesOf(fit), 0.1), 1e-4);
  expectNear(fit.estimateLogLik().value, fit.logLik, 0.2);
});
