import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import {
  cholesky,
  choleskyDropping,
  invertFactored,
  solveFactored,
  symmetricEigen,
} from '../../src/numeric/decompose.js';
import { fromRows, multiply, toRows, transpose } from '../../src/numeric/dense.js';
import { expectNear } from '../support/expect.js';

const entries = fc.integer({ min: -40, max: 40 }).map((k) => k / 8);
const matrix = (rows, columns) =>
  fc.array(fc.array(entries, { minLength: columns, maxLength: columns }), { minLength: rows, maxLength: rows });
const size = fc.integer({ min: 1, max: 19 });
const square = size.chain((n) => matrix(n, n)).map((rows) => new Matrix(rows));
const dense = (m) => fromRows(m.to2DArray());

test('products agree with ml-matrix, whichever factor is transposed', () => {
  const factors = fc.tuple(size, size, size).chain(([a, b, c]) => fc.tuple(matrix(a, b), matrix(b, c)));
  fc.assert(
    fc.property(factors, ([a, b]) => {
      const wanted = new Matrix(a).mmul(new Matrix(b)).to2DArray();
      expectNear(toRows(multiply(fromRows(a), fromRows(b))), wanted, 0);
      expectNear(toRows(multiply(transpose(fromRows(a)), fromRows(b), 'first')), wanted, 0);
      expectNear(toRows(multiply(fromRows(a), transpose(fromRows(b)), 'second')), wanted, 0);
    }),
  );
});

test('the Cholesky factor solves and inverts', () => {
  fc.assert(
    fc.property(square, (root) => {
      const a = root.mmul(root.transpose()).add(Matrix.eye(root.rows));
      const factor = cholesky(dense(a));
      const b = root.getColumn(0);
      expectNear(a.mmul(Matrix.columnVector([...solveFactored(factor, b)])).getColumn(0), b, 1e-10);
      expectNear(a.mmul(toRows(invertFactored(factor))).to2DArray(), Matrix.eye(a.rows).to2DArray(), 1e-10);
    }),
  );
});

test('a dependent variable is dropped, and the others are solved without it', () => {
  const singular = fromRows([
    [1, 2, 0],
    [2, 4, 0],
    [0, 0, 4],
  ]);
  const { factor, dropped } = choleskyDropping(singular, 1e-12);
  expect(dropped).toBe(1);
  expectNear(solveFactored(factor, [3, 6, 2]), [3, 0, 0.5], 1e-15);
  expect(cholesky(fromRows([[NaN]]))).toBeNull();
});

test('eigenvectors are orthonormal and rebuild the matrix, in any units', () => {
  fc.assert(
    fc.property(square, fc.constantFrom(1, 1e-150, 1e150), (root, unit) => {
      const a = Matrix.add(root, root.transpose());
      const { values, vectors } = symmetricEigen(dense(Matrix.mul(a, unit)));
      const z = new Matrix(toRows(vectors));
      const rebuilt = z
        .transpose()
        .mmul(Matrix.diag([...values].map((value) => value / unit)))
        .mmul(z);
      expectNear(rebuilt.to2DArray(), a.to2DArray(), 1e-12);
      expectNear(z.mmul(z.transpose()).to2DArray(), Matrix.eye(a.rows).to2DArray(), 1e-13);
      expect([...values]).toEqual([...values].sort((x, y) => y - x));
    }),
  );
});
