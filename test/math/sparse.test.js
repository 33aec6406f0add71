import fc from 'fast-check';
import { determinant, Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { sparseCholesky } from '../../src/math/index.js';
import { expectError, expectNear } from '../support/expect.js';

function listed(size, entries) {
  const [rows, columns, values] = [0, 1, 2].map((at) => entries.map((entry) => entry[at]));
  return { size, rows, columns, values };
}

function toDense({ size, rows, columns, values }) {
  const matrix = Matrix.zeros(size, size);
  values.forEach((value, k) => matrix.set(rows[k], columns[k], matrix.get(rows[k], columns[k]) + value));
  return matrix;
}

/** Both triangles of the identity plus a weighted graph's Laplacian, with repeats. */
const precisions = fc.integer({ min: 1, max: 40 }).chain((size) => {
  const node = fc.nat(size - 1);
  return fc
    .array(fc.tuple(node, node, fc.integer({ min: 1, max: 9 })), { maxLength: 150, size: 'max' })
    .map((edges) => {
      const links = edges.flatMap(([i, j, w]) => [
        [i, i, w],
        [j, j, w],
        [i, j, -w],
        [j, i, -w],
      ]);
      return { size, entries: [...Array.from({ length: size }, (_, i) => [i, i, 1]), ...links] };
    });
});

test('either triangle, or both, give the factor, determinant and solution of dense algebra', () => {
  const parts = fc.constantFrom(
    ([i, j]) => i >= j,
    ([i, j]) => i <= j,
    () => true,
  );
  fc.assert(
    fc.property(precisions, parts, ({ size, entries }, isGiven) => {
      const dense = toDense(listed(size, entries));
      const factor = sparseCholesky(listed(size, entries.filter(isGiven)));
      expectNear(factor.logDeterminant, Math.log(determinant(dense)), 1e-10);
      const b = Array.from({ length: size }, (_, i) => Math.sin(i + 1));
      expectNear(factor.solve(b), solve(dense, Matrix.columnVector(b)).to1DArray(), 1e-12);
      const entriesOfL = factor.lower();
      expect(entriesOfL.rows.every((i, k) => i >= entriesOfL.columns[k] && entriesOfL.values[k] !== 0)).toBe(true);
      const [lower, order] = [toDense(entriesOfL), Array.from(factor.order)];
      expectNear(lower.mmul(lower.transpose()).to2DArray(), dense.selection(order, order).to2DArray(), 1e-11);
    }),
  );
});

const small = { size: 2, rows: [0, 1, 1], columns: [0, 0, 1], values: [4, 2, 2] };

test('a factor outlives later calls, and changes to what it was given or gave', () => {
  const values = Float64Array.from(small.values);
  const factor = sparseCholesky({ ...small, values });
  const before = structuredClone(factor.lower());
  for (const array of [values, factor.order, factor.lower().values]) array.fill(0);
  sparseCholesky({ ...small, values: [9, 1, 7] });
  expectNear(factor.solve([8, 6]), [1, 2], 1e-14);
  expect(factor.lower()).toEqual(before);
});

test('the second differences of 100,000 points have determinant 100,001', () => {
  const size = 1e5;
  const entries = Array.from({ length: size }, (_, i) => [[i, i, 2], ...(i ? [[i, i - 1, -1]] : [])]).flat();
  const factor = sparseCholesky(listed(size, entries));
  expectNear(factor.logDeterminant, Math.log(size + 1), 1e-6);
  expect(factor.lower().values.length).toBe(2 * size - 1);
});

test.each([
  [{ size: 0 }, 'invalid-option', '`size` is 0'],
  [{ rows: undefined }, 'invalid-option', '`rows` is missing'],
  [{ rows: [0, 1] }, 'invalid-option', '`rows` has length 2'],
  [{ rows: [1, 2, 2] }, 'invalid-value', '`rows[1]` is 2. It must be a whole number from 0 to 1'],
  [{ columns: [0, 0.5, 1] }, 'invalid-value', '`columns[1]` is 0.5'],
  [{ values: [4, NaN, 2] }, 'invalid-value', '`values[1]` is NaN'],
  [{ values: [4, 2, -2] }, 'invalid-value', 'not positive definite: row 1'],
  [{ size: 3 }, 'invalid-value', 'not positive definite: row 2'],
  [{ rows: [0, 1, 1, 0], columns: [0, 0, 1, 1], values: [4, 2, 2, 1] }, 'invalid-value', '2 at row 1, column 0, and 1'],
])('a matrix with %j is refused', (change, code, message) => {
  expect(expectError(() => sparseCholesky({ ...small, ...change }), { code }).message).toContain(message);
});

test('a bad right-hand side is refused', () => {
  const factor = sparseCholesky({ ...small, values: [1e-200, 0, 1] });
  expect(() => factor.solve([1])).toThrow('`b` has length 1');
  expect(() => factor.solve([1, null])).toThrow('`b[1]` is null');
  expect(() => factor.solve([1e200, 1])).toThrow('overflows');
});

test('a factor that would fill in beyond the limit is refused', () => {
  const size = 40000;
  let state = 1;
  const indices = () => Int32Array.from({ length: 5 * size }, () => (state = (state * 48271) % 2147483647) % size);
  const matrix = { size, rows: indices(), columns: indices(), values: new Float64Array(5 * size) };
  expectError(() => sparseCholesky(matrix), { code: 'limit-exceeded' });
});
