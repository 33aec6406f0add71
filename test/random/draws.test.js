import { describe, expect, test } from 'vitest';
import { createRandom, weightedCovariance } from '../../src/math/index.js';
import { betaCdf, gammaCdf, normalCdf, studentTail } from '../../src/numeric/special.js';
import { expectNear } from '../support/expect.js';

const COUNT = Number(process.env.DRAWS ?? 2e5);
const LEVELS = [1e-4, 1e-3, 0.01, ...Array.from({ length: 19 }, (_, i) => (i + 1) / 20), 0.99, 0.999, 0.9999];
let stream = 0;
const fresh = () => createRandom({ seed: 11, stream: stream++ });

/** At points across the sample and into its tails, the share at or below must be within 4.5 standard errors. */
function expectDistribution(draws, cdf) {
  const sorted = Float64Array.from(draws).sort();
  for (const level of LEVELS) {
    let below = Math.floor(level * sorted.length);
    const x = sorted[below];
    while (sorted[below] === x) below++;
    const p = cdf(x);
    expectNear(below, p * sorted.length, 4.5 * Math.sqrt(sorted.length * p * (1 - p)) + 2, `draws up to ${x}`);
  }
}

function expectMoments(draws, mean, variance) {
  const squares = draws.map((x) => (x - mean) ** 2 / variance);
  const average = (values, f) => values.reduce((sum, x) => sum + f(x), 0) / values.length;
  expectNear(
    average(draws, (x) => x - mean),
    0,
    4.5 * Math.sqrt(variance / draws.length),
    'mean',
  );
  const error = Math.sqrt(average(squares, (x) => (x - 1) ** 2) / draws.length);
  expectNear(
    average(squares, (x) => x),
    1,
    4.5 * error,
    'variance',
  );
}

test('uniform', () => {
  const draws = fresh().uniform(COUNT);
  expectDistribution(draws, (x) => x);
  expectMoments(draws, 0.5, 1 / 12);
});

test('normal, with the tail beyond the ziggurat', () => {
  const draws = fresh().normal(COUNT, { mean: 3, sd: 2 });
  expectDistribution(draws, (x) => normalCdf((x - 3) / 2));
  expectMoments(draws, 3, 4);
  const far = fresh()
    .normal(4e6)
    .filter((z) => Math.abs(z) > 3.7);
  expectNear(far.length, 8e6 * normalCdf(-3.7), 4.5 * Math.sqrt(far.length));
  expectDistribution(far, (z) => (z < 0 ? 0 : 1) - (Math.sign(z) * normalCdf(-Math.abs(z))) / normalCdf(-3.7) / 2);
});

test.each([0.02, 0.5, 1, 1.5, 9, 1e4, 1e15])('gamma with shape %d', (shape) => {
  const draws = fresh().gamma(COUNT, { shape, rate: 4 });
  expectDistribution(draws, (x) => gammaCdf(4 * x, shape));
  expectMoments(draws, shape / 4, shape / 16);
});

test.each([
  [0.05, 0.4],
  [0.01, 0.9],
  [0.5, 3],
  [3, 0.5],
  [1, 1],
  [2, 7],
  [40, 1e9],
])('beta(%d, %d)', (alpha, beta) => {
  const draws = fresh().beta(COUNT, { alpha, beta });
  const mean = alpha / (alpha + beta);
  expectDistribution(draws, (x) => betaCdf(Math.max(x, 2 ** -1024), alpha, beta)); // smaller draws underflow to 0
  expectMoments(draws, mean, (mean * (1 - mean)) / (alpha + beta + 1));
});

test('beta with vanishing shapes is 0 or 1, in their proportion', () => {
  expectMoments(fresh().beta(COUNT, { alpha: 1e-310, beta: 3e-310 }), 0.25, 0.1875);
});

test.each([0.01, 1, 9.99, 10, 14.5, 60, 255, 1e5, 1e15])('Poisson with mean %d', (mean) => {
  const draws = fresh().poisson(COUNT, { mean });
  expect(draws.every((k) => Number.isInteger(k) && k >= 0)).toBe(true);
  expectDistribution(draws, (k) => gammaCdf(mean, k + 1, true));
  expectMoments(draws, mean, mean);
});

const binomialCdf = (n, p) => (k) => (k >= n ? 1 : betaCdf(p, k + 1, n - k, true));

test.each([
  [1, 0.3],
  [19, 0.5],
  [20, 0.5],
  [12, 0.9],
  [100, 0.11],
  [1000, 0.7],
  [1e6, 2e-5],
  [1e15, 3e-15],
  [1e15, 0.4],
])('binomial(%d, %d)', (trials, probability) => {
  const draws = fresh().binomial(COUNT, { trials, probability });
  expect(draws.every((k) => Number.isInteger(k) && k >= 0 && k <= trials)).toBe(true);
  expectDistribution(draws, binomialCdf(trials, probability));
  expectMoments(draws, trials * probability, trials * probability * (1 - probability));
});

test('degenerate parameters give constants', () => {
  const random = fresh();
  expect([...random.poisson(2, { mean: 0 }), ...random.normal(1, { mean: 5, sd: 0 })]).toEqual([0, 0, 5]);
  const once = (trials, probability) => random.binomial(1, { trials, probability })[0];
  expect([once(9, 0), once(9, 1), once(0, 0.5)]).toEqual([0, 9, 0]);
});

test('multinomial has binomial margins and their covariance', () => {
  const p = [0.1, 0, 0.6, 0.3, 0];
  const rows = fresh().multinomial(5e4, { trials: 50, probabilities: p.map((share) => 7 * share) });
  expect(rows.every((row) => row[0] + row[2] + row[3] === 50 && row[1] === 0 && row[4] === 0)).toBe(true);
  for (const j of [0, 2, 3])
    expectDistribution(
      rows.map((row) => row[j]),
      binomialCdf(50, p[j]),
    );
  const wanted = p.map((a, i) => p.map((b, j) => 50 * a * ((i === j) - b)));
  expectNear(weightedCovariance(rows).covariance, wanted, 0.35);
});

describe.each([1, 5, Infinity])('multivariate t with %d degrees of freedom', (df) => {
  const scale = [
    [4, 1, -1],
    [1, 2, 0.5],
    [-1, 0.5, 3],
  ];

  test('is t along any direction', () => {
    const rows = fresh().multivariateT(5e4, { df, scale, location: [1, 2, 3] });
    expectDistribution(
      rows.map(([a]) => (a - 1) / 2),
      (t) => studentTail(-t, df),
    );
    expectDistribution(
      rows.map(([a, b, c]) => (a - b + c - 2) / 2),
      (t) => studentTail(-t, df),
    );
  });
});
