import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fitConditionalPoisson, fitGlm, loadFit, TallyfitError } from '../../../src/index.js';
import { memoryUse } from '../../../src/wasm/bridge.js';
import { mapColumns, repeatRows } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { assertAccepting } from '../../support/share.js';
import { ORDINARY, problems, whole } from './tables.js';

const data = { a: [2, 0, 5, 9, 4, 7], b: [3, 0, 1, 2, 6, 2], x: [1, 2, 3, 4, 5, 6], t: [1, 2, 1, 2, 3, 1] };
const options = { responses: ['a', 'b'], predictors: ['x'] };
const withCell = (name, row, value) => ({ [name]: data[name].with(row, value) });
const names = (length) => Array.from({ length }, (_, j) => `y${j}`);

test.each([
  ['no responses', {}, { responses: [] }, { code: 'invalid-option' }, 'responses'],
  ['a repeated response', {}, { responses: ['a', 'b', 'a'] }, { code: 'invalid-option' }, 'once'],
  ['a misspelt response', {}, { responses: ['a', 'B'] }, { code: 'unknown-column', column: 'B' }, '"b"'],
  ['a misspelt option', {}, { orders: 'best' }, { code: 'invalid-option' }, '"order"'],
  ['an unknown search', {}, { order: 'all' }, { code: 'invalid-option' }, 'greedy'],
  ['a response as a predictor', {}, { predictors: ['b'] }, { code: 'invalid-option' }, 'other than a response'],
  ['a response as the exposure', {}, { exposure: 'b' }, { code: 'invalid-option' }, 'other than a response'],
  ['a rule on no response', {}, { before: [['a', 'x']] }, { code: 'invalid-option' }, 'not one of the responses'],
  ['a bare rule', {}, { before: ['a', 'b'] }, { code: 'invalid-option' }, 'array'],
  ['a circle of rules', {}, { order: 'best', before: [['a', 'b', 'a']] }, { code: 'invalid-option' }, 'circle'],
  ['an order against a rule', {}, { before: [['b', 'a']] }, { code: 'invalid-option' }, 'earlier'],
  ['a fraction', withCell('b', 2, 0.5), {}, { code: 'invalid-value', column: 'b', row: 2 }, 'whole'],
  ['a count with no exposure', withCell('t', 0, 0), { exposure: 't' }, { code: 'invalid-value', row: 0 }, 'above 0'],
  ['all zeros', { b: [0, 0, 0, 0, 0, 0] }, {}, { code: 'not-estimable', column: 'b' }, 'all zeros'],
  ['an exact search of 19', {}, { responses: names(19), order: 'best' }, { code: 'limit-exceeded' }, 'greedy'],
  ['61 responses', {}, { responses: names(61) }, { code: 'limit-exceeded' }, '60'],
])('refuses %s', (_, columns, change, fields, advice) => {
  const fit = () => fitConditionalPoisson({ ...data, ...columns }, { ...options, ...change });
  expect(expectError(fit, fields).message).toContain(advice);
});

test('too many parameters are refused', () => {
  const table = { site: names(400), ...Object.fromEntries(names(8).map((name) => [name, Array(400).fill(1)])) };
  const fit = () => fitConditionalPoisson(table, { responses: names(8), predictors: ['site'], order: 'best' });
  expect(expectError(fit, { code: 'limit-exceeded' }).message).toContain('parameters');
});

test('a row that lacks any response, a predictor or exposure is dropped', () => {
  const settings = { ...options, exposure: 't', order: 'best' };
  const wanted = fitConditionalPoisson(
    mapColumns(data, (column) => column.toSpliced(1, 1)),
    settings,
  );
  for (const gap of [...Object.keys(data).map((name) => withCell(name, 1, null)), withCell('t', 1, 0)]) {
    const fit = fitConditionalPoisson({ ...data, ...gap }, settings);
    expect([fit.n, fit.warnings[0].code, fit.residuals().a[1]]).toEqual([5, 'rows-dropped', null]);
    expect([fit.parameters, fit.rSquared]).toEqual([wanted.parameters, wanted.rSquared]);
  }
});

test('a response may have its own exposure', () => {
  const fit = fitConditionalPoisson(data, { ...options, responses: ['a', { column: 'b', exposure: 't' }] });
  const first = fitGlm(data, { response: 'a', family: 'poisson', predictors: ['x'] });
  const second = fitGlm(data, { response: 'b', family: 'poisson', predictors: ['x', 'a'], exposure: 't' });
  expect(fit.parameters).toEqual([...first.parameters, ...second.parameters]);
  expect(fit.predict(data)).toEqual({ ...first.predict(), ...second.predict() });
});

test('constant responses are collinear, and leave no deviance to share', () => {
  const fit = fitConditionalPoisson({ a: [3, 3, 3], b: [1, 1, 1] }, { responses: ['a', 'b'] });
  expect([warningCodes(fit), fit.df, fit.parameter('b ~ a').estimate]).toEqual([['collinear'], 2, null]);
  expect(Object.values(fit.rSquared)).toEqual([null, null, null, null]);
});

test('too few iterations are reported with the response', () => {
  const fit = fitConditionalPoisson(data, { ...options, maxIterations: 1 });
  expect([fit.converged, warningCodes(fit)]).toEqual([false, ['not-converged']]);
  expect(fit.warnings[0].message).toContain('"a"');
});

test.each(['__proto__', 'a ~ b', 'a:b', 'a b'])('a response may be named %j', (name) => {
  const renamed = { [name]: data.a, b: data.b, x: data.x };
  const settings = { ...options, responses: ['b', name], order: 'best', before: [[name, 'b']] };
  const [fit, plain] = [
    loadFit(JSON.stringify(fitConditionalPoisson(renamed, settings))),
    fitConditionalPoisson(data, options),
  ];
  for (const type of ['conditional', 'mean']) {
    const [first, second] = Object.values(plain.predict(data, { type, interval: 0.9 }));
    expect(Object.entries(fit.predict(renamed, { type, interval: 0.9 }))).toEqual([
      [name, first],
      ['b', second],
    ]);
  }
  expect(Object.values(fit.simulate({ data: renamed }))).toEqual(Object.values(plain.simulate()));
});

test('any table gives a finite fit with honest warnings, or a TallyfitError', () => {
  const { used } = memoryUse();
  const kinds = [...ORDINARY, whole(1e12), whole(12).map((power) => 10 ** power - 1)];
  assertAccepting(0.8, [
    problems(kinds),
    fc.constantFrom('given', 'greedy', 'best'),
    ({ data, options }, order) => {
      try {
        const fit = fitConditionalPoisson(data, { ...options, order });
        expect(JSON.stringify(fit)).not.toContain('$number');
        expect(warningCodes(fit).includes('not-converged')).toBe(!fit.converged);
        if (fit.parameters.some(({ stdError }) => stdError === null)) expect(fit.warnings).not.toEqual([]);
        const firstRow = mapColumns(data, (column) => column.slice(0, 1));
        const { estimate, lower } = fit.predict(firstRow, { type: 'mean', interval: 0.9 })[fit.order.at(-1)];
        expect(lower[0] === null || lower[0] <= estimate[0]).toBe(true);
        expect(Object.values(fit.simulate()).flat().every(Number.isSafeInteger)).toBe(true);
      } catch (error) {
        if (!(error instanceof TallyfitError)) throw error;
        return 'refused';
      }
    },
  ]);
  expect(memoryUse().used).toBe(used);
});

test("row order, a predictor's units and weights in place of repeated rows change nothing", () => {
  fc.assert(
    fc.property(problems(), fc.constantFrom(1e-9, 1e12), ({ data, options }, unit) => {
      const fit = fitConditionalPoisson(data, { ...options, order: 'best', weights: 'copies' });
      const repeated = mapColumns(repeatRows({ ...data, w: data.copies }, 'w'), (column) => column.toReversed());
      const other = fitConditionalPoisson(
        { ...repeated, x: repeated.x.map((x) => x * unit) },
        { ...options, order: 'best' },
      );
      expect([other.n, other.order]).toEqual([fit.n, fit.order]);
      const figures = ({ logLik, rmse, selection }) => [logLik, rmse, ...Object.values(selection.deviance)];
      expectNear(figures(other), figures(fit), 1e-5);
    }),
  );
});
