import { expect, test } from 'vitest';
import { fitGlm, loadFit } from '../../../src/index.js';
import { memoryUse } from '../../../src/wasm/bridge.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';

const data = {
  y: [2, 0, 5, 9, 4, 7],
  x: [1, 2, 3, 4, 5, 6],
  site: ['a', 'b', 'a', 'b', 'a', 'b'],
  n: [9, 9, 9, 9, 9, 9],
};
const options = { response: 'y', family: 'poisson', predictors: ['x'] };
const withCell = (name, row, value) => ({ [name]: data[name].with(row, value) });
const ids = Array.from({ length: 600 }, (_, row) => `id${row}`);
const binomial = { family: 'binomial', trials: 'n' };

test.each([
  ['a misspelt column', {}, { predictors: ['X'] }, { code: 'unknown-column', column: 'X' }, 'Did you mean "x"'],
  ['a misspelt factor', {}, { factors: ['Site'] }, { code: 'unknown-column', column: 'Site' }, '"site"'],
  ['a misspelt option', {}, { predictor: 'x' }, { code: 'invalid-option' }, 'Did you mean "predictors"'],
  ['an unknown family', {}, { family: 'weibull' }, { code: 'invalid-option' }, 'family'],
  ['no trials', {}, { family: 'binomial' }, { code: 'invalid-option' }, 'trials'],
  ['needless trials', {}, { trials: 'n' }, { code: 'invalid-option' }, 'trials'],
  ['a gaussian exposure', {}, { family: 'gaussian', exposure: 'n' }, { code: 'invalid-option' }, 'offset'],
  ['the response as a predictor', {}, { predictors: ['x:y'] }, { code: 'invalid-option' }, 'response'],
  ['a fraction', withCell('y', 2, 0.5), {}, { code: 'invalid-value', column: 'y', row: 2 }, 'whole number'],
  ['a negative count', withCell('y', 1, -1), {}, { code: 'invalid-value', column: 'y', row: 1 }, 'whole number'],
  ['text as a count', withCell('y', 4, 'many'), {}, { code: 'invalid-value', column: 'y', row: 4 }, 'null'],
  ['text among numbers', withCell('x', 3, 'n/a'), {}, { code: 'invalid-value', column: 'x', row: 3 }, 'factors'],
  ['an infinity', withCell('x', 3, -Infinity), {}, { code: 'invalid-value', column: 'x', row: 3 }, 'finite'],
  ['a tiny unit', { x: data.x.map((x) => x * 1e-200) }, {}, { code: 'invalid-value', column: 'x' }, 'unit'],
  ['too many successes', withCell('n', 3, 8), binomial, { code: 'invalid-value', column: 'y', row: 3 }, 'trials'],
  ['a bernoulli 2', {}, { family: 'bernoulli' }, { code: 'invalid-value', row: 0 }, 'binomial'],
  ['a count with no exposure', withCell('n', 0, 0), { exposure: 'n' }, { code: 'invalid-value', row: 0 }, 'above 0'],
  ['a negative exposure', withCell('n', 1, -1), { exposure: 'n' }, { code: 'invalid-value', row: 1 }, 'exposure'],
  ['a fractional weight', withCell('n', 5, 0.5), { weights: 'n' }, { code: 'invalid-value', row: 5 }, 'frequency'],
  ['all zeros', { y: [0, 0, 0, 0, 0, 0] }, {}, { code: 'not-estimable', column: 'y' }, 'all zeros'],
  ['all successes', { y: data.n }, binomial, { code: 'not-estimable', column: 'y' }, 'all successes'],
  ['an exact line', { y: data.x }, { family: 'gaussian' }, { code: 'not-estimable', column: 'y' }, 'exactly'],
  ['no rows', { y: [], x: [], site: [], n: [] }, {}, { code: 'not-estimable' }, 'no rows'],
  ['no complete row', { x: data.x.map(() => null) }, {}, { code: 'not-estimable' }, '"x"'],
  ['an offset that overflows', withCell('n', 0, 1e50), { offset: 'n' }, { code: 'not-estimable' }, 'offset'],
  ['a count past the limit', withCell('y', 0, 1e13), {}, { code: 'limit-exceeded', row: 0 }, 'limit'],
  ['an ID', { y: ids.map(() => 1), x: ids, site: ids, n: ids }, {}, { code: 'limit-exceeded', column: 'x' }, 'ID'],
])('refuses %s', (_, columns, change, fields, advice) => {
  const { used } = memoryUse();
  expect(expectError(() => fitGlm({ ...data, ...columns }, { ...options, ...change }), fields).message).toContain(
    advice,
  );
  expect(memoryUse().used).toBe(used);
  expect(fitGlm(data, options).converged).toBe(true);
});

test('rows that lack a value, an exposure or trials are dropped with a warning', () => {
  const rest = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.toSpliced(1, 1)]));
  for (const [columns, change] of [
    [withCell('y', 1, null), {}],
    [withCell('x', 1, NaN), {}],
    [withCell('site', 1, undefined), { predictors: ['site'] }],
    [withCell('n', 1, null), { exposure: 'n' }],
    [withCell('n', 1, 0), { exposure: 'n' }],
    [withCell('n', 1, 0), binomial],
    [withCell('n', 1, null), binomial],
    [withCell('n', 1, null), { weights: 'n' }],
  ]) {
    const [fit, wanted] = [{ ...data, ...columns }, rest].map((table) => fitGlm(table, { ...options, ...change }));
    const codes = columns.y ? ['rows-dropped', 'missing-or-zero'] : ['rows-dropped'];
    expect([fit.n, warningCodes(fit), fit.residuals().y[1]]).toEqual([wanted.n, codes, null]);
    expectNear(fit.logLik, wanted.logLik, 1e-10);
  }
});

test('a fit that is cut short says so', () => {
  for (const change of [{ maxIterations: 1 }, { onProgress: () => false }]) {
    const fit = fitGlm(data, { ...options, ...change });
    expect([fit.converged, fit.iterations, warningCodes(fit)]).toEqual([false, 1, ['not-converged']]);
  }
});

test('another fit may run inside onProgress, and grow the memory', () => {
  const large = { y: new Float64Array(300000).fill(2) };
  const onProgress = () => void fitGlm(large, { response: 'y', family: 'poisson' });
  expect(fitGlm(data, { ...options, onProgress }).parameters).toEqual(fitGlm(data, options).parameters);
});

test('prediction needs known levels and the exposure, and gives null for a gap', () => {
  const fit = fitGlm(data, { ...options, predictors: ['site'], exposure: 'n' });
  expectError(() => fit.predict({ site: ['a', 'c'], n: [1, 1] }), { code: 'unknown-level', column: 'site', row: 1 });
  expectError(() => fit.predict({ site: ['a'] }), { code: 'unknown-column', column: 'n' });
  const [known, ...others] = fit.predict({ site: ['b', null, 'a', 'a'], n: [27, 1, null, 0] }).y;
  expectNear(known, 16, 1e-9);
  expect(others).toEqual([null, null, 0]);
  expect(fit.predict([]).y).toEqual([]);
});

test('a loaded fit reports and predicts, and needs its rows only for profiles and residuals', () => {
  const fit = fitGlm(data, { ...options, predictors: ['x', 'site'] });
  const loaded = loadFit(JSON.stringify(fit));
  expect([{ ...loaded }, loaded.summary(), loaded.predict(data)]).toEqual([{ ...fit }, fit.summary(), fit.predict()]);
  expectError(() => loaded.residuals(), { code: 'needs-data' });
  expect(loadFit(fit.toJSON(), { data }).residuals()).toEqual(fit.residuals());
});

test.each(['__proto__', 'constructor', 'a ~ b', 'a:b', 'a b', ''])('a column may be named %j', (name) => {
  const { logLik } = fitGlm(data, options);
  const asResponse = fitGlm({ [name]: data.y, x: data.x }, { ...options, response: name });
  const rows = data.y.map((y, row) => ({ y, [name]: data.x[row] }));
  expect([asResponse.logLik, fitGlm(rows, { ...options, predictors: [name] }).logLik]).toEqual([logLik, logLik]);
  expect(Object.keys(loadFit(JSON.stringify(asResponse)).predict(data))).toEqual([name]);
});
