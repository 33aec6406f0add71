import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildDesign } from '../../src/data/design.js';
import { completeRows } from '../../src/data/sample.js';
import { Table } from '../../src/data/table.js';
import { specifyDesign } from '../../src/data/terms.js';
import { Block, withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';

function design(data, intercept = true) {
  const table = Table.from(data);
  const rows = completeRows(table, []);
  const spec = specifyDesign(table, { predictors: Object.keys(data), factors: [], intercept }, rows);
  return withArena((arena) => {
    const built = buildDesign(arena, table, spec, rows, arena.f64(Array.from(rows, () => 1)), rows.length);
    return { ...built, columns: built.columns.map((ptr) => new Block(Float64Array, ptr, rows.length).copy()) };
  });
}

test('each working column is the combination of terms that the transform gives', () => {
  const column = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 7, maxLength: 7 });
  fc.assert(
    fc.property(column, column, fc.boolean(), (x, z, intercept) => {
      const data = {
        x,
        z,
        near: x.map((value, row) => value + 1e-4 * row),
        sum: x.map((value, row) => value + z[row]),
      };
      const { columns, kept, transform } = design(data, intercept);
      const terms = [...(intercept ? [x.map(() => 1)] : []), ...Object.values(data)];
      expect(kept).not.toContain(terms.length - 1);
      columns.forEach((working, j) => {
        const combine = (_, row) =>
          terms.reduce((sum, term, i) => sum + term[row] * transform.data[i * kept.length + j], 0);
        expectNear(working, x.map(combine), 1e-8);
      });
    }),
  );
});

test('a difference that is only rounding is collinear', () => {
  const x = [0.1, 0.2, 0.7, 1.3];
  expect(design({ x, shifted: x.map((value) => value + 1e11), constant: [0.3, 0.1 + 0.2, 0.3, 0.3] }).kept).toEqual([
    0, 1,
  ]);
});

test('rank is that of all rows, whatever the first ones show', () => {
  const x = Array.from({ length: 9001 }, (_, row) => row % 17);
  expect(design({ x, last: x.with(9000, 50) }).kept).toEqual([0, 1, 2]);
  expect(design({ x, twice: x.map((value) => 2 * value) }).kept).toEqual([0, 1]);
});
