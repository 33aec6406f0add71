import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readResponse } from '../../src/data/response.js';
import { mergeEqualRows, selectRows } from '../../src/data/sample.js';
import { Table } from '../../src/data/table.js';

function select(data, responses, required, weights) {
  const table = Table.from(data);
  const read = responses.map((spec) => readResponse(table, { family: 'poisson', ...spec }));
  return { table, sample: selectRows(table, read, required, weights) };
}

test('a row needs one response, the offset of each that it has, and every required column', () => {
  const data = {
    a: [1, null, null, 1, 1, 1],
    b: [1, 1, null, 1, 1, null],
    t: [1, null, 1, null, 1, 1],
    x: [1, 1, 1, 1, null, 1],
    w: [2, 3, 1, 1, 1, 0],
  };
  const { sample } = select(data, [{ column: 'a', exposure: 't' }, { column: 'b' }], ['x'], 'w');
  expect(sample).toEqual({ rows: Int32Array.of(0, 1), weights: Float64Array.of(2, 3), n: 5, dropped: [2, 3, 4] });
});

test('merging gives each distinct row once, with its total frequency', () => {
  const row = fc.record({ y: fc.nat(2), site: fc.constantFrom('a', 'b'), w: fc.integer({ min: 1, max: 4 }) });
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 40 }), (rows) => {
      const { table, sample } = select(rows, [{ column: 'y' }], ['site'], 'w');
      const merged = mergeEqualRows(table, sample, ['y', 'site']);
      const keyOf = (i) => rows[i].site + rows[i].y;
      const totals = new Map();
      rows.forEach(({ w }, i) => totals.set(keyOf(i), (totals.get(keyOf(i)) ?? 0) + w));
      expect(Array.from(merged.rows, (i, place) => [keyOf(i), merged.weights[place]])).toEqual([...totals]);
      expect(Array.from(merged.groups, (place) => keyOf(merged.rows[place]))).toEqual(rows.map((_, i) => keyOf(i)));
    }),
  );
});
