import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  fitConditionalPoisson,
  fitGlm,
  fitLatentFactors,
  fitLatentGaussian,
  fitMixed,
  fitProportions,
  loadFit,
  marginalMeans,
  testTerms,
} from '../../src/index.js';
import { studentizedRangeTail } from '../../src/numeric/studentized-range.js';
import { twoSidedPValue } from '../../src/inference/wald.js';

const read = (path) => JSON.parse(readFileSync(new URL(path, import.meta.url), 'utf8'));
const R = read('../reference/contrasts.json');
const data = { ...read('../reference/reading.json').data, g: R.g };
const glm = (formula, family = 'poisson', more = {}) => fitGlm(data, { formula, family, ...more });
const counts = () => glm('count ~ a * b + a * log(x)');
const sizes = () => glm('size ~ a * b + a * x', 'gaussian');
const mixed = () => fitMixed(data, { formula: 'size ~ a * b + a * x + (1 | g)', family: 'gaussian', reml: true });
const average = (values) => values.reduce((a, b) => a + b) / values.length;

function expectRows(found, wanted, tolerance = 1e-5) {
  expect(found).toHaveLength(wanted.length);
  wanted.forEach((row, i) => {
    for (const [key, value] of Object.entries(row))
      expect(Math.abs((found[i][key] ?? NaN) - value), `${key} of ${i}`).toBeLessThan(
        tolerance * (1 + Math.abs(value)),
      );
  });
}

test('the studentized range agrees with ptukey, and with t for two means', () => {
  for (const { q, count, df, tail } of R.range) expect(studentizedRangeTail(count)(q, df)).toBeCloseTo(tail, 5);
  for (const df of [1, 2.5, 30, 1e5, undefined])
    for (const t of [0, 0.3, 2, 9])
      expect(studentizedRangeTail(2)(t * Math.SQRT2, df) / twoSidedPValue(t, df)).toBeCloseTo(1, 6);
});

test.each([
  ['versus', counts, { within: 'b', versus: 'cove' }, 'contrasts'],
  ['chosen', counts, { contrasts: { one: [1, -0.5, -0.5], two: [0, 1, -1] }, adjust: 'none' }, 'contrasts'],
  ['tukey', sizes, { within: 'b', adjust: 'tukey' }, 'contrasts'],
  ['mixedTukey', mixed, { within: 'b', adjust: 'tukey' }, 'contrasts', 1e-3],
  ['trend', counts, { trend: 'x' }, 'means'],
  ['mixedTrend', mixed, { trend: 'x' }, 'means', 1e-3],
])('%s agrees with emmeans, also from a saved fit', (name, make, options, part, tolerance = 1e-5) => {
  const fit = make();
  for (const one of [fit, loadFit(JSON.stringify(fit))])
    expectRows(marginalMeans(one, { by: 'a', ...options })[part], R[name], tolerance);
});

test('ratios are for contrasts of logs whose weights sum to 0', () => {
  const { means, contrasts } = marginalMeans(counts(), { by: 'a', contrasts: { gap: [1, -1, 0], one: [1, 0, 0] } });
  expect(contrasts[0].ratio).toBeCloseTo(means[0].estimate / means[1].estimate, 10);
  expect(contrasts[1].ratio).toBeNull();
  expect(marginalMeans(sizes(), { by: 'a' }).contrasts[0]).not.toHaveProperty('ratio');
});

test('a contrast over the rows has the error of the delta method', () => {
  const fit = glm('dead ~ a * b + x', 'binomial', { trials: 'trials' });
  expectRows(marginalMeans(fit, { by: 'a', over: 'rows', versus: 'bay' }).contrasts.slice(0, 1), [R.overRows]);
});

const both = { responses: ['count', 'other'], formula: '~ a + x' };
test.each([
  ['zeros', () => glm('sparse ~ a + x', 'poisson', { zeros: { model: 'hurdle', formula: '~ x' } })],
  ['ordinal', () => glm('grade ~ a + x', 'ordinal')],
  ['mixed', () => fitMixed(data, { formula: 'count ~ a + x + (1 | g)', family: 'poisson' })],
  ['smooth', () => fitMixed(data, { formula: 'size ~ a + s(x)', family: 'gaussian' })],
  ['chain', () => fitConditionalPoisson(data, both), 'count'],
  [
    'latent gaussian',
    () => fitLatentGaussian(data, { ...both, responses: { count: 'poisson', other: 'poisson' } }),
    'count',
  ],
  [
    'factors',
    () =>
      fitLatentFactors(data, { ...both, responses: ['count', 'other', 'sparse', 'dead'], family: 'poisson', rank: 1 }),
    'count',
  ],
  ['proportions', () => fitProportions(data, { trials: 'trials', formula: 'dead ~ a + x', model: 'beta-binomial' })],
])('every option works for %s', (name, make, response) => {
  const fit = make();
  const over = (options) => marginalMeans(fit, { response, over: 'rows', ...options });
  const ends = over({ by: 'x', at: { x: [2.999, 3.001] } }).means;
  const [slope] = over({ trend: 'x', at: { x: 3 } }).means;
  expect(slope.estimate).toBeCloseTo((ends[1].estimate - ends[0].estimate) / 0.002, 4);
  const [onGrid, onRows] = [marginalMeans(fit, { response, by: 'a' }), over({ by: 'a' })];
  expect(onRows.means[0].estimate / onGrid.means[0].estimate).toBeCloseTo(1, 0);
  expect(onRows.contrasts[0].statistic / onGrid.contrasts[0].statistic).toBeCloseTo(1, 0);
  const steps = marginalMeans(fit, { response, by: 'x', at: { x: [3.001, 2.999] } }).contrasts;
  expectRows(
    marginalMeans(fit, { response, trend: 'x', at: { x: 3 } }).means,
    [{ estimate: steps[0].estimate / 0.002, stdError: steps[0].stdError / 0.002 }],
    1e-4,
  );
  expect(testTerms(fit, { type: 3 }).every(({ pValue }) => pValue >= 0 && pValue !== null)).toBe(true);
});

test("a linear model's means over the rows are those of its predictions", () => {
  const fit = sizes();
  const { size } = fit.predict({ ...data, a: data.a.map(() => 'bay') });
  expect(marginalMeans(fit, { by: 'a', over: 'rows' }).means[0].estimate).toBeCloseTo(average(size), 10);
});

test('tests of type III agree with car and lmerTest, whatever the reference levels', () => {
  expectRows(testTerms(sizes(), { type: 3 }), R.three.sizes);
  expectRows(
    testTerms(glm('size ~ a * b + a * x', 'gaussian', { levels: { a: ['reef'], b: ['wet'] } }), { type: 3 }),
    R.three.sizes,
  );
  expectRows(testTerms(counts(), { type: 3 }), R.three.counts);
  expectRows(testTerms(glm('size ~ a / b', 'gaussian'), { type: 3 }), R.three.nested);
  expectRows(testTerms(mixed(), { type: 3 }), R.three.mixed, 1e-3);
});

test('what needs an empty cell has no value', () => {
  const fit = glm('count ~ a * c * x');
  expect(testTerms(fit, { type: 3 })[0].pValue).toBeNull();
  for (const options of [{ trend: 'x' }, { over: 'rows' }]) {
    const { means } = marginalMeans(fit, { by: 'a', ...options });
    expect(
      means.map(({ stdError }) => stdError === null),
      JSON.stringify(options),
    ).toEqual([false, false, true]);
    expect(means[2].estimate).toBeNull();
  }
});

test.each([
  [{ within: 'a' }, /`within`/],
  [{ within: 'z' }, /`within` names/],
  [{ versus: 'lake' }, /one of/],
  [{ contrasts: { short: [1, -1] } }, /a weight for each/],
  [{ versus: 'bay', adjust: 'tukey' }, /all pairs/],
  [{ trend: 'b' }, /numeric column/],
  [{ over: 'rows', at: { x: [1, 2] } }, /one value/],
])('refuses %j', (options, message) => {
  expect(() => marginalMeans(counts(), { by: 'a', ...options })).toThrow(message);
});
