import { expect, test } from 'vitest';
import {
  bootstrapTest,
  compareFits,
  fitGlm,
  fitLatentFactors,
  fitMixed,
  likelihoodRatioTest,
  loadFit,
} from '../../src/index.js';

const rows = [...Array(60).keys()];
const data = {
  y: rows.map((row) => (row * row + (row >> 2)) % 4),
  z: rows.map((row) => (row * 7) % 5),
  w: rows.map((row) => (row * 5) % 3),
  x: rows.map(Math.sin),
  g: rows.map((row) => `g${row % 6}`),
};
const glm = (family, y = data.y, formula = 'y ~ x') => fitGlm({ ...data, y }, { formula, family });
const binomial = (y, count) =>
  fitGlm({ ...data, y, n: y.map(() => count) }, { response: 'y', predictors: ['x'], family: 'binomial', trials: 'n' });
const flags = data.y.map((y) => +(y > 1));

test('an ordinal fit is refused against a count family, in any order and in every comparison', () => {
  const [ordinal, poisson] = [glm('ordinal'), glm('poisson')];
  const mixed = fitMixed(data, { formula: 'y ~ x + (1 | g)', family: 'ordinal' });
  for (const other of [ordinal, mixed, loadFit(JSON.stringify(ordinal))]) {
    expect(() => compareFits([other, poisson])).toThrow(/takes .y. as ordinal/);
    expect(() => compareFits([poisson, other])).toThrow(/as ordinal/);
  }
  expect(() => likelihoodRatioTest(poisson, ordinal)).toThrow(/as ordinal/);
  expect(() => bootstrapTest(poisson, ordinal)).toThrow(/as ordinal/);
  expect(() => compareFits(['bernoulli', 'ordinal', 'poisson'].map((one) => glm(one, flags)))).toThrow(/as ordinal/);
  expect(compareFits([ordinal, mixed, glm('ordinal', data.y, 'y ~ 1')])).toHaveLength(3);
});

test('one ordinal response among several is enough', () => {
  const fit = (y) => fitLatentFactors(data, { responses: { y, z: 'poisson', w: 'poisson' }, rank: 0 });
  expect(() => compareFits([fit('poisson'), fit('ordinal')])).toThrow(/takes .y. as ordinal/);
});

test('ordinal fits need the same classes', () => {
  expect(() => compareFits([glm('ordinal'), glm('ordinal', flags)])).toThrow(/different classes/);
});

test('a family with just those classes compares', () => {
  for (const other of [glm('bernoulli', flags), binomial(flags, 1)])
    expect(compareFits([glm('ordinal', flags), other])[1].deltaAic).toBeCloseTo(0, 6);
  expect(compareFits([glm('ordinal'), binomial(data.y, 3)])).toHaveLength(2);
  expect(() => compareFits([glm('ordinal'), binomial(data.y, 9)])).toThrow(/as ordinal/);
});
