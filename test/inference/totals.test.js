import { describe, expect, test } from 'vitest';
import { fitCompoundPoisson, fitGlm, fitLatentGaussian, loadFit, predictTotal } from '../../src/index.js';
import { createRandom } from '../../src/math/index.js';
import { CASES, drawTable, fitCase, holes } from '../every-model/cases.js';
import { mapColumns } from '../support/data.js';
import { expectError, expectNear } from '../support/expect.js';

const Z = 1.959963984540054;
const data = drawTable({ rows: 120 });
const sum = (values) => values.reduce((a, b) => a + b, 0);
const expectRatio = (actual, wanted, within) => expectNear(actual / wanted, 1, within);

/** The delta method for a function of the estimates that is written out by hand. */
function delta(fit, total) {
  const at = fit.parameters.map(({ estimate }) => estimate);
  const slopes = at.map((value, j) => (total(at.with(j, value + 1e-6)) - total(at.with(j, value - 1e-6))) / 2e-6);
  const variance = sum(slopes.flatMap((a, j) => slopes.map((b, k) => a * b * fit.vcov[j][k])));
  return { estimate: total(at), stdError: Math.sqrt(variance) };
}

describe('by the delta method', () => {
  const grid = { x: [-1, 0.5, 2, 1], area: [3, 1, 2, 5], year: [10, 9, 10, 9] };
  const [response, predictors] = ['haul', ['x']];
  test.each([
    ['tweedie', () => fitGlm(data, { response, predictors, family: 'tweedie' }), ([a, b], x) => Math.exp(a + b * x)],
    [
      'a hurdle',
      () => fitGlm(data, { response, predictors, family: 'gamma', zeros: { model: 'hurdle', predictors } }),
      ([a, b, , c, d], x) => Math.exp(a + b * x) / (1 + Math.exp(c + d * x)),
    ],
    [
      'a latent count',
      () => fitLatentGaussian(data, { responses: { a: 'poisson' }, predictors }),
      ([a, b, variance], x) => Math.exp(a + b * x + variance / 2),
    ],
  ])('%s', (_, fitOne, mean) => {
    const fit = fitOne();
    const totals = predictTotal(fit, grid, { weights: 'area', by: 'year' });
    expect(totals.map(({ year }) => year)).toEqual([9, 10]);
    for (const total of totals) {
      const wanted = delta(fit, (at) =>
        sum(grid.x.map((x, i) => (grid.year[i] === total.year) * grid.area[i] * mean(at, x))),
      );
      expectRatio(total.estimate, wanted.estimate, 1e-10);
      expectRatio(total.stdError, wanted.stdError, 1e-4);
      expectRatio(total.lower, wanted.estimate * Math.exp((-Z * wanted.stdError) / wanted.estimate), 1e-4);
    }
  });

  test('a gaussian total has the symmetric t interval of the mean', () => {
    const fit = fitGlm({ y: [-3, -1, -2, -6] }, { response: 'y', family: 'gaussian' });
    const [{ estimate, lower, upper }] = predictTotal(fit, { area: [1, 2] }, { weights: 'area' });
    const half = 3 * 3.182446305 * Math.sqrt(14 / 12);
    expectNear([estimate, lower, upper], [-9, -9 - half, -9 + half], 1e-6);
  });
});

test.each(CASES)('%s sums its predictions, also when loaded', (id) => {
  const fit = fitCase(id, data);
  const totals = predictTotal(fit, data, { weights: 'hours' });
  const type = { mixed: 'posterior', 'latent-factors': 'calibrated' }[fit.model] ?? 'mean';
  const means = Object.entries(fit.predict(data, { type }));
  expect(totals.map(({ response }) => response)).toEqual(means.length > 1 ? means.map(([name]) => name) : [undefined]);
  means.forEach(([, mean], r) => expectRatio(totals[r].estimate, sum(mean.map((one, i) => one * data.hours[i])), 1e-6));
  expect(holes(totals)).toEqual([]);
  expect(JSON.parse(JSON.stringify(totals))).toEqual([...totals]);
  expect([...predictTotal(loadFit(JSON.stringify(fit)), data, { weights: 'hours' })]).toEqual([...totals]);

  // At a low level, every scale's interval for one row has the width that its standard error gives.
  const row = mapColumns(data, (column) => column.slice(4, 5));
  const isSimulated = id.startsWith('compound');
  const level = isSimulated ? 0.9 : 0.01;
  const limits = Object.values(fit.predict(row, { type: 'mean', interval: level }));
  predictTotal(fit, row, { level, type: 'mean' }).forEach(({ lower, upper }, r) =>
    expectRatio(upper - lower, limits[r].upper[0] - limits[r].lower[0], isSimulated ? 0.03 : 0.002),
  );
});

describe('a total that cannot be given', () => {
  const rows = { y: [1, 3, 2, 5, 0, 0, 4, 2], g: [...'aabbccaa'], h: [...'uuuuuuvv'] };
  const fit = fitGlm(rows, { response: 'y', family: 'poisson', predictors: ['g', 'h', 'g:h'] });
  const totalWith = (g, h, weight = 1) =>
    predictTotal(fit, { g: ['a', g], h: ['u', h], w: [1, weight] }, { weights: 'w' })[0];

  test.each([
    [null, 'u', /Row 1 .* lacks a value/],
    ['b', 'v', /Row 1 .* do not determine/],
    ['c', 'u', /Row 1 .* separated/],
  ])('is null for %s and %s, unless the row has no weight', (g, h, note) => {
    expect(totalWith(g, h)).toEqual({
      estimate: null,
      stdError: null,
      lower: null,
      upper: null,
      note: expect.stringMatching(note),
    });
    const { estimate, stdError } = totalWith(g, h, 0);
    expectNear([estimate, stdError], [2, 1], 1e-4);
  });

  test('leaves the other groups, and is explained in the table', () => {
    const lines = String(predictTotal(fit, { g: ['c', 'a'], h: ['u', 'u'] }, { by: 'g' })).split('\n');
    expect(lines[2]).toMatch(/^a +2\.000 +1\.000 /);
    expect(lines[4]).toMatch(/^c: Row 0 /);
  });

  test('is an error for a bad weight or group', () => {
    for (const weight of [null, -1])
      expectError(() => totalWith('a', 'u', weight), { code: 'invalid-value', column: 'w', row: 1 });
    expectError(() => predictTotal(fit, { g: ['a', null], h: ['u', 'u'] }, { by: 'g' }), { column: 'g', row: 1 });
    expectError(() => predictTotal(fit, { ...rows, lower: rows.y }, { by: 'lower' }), { code: 'invalid-option' });
  });
});

describe('over compound Poisson strata', () => {
  const random = createRandom({ seed: 3 });
  const survey = (strata, markShape) => {
    const rows = Array.from({ length: strata }, (_, site) => {
      const [mean, rate] = [4, markShape].map((shape) => random.gamma(1, { shape, rate: 2 })[0]);
      return Array.from(random.poisson(6, { mean }), (shape) => ({
        site,
        y: shape && random.gamma(1, { shape, rate })[0],
      }));
    });
    return fitCompoundPoisson(rows.flat(), { response: 'y', stratum: 'site', marks: 'exponential' });
  };

  test('new strata have the moments of the population, and share the error of the parameters', () => {
    const fit = survey(150, 8);
    const [a, b, c, d] = fit.parameters.map(({ estimate }) => estimate);
    const mean = (a / b) * (d / (c - 1));
    const variance = ((a * (a + 1)) / b ** 2) * (d ** 2 / ((c - 1) * (c - 2))) - mean ** 2;
    const shared = delta(fit, (at) => Math.log(at[0] / at[1] / (at[2] / at[3]))).stdError;
    const site = Array.from({ length: 200 }, (_, s) => 1000 + s);
    const [total] = predictTotal(fit, { site: [...site, ...site] });
    expectRatio(total.estimate, 400 * mean, 1e-9);
    expectRatio(total.stdError, Math.sqrt(800 * variance + (400 * mean * shared) ** 2), 1e-4);
    expectRatio(total.upper - total.lower, 2 * Z * total.stdError, 0.03);
    expect(total.note).toMatch(/no samples/);
  });

  test('an infinite mean gives way to the median', () => {
    const fit = survey(60, 0.6);
    const [total] = predictTotal(fit, { site: [999] });
    expect(total).toMatchObject({
      estimate: total.median,
      stdError: null,
      note: expect.stringMatching(/mean is infinite in .999/),
    });
    expectRatio(total.median, fit.predict({ site: [999] }).y[0], 0.05);
    expect(predictTotal(fit, { site: [1, null] })[0].note).toMatch(/Row 1 .* lacks a value/);
  });
});
