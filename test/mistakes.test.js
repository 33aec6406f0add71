// What a new user is likely to get wrong, and what they are told.
import { expect, test } from 'vitest';
import { readCsv } from '../src/csv/index.js';
import { compareFits, fitGlm, fitLatentGaussian, loadFit } from '../src/index.js';
import { expectError, expectNear } from './support/expect.js';

const data = {
  a: [0, 5, 1, 9, 2, 14, 3, 25, 6, 40, 11, 60],
  b: [20, 45, 9, 30, 4, 19, 6, 11, 1, 7, 0, 4],
  x: [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5],
};
const poisson = { response: 'a', family: 'poisson', predictors: ['x'] };
const pair = { responses: { a: 'poisson', b: 'poisson' }, predictors: ['x'] };
const glm = fitGlm(data, poisson);
const latent = fitLatentGaussian(data, pair);
const json = JSON.stringify(glm);
const rows = [{ a: 1, x: 2 }];
const withX = (x, more) => fitGlm({ a: x.map((_, i) => 1 + (i % 5)), x }, { ...poisson, ...more });
const withTerm = (term) => fitGlm({ ...data, 'mass (g)': data.x }, { ...poisson, predictors: [term] });
const withOptions = (more) => fitLatentGaussian(data, { ...pair, ...more });
const manyDates = Array.from({ length: 600 }, (_, day) => new Date(day * 864e5).toISOString());

test.each([
  [/needs a row.*"x"/, 'unknown-column', () => latent.moments()],
  [/`replicates`.*'bootstrap'/, 'invalid-option', () => glm.confint('a ~ x', { replicates: 99 })],
  [/`replicates` is 9\./, 'invalid-option', () => glm.confint('a ~ x', { method: 'profile', replicates: 9 })],
  [/`onProgress`.*'profile'/, 'invalid-option', () => glm.confint('a ~ x', { onProgress() {} })],
  [/stopped the profile/, 'not-estimable', () => glm.confint('a ~ x', { method: 'profile', onProgress: () => false })],
  [/Pass its contents/, 'invalid-file', () => readCsv('some/path.csv')],
  [/"few".*`factors`/, 'invalid-value', () => withX([0.5, 'few', 0.5, 1])],
  [/dates.*convert/, 'limit-exceeded', () => withX(manyDates)],
  [/Did you mean "B"/, 'unknown-column', () => latent.predict([{ x: 1, B: 3 }], { type: 'conditional' })],
  [/"a\*b".*go in `formula`/, 'unknown-column', () => withTerm('a*b')],
  [/Functions and operators go in `formula`/, 'unknown-column', () => withTerm('log(x)')],
  [/`formula` of fitMixed/, 'unknown-column', () => withTerm('(1|g)')],
  [/Did you mean "mass \(g\)"/, 'unknown-column', () => withTerm('mass(g)')],
  [/no option.*before the options/, 'invalid-option', () => fitGlm(poisson, data)],
  [/an array.*before the options/, 'invalid-option', () => fitGlm(poisson, rows)],
  [/no option.*as { data }/, 'invalid-option', () => glm.simulate(data)],
  [/an array.*as { data }/, 'invalid-option', () => loadFit(json, rows)],
  [/Options go after the data/, 'invalid-value', () => glm.predict({ type: 'link' })],
  [/"family".*in responses/, 'invalid-option', () => withOptions({ family: 'poisson' })],
  [/"trials".*in responses/, 'invalid-option', () => withOptions({ trials: 'b' })],
  [/"fixed".*in covariance/, 'invalid-option', () => withOptions({ fixed: [['a', 'b', 0]] })],
  [/such as { count: 'poisson' }/, 'invalid-option', () => withOptions({ responses: ['a', 'b'] })],
  [/nest their list/, 'invalid-option', () => withOptions({ shared: ['a ~ x', 'b ~ x'] })],
  [/in an array/, 'invalid-option', () => compareFits(glm, glm)],
])('says %s', (message, code, action) => {
  expect(expectError(action, { code }).message).toMatch(message);
});

test('what only resembles a mistake is accepted', () => {
  expect(withX(['1', '2', '3', '1', '2', '3']).df).toBe(3);
  expect(withX(['0.5', '1', '0.5', '1'], { factors: ['x'] }).df).toBe(2);
  expect(readCsv('name\npath.csv')).toEqual({ name: ['path.csv'] });
  expect(withOptions({ sampler: 'importance' }).logLik).toBe(latent.logLik);
  const capital = fitLatentGaussian({ ...data, A: data.x }, { ...pair, predictors: ['A'] });
  const type = 'conditional';
  expectNear(capital.predict([{ A: 1, b: 3 }], { type }).a, latent.predict([{ x: 1, b: 3 }], { type }).a, 1e-9);
});

test('a mean that overflows has a covariance with one that underflows', () => {
  const x = 2000;
  const { mean, covariance } = latent.moments({ x });
  expect(mean).toEqual([Infinity, 0]);
  const value = (name) => latent.parameter(name).estimate;
  const logMean = (y) => value(`${y} ~ (Intercept)`) + x * value(`${y} ~ x`) + value(`var(${y})`) / 2;
  const wanted = logMean('a') + logMean('b') + Math.log(Math.expm1(value('cov(a, b)')));
  expectNear(Math.log(covariance[0][1]), wanted, 1e-9);
  expect(latent.moments({ x: 1e6 }).covariance.flat()).not.toContain(NaN);
});

test('a profile reports each refit', () => {
  const seen = [];
  const interval = glm.confint('a ~ x', { method: 'profile', onProgress: (state) => seen.push(state) });
  expect(interval).toEqual(glm.confint('a ~ x', { method: 'profile' }));
  expect(seen.length).toBeGreaterThan(4);
  expect(seen).toEqual(seen.map((_, i) => ({ completed: i + 1, failed: 0 })));
});

test('a saved fit loads from its bytes', () => {
  const bytes = new TextEncoder().encode(json);
  for (const given of [bytes, bytes.buffer]) expect(loadFit(given).parameters).toEqual(glm.parameters);
});
