import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildModel, fitMixed, loadFit } from '../../src/index.js';
import { expectError, expectNear } from '../support/expect.js';
import { ar1, denseFit, drawSeries, timesOf, upTo, walk } from './dense-series.js';

const fitOf = (rows, term) => fitMixed(rows, { formula: `y ~ ${term}`, family: 'gaussian', reml: false });
const estimatesOf = (fit) => fit.parameters.slice(1).map(({ estimate }) => estimate);
const gappy = upTo(60).filter((t) => t % 7 !== 3 && (t < 20 || t > 27));
const shuffled = (rows) => rows.map((_, i) => rows[(i * 101) % rows.length]);
const fromZero = (variance) => walk(variance, 0, 1);

test.each([
  ['gaps', 'ar1(t)', timesOf(gappy), ar1, 0.8],
  ['unsorted and repeated times', 'ar1(t)', shuffled(timesOf([...gappy, ...gappy])), ar1, 0.8],
  ['a negative rho', 'ar1(t)', timesOf(gappy), ar1, -0.8],
  ['uneven times', 'ar1(t)', timesOf(gappy.map((t) => t + Math.sin(t) / 3)), ar1, 0.8],
  ['groups', 'ar1(t | g)', shuffled([...timesOf(upTo(20), ['a', 'b', 'c']), { g: 'd', t: 4 }]), ar1, 0.8],
  ['gaps and repeats', 'walk(t)', shuffled(timesOf([...gappy, 5, 5, 9])), fromZero],
  ['a late group', 'walk(t | g)', [...timesOf(upTo(25), ['a', 'b']), ...timesOf([9, 12, 13], ['c'])], fromZero],
])('with %s, %s has the dense maximum, forecasts and backcasts', (_, term, times, law, rho) => {
  const rows = drawSeries(times, law(2, rho), 0.6, 5);
  const fit = fitOf(rows, term);
  const estimates = estimatesOf(fit);
  const denseAt = ([noise, ...rest]) => denseFit(rows, law(...rest), noise);
  const dense = denseAt(estimates);
  expect([fit.converged, fit.warnings]).toEqual([true, []]);
  expectNear(fit.logLik, dense.logLik, 1e-7);
  expectNear(fit.parameters[0].stdError, dense.stdError, 1e-6);
  for (const k of estimates.keys())
    for (const factor of [0.995, 1.005])
      expect(denseAt(estimates.with(k, estimates[k] * factor)).logLik).toBeLessThan(fit.logLik);

  const nudged = estimates.map((value, k) => denseAt(estimates.with(k, value + 1e-6)));
  const doubtOf = (of) => {
    const slopes = nudged.map((one) => (of(one) - of(dense)) / 1e-6);
    return slopes.reduce((sum, a, k) => slopes.reduce((part, b, l) => part + a * b * fit.vcov[k + 1][l + 1], sum), 0);
  };
  const grid = timesOf([-6, -1, 5, 23, 60, 62, 66]);
  const predicted = fit.predict(grid, { interval: 0.95 });
  const widths = grid.map((at, i) => {
    const [{ estimate, sd }, width] = [dense.krige(at), predicted.y.upper[i] - predicted.y.estimate[i]];
    expectNear(predicted.y.estimate[i], estimate, 1e-6);
    // The estimates' doubt adds to the variance, with the mean held.
    const ofShift = doubtOf((one) => one.krige(at).estimate - one.krige(at).inMean * (one.mean - dense.mean));
    expectNear(width / Math.sqrt(sd ** 2 + ofShift), 1.959964, 1e-4);
    return width;
  });
  expect(widths[0]).toBeGreaterThan(widths[1]);
  expect(widths[6]).toBeGreaterThan(widths[4]);
  expect(loadFit(JSON.stringify(fit)).predict(grid, { interval: 0.95 })).toEqual(predicted);
});

test('any small series converges to at least the likelihood of its true parameters', () => {
  const times = fc.array(fc.integer({ min: 0, max: 40 }), { minLength: 12, maxLength: 40, size: 'max' });
  const [rhos, sizes] = [fc.constantFrom(0, 0.5, 0.95), fc.constantFrom(0, 0.1, 3)];
  fc.assert(
    fc.property(times, rhos, sizes, fc.nat(1000), (ts, rho, variance, seed) => {
      const rows = drawSeries(timesOf([1, 2, ...ts]), ar1(variance, rho), 0.3, seed);
      const fit = fitOf(rows, 'ar1(t)');
      const [noise, ...rest] = estimatesOf(fit);
      expect(fit.converged).toBe(true);
      expectNear(fit.logLik, denseFit(rows, ar1(...rest), noise).logLik, 1e-4);
      expect(fit.logLik).toBeGreaterThan(denseFit(rows, ar1(variance, rho), 0.3).logLik);
    }),
    { seed: 1, numRuns: 60 },
  );
}, 30000);

test.each(['ar1(t)', 'walk(t)'])('%s refuses a single time', (term) => {
  const rows = drawSeries(timesOf([4, 4, 4, 4]), ar1(1, 0.5), 1, 1);
  expectError(() => fitOf(rows, term), { code: 'not-estimable', column: 't' });
});

test.each([
  ['ar1(t | g)', { 'rho(ar1(t | g))': -0.6 }, ar1(2, -0.6)],
  ['walk(t | g)', {}, fromZero(2)],
])('a known %s draws rows with its covariance', (term, shapes, covariance) => {
  const [times, count] = [[0, 1, 2, 5], 20000];
  const model = buildModel('mixed', {
    data: timesOf(times, upTo(count).map(String)),
    formula: `y ~ ${term}`,
    family: 'gaussian',
    parameters: { 'y ~ (Intercept)': 0, 'var(y)': 0.5, [`var(${term})`]: 2, ...shapes },
  });
  const [{ y }, rows] = [model.simulate({ seed: 1 }), timesOf(times)];
  const wanted = (a, b) => covariance(rows[a], rows[b]) + 0.5 * (a === b);
  for (const a of times.keys()) {
    for (const b of times.keys()) {
      const found = upTo(count).reduce((sum, g) => sum + y[4 * g + a] * y[4 * g + b], 0) / count;
      expectNear(found, wanted(a, b), 4 * Math.sqrt((2 * wanted(a, a) * wanted(b, b)) / count));
    }
  }
});
