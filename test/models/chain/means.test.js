import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildModel, fitConditionalPoisson } from '../../../src/index.js';
import { hasPositiveMixture } from '../../../src/models/chain/positive-mixture.js';
import { lgamma } from '../../../src/numeric/special.js';
import { mapColumns } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';

const NAMES = [...'abcdefg'];

/** Each row of `chain` has a response's intercept, and then its slopes on the earlier ones. */
function modelOf(chain, rows = 1) {
  const named = chain.flatMap((row, k) =>
    row.map((value, j) => [`${NAMES[k]} ~ ${NAMES[j - 1] ?? '(Intercept)'}`, value]),
  );
  const responses = NAMES.slice(0, chain.length);
  return buildModel('conditional-poisson', { rows, responses, parameters: Object.fromEntries(named) });
}

const ONE_ROW = [{}];
const lastMean = (chain) => modelOf(chain).predict(ONE_ROW, { type: 'mean' })[NAMES[chain.length - 1]][0];

/** The last response's mean, summed over all earlier counts up to `most`. */
function bruteForce(chain, most, counts = [], logMass = 0) {
  const [intercept, ...slopes] = chain[counts.length];
  const eta = slopes.reduce((sum, slope, j) => sum + slope * counts[j], intercept);
  if (counts.length === chain.length - 1) return Math.exp(logMass + eta);
  let sum = 0;
  for (let y = 0; y <= most; y++) {
    sum += bruteForce(chain, most, [...counts, y], logMass + y * eta - Math.exp(eta) - lgamma(y + 1));
  }
  return sum;
}

test('the second mean has a closed form, also for huge counts', () => {
  for (const [rate, slope] of [
    [3, 0.5],
    [3, -2],
    [1e9, 1e-9],
  ]) {
    expectNear(Math.log(lastMean([[Math.log(rate)], [1, slope]])), 1 + rate * Math.expm1(slope), 1e-6);
  }
});

test('means of small counts equal the sum over all of them', () => {
  const slope = fc.integer({ min: -50, max: 30 }).map((value) => value / 100);
  const intercept = fc.integer({ min: -20, max: 12 }).map((value) => value / 10);
  fc.assert(
    fc.property(fc.tuple(...[0, 1, 2, 3].map((k) => fc.tuple(intercept, ...Array(k).fill(slope)))), (chain) => {
      const mean = lastMean(chain);
      fc.pre(mean < 30);
      expectNear(mean / bruteForce(chain, 45), 1, 1e-5);
    }),
    { numRuns: 15 },
  );
});

test('a mean that rare large counts make up is found', () => {
  const chain = [[0], [2, -0.1], [0, 4, 0.5]];
  expectNear(lastMean(chain) / bruteForce(chain, 200), 1, 1e-9);
});

test('a long chain of large counts has the means of its draws', () => {
  const chain = NAMES.map((_, k) => [4, ...Array(k).fill(-0.01)]);
  const draws = modelOf(chain, 50000).simulate();
  const means = modelOf(chain).predict([{}, {}], { type: 'mean' });
  for (const name of NAMES) {
    expectNear(means[name][1] / (draws[name].reduce((sum, y) => sum + y) / 50000), 1, 0.008, name);
  }
});

test.each([0.05, 3, 30, 45])('sampled counts near %d give the mean that their generating function does', (rate) => {
  // Two huge counts, whose slopes are too small to matter, make the paths too many to sum.
  const chain = [[Math.log(1e6)], [Math.log(1e6), 0], [Math.log(rate), 0, 0], [0, 0, 0, -0.5 / Math.sqrt(rate + 1)]];
  const want = bruteForce([[chain[2][0]], [0, chain[3][3]], [0, 0.1, -2]], 120);
  expectNear(lastMean([...chain, [0, 1e-15, 1e-15, 0.1, -2]]) / want, 1, 0.008);
});

test.each([5, 12, 60, 500, 900])('so do counts near %d whose rates differ from path to path', (rate) => {
  const slope = 0.6 / Math.sqrt(rate);
  const [first, second] = [[Math.log(4)], [Math.log(rate), -slope / 2]];
  // The third count has the rate exp(1 − slope·(second − rate)), and enters the mean as exp(−third / 4).
  const third = (count) => Math.exp(Math.exp(1 - slope * (count - rate)) * Math.expm1(-0.25));
  const mass = (y, eta) => Math.exp(y * eta - Math.exp(eta) - lgamma(y + 1));
  let want = 0;
  for (let a = 0; a < 40; a++) {
    for (let b = 0; b < 2 * rate + 50; b++) want += mass(a, first[0]) * mass(b, second[0] + second[1] * a) * third(b);
  }
  const huge = [Math.log(1e9)];
  const chain = [huge, [...first, 0], [second[0], 0, second[1]], [1 + slope * rate, 0, 0, -slope]];
  expectNear(lastMean([...chain, [0, 1e-18, 0, 0, -0.25]]) / want, 1, 0.008);
});

test.each([
  ['a raises b, which raises c', true, [[0], [0, 0.4], [0, -0.3, 1]]],
  ['a lowers b', false, [[0], [0, -0.4], [0, 0.3, 0.3]]],
  ['b lowers c', false, [[0], [0, 0.4], [0, 0.3, -0.3]]],
  ['b raises d, and also c, which lowers d', false, [[0], [0, 0.4], [0, 0, 0.5], [0, 0, 0.3, -0.5]]],
  ['b raises d, and lowers c', true, [[0], [0, 0.4], [0, 0, -0.5], [0, 0, 0.3, -0.5]]],
  ['a raises c, and faster b, which lowers d', false, [[0], [0, 0.5], [0, 0.3, -0.1], [0, 0, -2, 1]]],
  ['a raises c faster than b', true, [[0], [0, 0.1], [0, 0.4, -0.1], [0, 0, -2, 1]]],
])('whether the mean is infinite when %s', (_, isInfinite, chain) => {
  const [short, long] = [40, 70].map((most) => bruteForce(chain, most));
  expect(long < 2 * short).toBe(!isInfinite);
  expectNear(lastMean(chain), isInfinite ? Infinity : long, 1e-6);
});

test('a positive mixture is found where a grid of weights has one, and only there', () => {
  const entry = fc.integer({ min: -3, max: 3 });
  // With such small whole entries, the corners of the solutions are so far apart that this grid has a point inside.
  const grid = Array.from({ length: 201 }, (_, i) => [i, 200 - i]);
  fc.assert(
    fc.property(fc.array(fc.tuple(entry, entry), { minLength: 1, maxLength: 4 }), (rows) => {
      const exists = grid.some(([u, v]) => rows.every(([a, b]) => a * u + b * v > 0));
      expect(hasPositiveMixture(rows)).toBe(exists);
    }),
    { numRuns: 500 },
  );
});

test('a fit with an infinite mean warns, and predicts Infinity', () => {
  const data = modelOf([[0], [0, 0.2], [0, 0, 0.1]], 2000).simulate();
  const fit = fitConditionalPoisson({ ...data, t: data.a.map(() => 1) }, { responses: ['a', 'b', 'c'], exposure: 't' });
  const { b, c } = fit.predict({ t: [1, 0, null] }, { type: 'mean', interval: 0.9 });
  expect(warningCodes(fit)).toEqual(['infinite-mean']);
  expect([c.estimate, c.upper[0], b.upper[0] < Infinity]).toEqual([[Infinity, 0, null], null, true]);
  expect(fit.predict({ t: [] }, { type: 'mean' })).toEqual({ a: [], b: [], c: [] });
});

test('draws that explode are an error', () => {
  const draw = () => modelOf([[2], [1, 0.5], [1, 0, 0.5]], 50).simulate();
  expect(expectError(draw, { code: 'limit-exceeded', column: 'c' }).message).toContain('explodes');
});

test('the limits of a mean follow from its slopes in the parameters', () => {
  const x = Array.from({ length: 300 }, (_, row) => (row % 7) / 7);
  const data = { ...modelOf([[1], [1, -0.2], [0, 0.2, 0.1]], 300).simulate(), x };
  const options = { responses: ['a', 'b', 'c'], predictors: ['x'] };
  const fit = fitConditionalPoisson(data, options);
  const logMean = (moved, by) => {
    const parameters = Object.fromEntries(fit.parameters.map((p, j) => [p.name, p.estimate + (j === moved ? by : 0)]));
    const model = buildModel('conditional-poisson', { ...options, data, parameters });
    return Math.log(model.predict({ x: [0.8] }, { type: 'mean' }).c[0]);
  };
  const slopes = fit.parameters.map((_, j) => (logMean(j, 1e-5) - logMean(j, -1e-5)) / 2e-5);
  const variance = fit.vcov.flatMap((row, i) => row.map((v, j) => v * slopes[i] * slopes[j])).reduce((a, b) => a + b);
  const { estimate, upper } = fit.predict({ x: [0.1, 0.1, 0.8] }, { type: 'mean', interval: 0.95 }).c;
  expectNear(Math.log(upper[2] / estimate[2]), 1.959963985 * Math.sqrt(variance), 1e-6);
});

test('conditional means need the earlier responses, as counts', () => {
  const data = modelOf([[1], [1, -0.2], [0, 0.2, 0.1]], 100).simulate();
  const fit = fitConditionalPoisson(data, { responses: ['a', 'b', 'c'] });
  expect(expectError(() => fit.predict({ a: [1] }), { code: 'unknown-column', column: 'b' }).message).toContain(
    "'mean'",
  );
  expectError(() => fit.predict({ a: [1], b: [-1] }), { code: 'invalid-value', column: 'b' });
  expect(mapColumns(fit.predict({ a: [1], b: [null] }), ([mean]) => mean === null)).toEqual({
    a: false,
    b: false,
    c: true,
  });
});
