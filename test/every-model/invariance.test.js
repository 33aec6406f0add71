import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadFit } from '../../src/index.js';
import { mapColumns, repeatRows } from '../support/data.js';
import { expectNear } from '../support/expect.js';
import { CASES, DETERMINISTIC, drawTable, fitCase } from './cases.js';

const seeds = fc.integer({ min: 1, max: 1e6 });
const FEW = { numRuns: 3 };

/** Estimates agree to a hundredth of a standard error, or within their Monte Carlo error. */
function expectSameFit(fit, other, rescale = () => 1) {
  const isSampled = fit.logLikKind === 'monte-carlo';
  expectNear(other.logLik, fit.logLik, isSampled ? 0.5 : 1e-4, 'logLik');
  expect(other.n).toBe(fit.n);
  fit.parameters.forEach(({ name, estimate, stdError }, i) => {
    if (stdError === null || rescale(name) === null) return;
    expectNear(other.parameters[i].estimate * rescale(name), estimate, stdError * (isSampled ? 0.3 : 0.01), name);
    expectNear(
      other.parameters[i].stdError * rescale(name),
      stdError,
      stdError * (isSampled ? 0.2 : 0.01),
      `error of ${name}`,
    );
  });
}

describe.each(CASES)('%s', (id) => {
  const check = (property) =>
    fc.assert(
      fc.property(seeds, (seed) => property(drawTable({ seed }))),
      DETERMINISTIC.includes(id) ? FEW : { numRuns: 1 },
    );

  test('the order of the rows changes nothing', () => {
    check((data) =>
      expectSameFit(
        fitCase(id, data),
        fitCase(
          id,
          mapColumns(data, (column) => column.map((_, row) => column[(row * 7 + 3) % 60])),
        ),
      ),
    );
  });

  test('weights are repeated rows', () => {
    check((table) => {
      const data = { ...table, times: table.x.map((_, row) => (row * row) % 4) };
      expectSameFit(fitCase(id, data, { weights: 'times' }), fitCase(id, repeatRows(data, 'times')));
    });
  });

  test("a predictor's unit and origin change only its own coefficient and the intercept", () => {
    const isIntercept = (name) => name.endsWith('(Intercept)') || name.startsWith('threshold(');
    const rescale = (name) => (isIntercept(name) ? null : name.endsWith('~ x') ? 8.64e7 : 1);
    check((data) =>
      expectSameFit(fitCase(id, data), fitCase(id, { ...data, x: data.x.map((x) => 1.7e12 + 8.64e7 * x) }), rescale),
    );
  });

  test('any name will do for a column, in rows or columns, and the data are left as they were', () => {
    const data = drawTable();
    const plain = fitCase(id, data);
    for (const names of [
      { a: '__proto__', hits: 'constructor', haul: 'toString', x: 'a ~ b', site: 'x:y', size: '$number', hours: '' },
      { a: 'a, b', hits: '1', haul: 'my catch', x: '__proto__', site: 'hasOwnProperty', b: 'b ~ (Intercept)' },
      { hits: '__proto__', a: 'x:y' },
      { haul: '__proto__', hits: 'a ~ b' },
    ].slice(0, DETERMINISTIC.includes(id) ? 4 : 1)) {
      const name = (column) => (Object.hasOwn(names, column) ? names[column] : column);
      const rows = data.x.map((_, row) =>
        Object.freeze(Object.fromEntries(Object.keys(data).map((column) => [name(column), data[column][row]]))),
      );
      const fit = loadFit(JSON.stringify(fitCase(id, Object.freeze(rows), {}, name)), { data: rows });
      expect(fit.logLik).toBe(plain.logLik);
      for (const use of [(one, table) => one.predict(table), (one) => one.simulate(), (one) => one.residuals()]) {
        const wanted = Object.entries(use(plain, data)).map(([column, values]) => [name(column), values]);
        expect(new Map(Object.entries(use(fit, rows)))).toEqual(new Map(wanted));
      }
    }
  });
});
