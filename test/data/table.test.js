import { expect, test } from 'vitest';
import { Table } from '../../src/data/table.js';
import { expectError } from '../support/expect.js';

test('rows, arrays and typed arrays give the same numbers', () => {
  const sources = [
    [{ x: 1 }, { x: 2n }, { x: 3 }],
    { x: [1, 2, 3] },
    { x: Uint8Array.of(1, 2, 3) },
    { x: BigInt64Array.of(1n, 2n, 3n) },
    { x: Float64Array.of(0, 1, 2, 3).subarray(1) },
  ];
  for (const source of sources) expect([...Table.from(source).numbers('x')]).toEqual([1, 2, 3]);
});

test('null, undefined, NaN and an absent key are missing', () => {
  const table = Table.from([{}, { x: null, s: null }, { x: NaN, s: NaN }, { x: 4, s: 'a' }]);
  expect([table.column('x').complete, table.column('s').complete]).toEqual([false, false]);
  expect(table.toColumns()).toEqual({ x: [null, null, null, 4], s: [null, null, null, 'a'] });
});

test.each([0, 1, 4, 7, 8])('a gap or a bad value is found in row %i of a typed array', (row) => {
  const withValue = (value) => Table.from({ x: new Float64Array(9).with(row, value) }).column('x');
  expect([withValue(NaN).complete, withValue(-1e100).complete]).toEqual([false, true]);
  for (const value of [Infinity, -1e101]) expectError(() => withValue(value), { code: 'invalid-value', row });
});

test('a column is a copy', () => {
  const x = Float64Array.of(1, 2);
  const values = Table.from({ x }).numbers('x');
  x[0] = 9;
  expect([...values]).toEqual([1, 2]);
});

test('levels sort by value if they are numbers, and else by code unit', () => {
  const table = Table.from({ n: [10, 9, -1], s: ['b', 'B', 'a'], flag: [true, false, null] });
  expect(['n', 's', 'flag'].map((name) => table.categories(name).levels)).toEqual([
    ['-1', '9', '10'],
    ['B', 'a', 'b'],
    ['false', 'true'],
  ]);
  expect([...table.numbers('flag')]).toEqual([1, 0, NaN]);
});

test('what objects inherit is no column', () => {
  for (const source of [[{ x: 1 }], { x: [1] }]) expect(Table.from(source).has('toString')).toBe(false);
});

test.each([
  [null, {}],
  ['y,x', {}],
  [[{ x: 1 }, [2]], { row: 1 }],
  [{ x: 1 }, {}],
  [{ x: [1], y: [1, 2] }, { column: 'y' }],
  [{ x: [1, new Date(0)] }, { column: 'x', row: 1 }],
])('%j is refused', (source, where) => {
  expectError(() => Table.from(source).column('x'), { code: 'invalid-value', ...where });
});

test('too many rows are refused before any is read', () => {
  expectError(() => Table.from({ x: new Uint8Array(5000001) }), { code: 'limit-exceeded' });
});
