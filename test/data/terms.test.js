import { expect, test } from 'vitest';
import { Table } from '../../src/data/table.js';
import { specifyDesign } from '../../src/data/terms.js';
import { expectError } from '../support/expect.js';

const data = { x: [1, 2, 3], z: [3, 1, 2], a: ['p', 'q', 'r'], 'x:z': [0, 1, 0], 'a[q]': [1, 1, 2] };

function names(predictors, { table = data, rows = [0, 1, 2], ...options } = {}) {
  const settings = { predictors, factors: [], intercept: true, ...options };
  return specifyDesign(Table.from(table), settings, Int32Array.from(rows)).terms.map(({ name }) => name);
}

test('a predictor that is given twice counts once', () => {
  expect(names(['x', 'x', ['x'], 'z:x', ['x', 'z']])).toEqual(['(Intercept)', 'x', 'z:x']);
});

test('a number times itself is its square, and a category times itself is that category', () => {
  expect(names(['x', 'x:x', ['x', 'x'], 'x:x:x'])).toEqual(['(Intercept)', 'x', 'x:x', 'x:x:x']);
  expect(names(['a', 'a:a'])).toEqual(['(Intercept)', 'a[q]', 'a[r]']);
});

test('an interaction may come before its main effects', () => {
  expect(names(['x:a', 'x'])).toEqual(['(Intercept)', 'x:a[q]', 'x:a[r]', 'x']);
});

test('only levels in the rows used count', () => {
  expect(names(['a'], { rows: [1, 2] })).toEqual(['(Intercept)', 'a[r]']);
});

test('two terms may not share a name', () => {
  expectError(() => names(['a', 'a[q]']), { code: 'invalid-option', column: 'a[q]' });
  expectError(() => names(['x:z', ['x', 'z']]), { code: 'invalid-option' });
});

test('an interaction with too many terms is refused', () => {
  const rows = Array.from({ length: 30 }, (_, row) => row);
  const labels = rows.map((row) => `site${row}`);
  const table = { a: labels, b: labels };
  expectError(() => names(['a:b'], { table, rows }), { code: 'limit-exceeded' });
});
