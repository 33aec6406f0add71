import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as special from '../../src/numeric/special.js';
import { expectNear } from '../support/expect.js';
import { reference } from './reference.js';

const { betaCdf, betaQuantile, gammaCdf, gammaQuantile, normalCdf, normalQuantile } = special;
const { chiSquareQuantile, chiSquareTail, studentQuantile, studentTail } = special;
const expectClose = (actual, wanted, share, label) => expectNear(actual, wanted, share * Math.abs(wanted), label);
const powerOfTen = (least, most) =>
  fc.integer({ min: 100 * least, max: 100 * most }).map((power) => 10 ** (power / 100));

test('the normal distribution matches Rmpfr, and its quantiles R', () => {
  for (const [z, p] of reference('normalCdf')) expectClose(normalCdf(z), p, 2e-15, `Φ(${z})`);
  for (const [p, z] of reference('normalQuantile')) expectClose(normalQuantile(p), z, 2e-15, `Φ⁻¹(${p})`);
  expect([-Infinity, -40, 0, Infinity, NaN].map(normalCdf)).toEqual([0, 0, 0.5, 1, NaN]);
  expect([0, 0.5, 1, -0.1, 1.1, NaN].map(normalQuantile)).toEqual([-Infinity, 0, Infinity, NaN, NaN, NaN]);
});

test('both tails of the gamma distribution match R, for shapes from 1e-8 to 1e12', () => {
  for (const [x, shape, ...tails] of reference('gammaCdf')) {
    tails.forEach((p, upper) => expectClose(gammaCdf(x, shape, upper === 1), p, 1e-12, `${[x, shape, upper]}`));
  }
});

test('both tails of the beta distribution match R, as far as the rounding of x allows', () => {
  for (const [x, a, b, ...tails] of reference('betaCdf')) {
    // One unit in the last place of x moves it by this many standard deviations.
    const rounding = 2 ** -52 * Math.sqrt(Math.min(a, b));
    tails.forEach((p, upper) => {
      const within = 1e-12 + 2 * rounding * Math.sqrt(1 - 2 * Math.log(p));
      expectClose(betaCdf(x, a, b, upper === 1), p, within, `${[x, a, b, upper]}`);
    });
  }
});

test('gamma, beta and Student quantiles match R', () => {
  for (const [p, shape, x] of reference('gammaQuantile'))
    expectClose(gammaQuantile(p, shape), x, 1e-12, `${[p, shape]}`);
  for (const [p, a, b, x] of reference('betaQuantile')) expectClose(betaQuantile(p, a, b), x, 1e-12, `${[p, a, b]}`);
  for (const [p, df, t, upper] of reference('student')) {
    expectClose(studentQuantile(p, df), t, 1e-12, `${[p, df]}`);
    expectClose(studentTail(t, df), upper, 1e-12, `${[t, df]}`);
    expectClose(studentTail(-t, df), p, 1e-12, `${[-t, df]}`);
  }
});

test('chi-square has its closed form at 2 degrees of freedom, and is a point mass at 0', () => {
  expectClose(chiSquareTail(100, 2), Math.exp(-50), 1e-13);
  expectClose(chiSquareQuantile(0.95, 2), -2 * Math.log(0.05), 1e-14);
  expect([chiSquareTail(0, 0), chiSquareTail(1e-9, 0), chiSquareQuantile(0.95, 0)]).toEqual([1, 0, 0]);
});

test('the ends of each range, and arguments outside it', () => {
  expect([-1, 0, Infinity, NaN].map((x) => gammaCdf(x, 2))).toEqual([0, 0, 1, NaN]);
  expect([-1, 0, 1, 2, NaN].map((x) => betaCdf(x, 2, 3))).toEqual([0, 0, 1, 1, NaN]);
  expect([0, 1, 2, NaN].map((p) => gammaQuantile(p, 2))).toEqual([0, Infinity, NaN, NaN]);
  expect([0, 1, 2, NaN].map((p) => betaQuantile(p, 2, 3))).toEqual([0, 1, NaN, NaN]);
  expect([0, 1, 2].map((p) => studentQuantile(p, 3))).toEqual([-Infinity, Infinity, NaN]);
  expect([-Infinity, 0, Infinity].map((t) => studentTail(t, 3))).toEqual([1, 0.5, 0]);
  expect([gammaCdf(1, -1), betaCdf(0.5, 0, 1), gammaQuantile(0.5, NaN)]).toEqual([NaN, NaN, NaN]);
});

test('a quantile is where the distribution function crosses p, for any shapes', () => {
  const crosses = (cdf, x, p) => {
    expect(x === 0 ? 0 : cdf(x * (1 - 1e-11))).toBeLessThanOrEqual(p * (1 + 1e-11));
    expect(cdf(x * (1 + 1e-11) + 1e-306)).toBeGreaterThanOrEqual(p * (1 - 1e-11));
  };
  const probability = fc.oneof(
    powerOfTen(-200, -0.3),
    powerOfTen(-12, -0.3).map((p) => 1 - p),
  );
  const property = fc.property(probability, powerOfTen(-10, 20), powerOfTen(-10, 20), (p, a, b) => {
    crosses((x) => gammaCdf(x, a), gammaQuantile(p, a), p);
    crosses((x) => betaCdf(x, a, b), betaQuantile(p, a, b), p);
  });
  fc.assert(property);
});

test('the two tails sum to 1 over the whole range of doubles', () => {
  const size = powerOfTen(-300, 300);
  const property = fc.property(size, size, size, (x, a, b) => {
    expectNear(gammaCdf(x, a) + gammaCdf(x, a, true), 1, 1e-13);
    expectNear(betaCdf(x / (1 + x), a, b) + betaCdf(x / (1 + x), a, b, true), 1, 1e-13);
  });
  fc.assert(property);
});
