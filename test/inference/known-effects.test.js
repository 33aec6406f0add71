import { afterEach, describe, expect, test } from 'vitest';
import { buildModel, fitGlm, fitLatentGaussian, logLikOf, predictTotal } from '../../src/index.js';
import { glm } from '../../src/models/glm/model.js';
import { expectError, expectNear } from '../support/expect.js';

const rows = Array.from({ length: 60 }, (_, i) => ({
  y: (i * 7) % 9,
  depth: 1 + (i % 7),
  year: 2019 + (i % 3),
  gear: i % 2 ? 'net' : 'line',
  effort: 1 + (i % 4),
}));
const fit = fitGlm(rows, { formula: 'y ~ log(depth) + factor(year) + gear', family: 'poisson', exposure: 'effort' });
const grid = [2, 3, 5].map((depth) => ({ depth, area: 10 * depth, effort: 9 }));
const at = { year: [2021, 2019], gear: ['net', 'line'], effort: 1 };

describe('at', () => {
  test.each([[[]], [['year']], [['gear', 'depth', 'year']]])('is the grid repeated by hand, by %j', (by) => {
    const long = at.gear.flatMap((gear) =>
      at.year.flatMap((year) => grid.map((row) => ({ ...row, gear, year, effort: 1 }))),
    );
    const options = { weights: 'area', by };
    expect([...predictTotal(fit, grid, { ...options, at })]).toEqual([...predictTotal(fit, long, options)]);
  });

  test("notes and errors count the user's rows", () => {
    const totals = predictTotal(fit, grid.with(1, { depth: null }), { by: 'year', at });
    expect(totals.map(({ note }) => note.slice(0, 17))).toEqual(['Row 1 of the grid', 'Row 1 of the grid']);
    const product = fitGlm(rows, { formula: 'y ~ log(depth + effort)', family: 'poisson' });
    expect(() => predictTotal(product, grid.with(2, { depth: 1 }), { at: { effort: [1, -1] } })).toThrow(
      expect.objectContaining({ row: 2, message: expect.stringContaining('has 1 in row 2 ') }),
    );
    expect(() => predictTotal(fit, grid, { at: { ...at, year: [2019, 2030] } })).toThrow(
      /^`at.year` has "2030", a level that the fit has not seen/,
    );
  });

  test('refuses bad values, a column that nothing uses, and too many rows', () => {
    for (const year of [[], [2019, 2019], [null], NaN, {}])
      expectError(() => predictTotal(fit, grid, { at: { ...at, year } }), { code: 'invalid-option' });
    for (const stray of [{ efort: 1 }, { area: [1, 2] }])
      expectError(() => predictTotal(fit, grid, { at: { ...at, ...stray } }), { code: 'unknown-column' });
    const many = Array.from({ length: 10_000 }, (_, i) => i + 1);
    expectError(() => predictTotal(fit, grid, { at: { ...at, depth: many, effort: many } }), {
      code: 'limit-exceeded',
    });
  });
});

test("a GLM's conditional types are its marginal ones, and a model without them refuses", () => {
  const latent = fitLatentGaussian(rows, { responses: { y: 'poisson' } });
  for (const use of [(one, o) => one.residuals(o), (one, o) => one.simulate(o), (one, o) => logLikOf(one, rows, o)]) {
    expect(use(fit, { type: 'conditional' })).toEqual(use(fit));
    expect(use(latent, { type: 'marginal' })).toEqual(use(latent));
    expect(() => use(latent, { type: 'conditional' })).toThrow(/latent-gaussian fit does not offer/);
    for (const bad of [{ type: 'mean' }, 'conditional']) expectError(() => use(fit, bad), { code: 'invalid-option' });
  }
  expectError(() => predictTotal(fit, rows, { type: 'link' }), { code: 'invalid-option' });
});

test('logLikOf works as a callback', () => {
  expect([rows, rows].map(logLikOf.bind(null, fit))).toEqual([logLikOf(fit, rows), logLikOf(fit, rows)]);
});

describe("a model's own choices", () => {
  const original = Object.getOwnPropertyDescriptors(glm);
  afterEach(() => {
    for (const key of ['defaultPrediction', 'totalTypes']) delete glm[key];
    Object.defineProperties(glm, original);
  });

  test('of the default prediction', () => {
    glm.defaultPrediction = () => 'link';
    expect(fit.predict()).toEqual(fit.predict(undefined, { type: 'link' }));
    const options = { response: 'y', family: 'poisson', rows: 1, parameters: { 'y ~ (Intercept)': 2 } };
    expect(buildModel('glm', options).predict()).toEqual({ y: [2] });
  });

  test("of a total's type and degrees of freedom", () => {
    glm.totalTypes = ['posterior', 'mean'];
    glm.totals = (_, { type }) => [['y', [{ estimate: 0, variance: 1, df: 1, notes: [type] }]]];
    const [{ upper, note }] = predictTotal(fit, rows);
    expectNear(upper, Math.tan(0.475 * Math.PI), 1e-8);
    expect([note, predictTotal(fit, rows, { type: 'mean' })[0].note]).toEqual(['posterior', 'mean']);
  });

  test('of the conditional distribution', () => {
    const cdf = (_, { rowCount }) => {
      const even = new Float64Array(rowCount);
      return new Map([['y', { logitBelow: even, logitUpTo: even }]]);
    };
    const simulate = (_, { rowCount }) => new Map([['y', new Float64Array(rowCount).fill(7)]]);
    Object.defineProperty(glm, 'conditional', { value: { cdf, simulate, logLik: () => -3 } });
    const type = 'conditional';
    expectNear(fit.residuals({ type }).y[5], 0, 1e-12);
    expect([fit.simulate({ type }).y[5], logLikOf(fit, rows, { type })]).toEqual([7, -3]);
  });
});
