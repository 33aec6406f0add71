import { describe, expect, test } from 'vitest';
import { fitMixed, loadFit } from '../../../src/index.js';
import { ar1, denseFit, drawSeries, maximum, timesOf, upTo, walk } from '../../effects/dense-series.js';
import { expectNear, warningCodes } from '../../support/expect.js';

const RHO = 'rho(ar1(t))';
const fitOf = (rows, term, options) =>
  fitMixed(rows, { formula: `y ~ ${term}`, family: 'gaussian', reml: false, ...options });
const overLogs = (of) => maximum((log) => of(Math.exp(log)), [-9, 4]);

test.each(['gaussian', 'poisson'])('a %s series with a variance of 0 has no error for its rho', (family) => {
  // Every time has the same responses.
  const rows = upTo(20).flatMap((t) => [1, 3, 6].map((y) => ({ t, y })));
  const fit = fitOf(rows, 'ar1(t)', { family, reml: undefined });
  expect([fit.converged, warningCodes(fit)]).toEqual([true, ['boundary']]);
  expect(fit.parameter('var(ar1(t))').estimate).toBe(0);
  expect(fit.parameter(RHO).stdError).toBeNull();
  expect(fit.parameters[0].stdError).toBeGreaterThan(0);
});

test('a rho at the end of its range says so, and has no error', () => {
  const rows = upTo(5).flatMap((g) => upTo(6).flatMap((t) => [-1, 1].map((e) => ({ g: `g${g}`, t, y: 2 * g + e }))));
  const fit = fitOf(rows, 'ar1(t | g)');
  expect(fit.converged).toBe(true);
  expect(fit.warnings.map(({ message }) => message)).toEqual([expect.stringMatching(/end of its range/)]);
  expect(fit.parameter('rho(ar1(t | g))').stdError).toBeNull();
});

test('the profile limits of rho lower the dense likelihood by half the critical value', () => {
  const rows = drawSeries(timesOf(upTo(30).flatMap((t) => [t, t])), ar1(2, 0.6), 0.5, 3);
  const fit = fitOf(rows, 'ar1(t)');
  for (const rho of Object.values(fit.confint(RHO, { method: 'profile' }))) {
    const best = overLogs((noise) => overLogs((variance) => denseFit(rows, ar1(variance, rho), noise).logLik).value);
    expectNear(2 * (fit.logLik - best.value), 3.841459, 1e-3);
  }
}, 30000);

describe('a series without noise', () => {
  // Smoother than any AR(1), so noise could only lower the likelihood.
  const rows = drawSeries(timesOf(upTo(40)), (a, b) => 2 * Math.exp(-((a.t - b.t) ** 2) / 6), 0.01, 2);
  const fit = fitOf(rows, 'ar1(t)');
  const [mean, noise, variance, rho] = fit.parameters;

  test('converges to the pure autoregression', () => {
    const best = maximum((at) => overLogs((size) => denseFit(rows, ar1(size, at), 0).logLik).value, [0, 0.999]);
    expect([fit.converged, warningCodes(fit)]).toEqual([true, ['boundary']]);
    expect([noise.estimate, noise.stdError]).toEqual([0, null]);
    expectNear(fit.logLik, best.value, 1e-4);
    expectNear(rho.estimate, best.at, 1e-4);
  });

  test('forecasts by the closed form, also when saved', () => {
    const grid = timesOf([39, 40, 43]);
    const { y } = fit.predict(grid, { interval: 0.95 });
    const dense = denseFit(rows, ar1(variance.estimate, rho.estimate), 0);
    grid.forEach(({ t }, i) =>
      expectNear(y.estimate[i], mean.estimate + rho.estimate ** (t - 39) * (rows[39].y - mean.estimate), 1e-5),
    );
    expectNear(y.upper[0], rows[39].y, 1e-3);
    expectNear((y.upper[1] - y.estimate[1]) / dense.krige(grid[1]).sd, 2.1, 0.14);
    expect(loadFit(JSON.stringify(fit)).predict(grid, { interval: 0.95 })).toEqual({ y });
  });

  test('has profile limits for the noise', () => {
    const { lower, upper } = fit.confint('var(y)', { method: 'profile' });
    const at = (one) => overLogs((size) => denseFit(rows, ar1(size, one), upper).logLik).value;
    expect(lower).toBe(0);
    expectNear(2 * (fit.logLik - maximum(at, [0, 0.999]).value), 3.841459, 1e-2);
  });

  test('may be a walk', () => {
    const walked = fitOf(rows, 'walk(t)');
    expect([walked.converged, walked.parameter('var(y)').estimate]).toEqual([true, 0]);
    expectNear(walked.logLik, overLogs((size) => denseFit(rows, walk(size, 0, 1), 0).logLik).value, 1e-4);
  });

  test('is no maximum where rows repeat exactly', () => {
    expect(fitOf([...rows, rows[0], rows[1]], 'ar1(t)').converged).toBe(false);
  });
});
