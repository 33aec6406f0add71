import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cholesky, nearestCovariance, weightedCovariance } from '../../src/math/index.js';
import { expectError, expectNear } from '../support/expect.js';

const R = JSON.parse(readFileSync(new URL('../reference/matrices.json', import.meta.url), 'utf8'));
const square = (a, b, c, d) => [
  [a, b],
  [c, d],
];
const anySquare = fc.integer({ min: 1, max: 9 }).chain((n) => {
  const exactly = { minLength: n, maxLength: n };
  return fc.array(fc.array(fc.integer({ min: -9, max: 9 }), exactly), exactly).map((rows) => new Matrix(rows));
});

describe('cholesky', () => {
  test("matches R's chol, for each kind of matrix", () => {
    const kinds = [R.spd, R.spd.map((row) => Float64Array.from(row)), new Matrix(R.spd)];
    for (const matrix of kinds) expectNear(cholesky(matrix), R.factor, 1e-14);
  });

  test('multiplies back to the matrix', () => {
    const property = fc.property(anySquare, (root) => {
      const matrix = root.mmul(root.transpose()).add(Matrix.eye(root.rows));
      const factor = new Matrix(cholesky(matrix));
      expectNear(factor.mmul(factor.transpose()).to2DArray(), matrix.to2DArray(), 1e-12);
    });
    fc.assert(property);
  });

  test('names the row where a matrix stops being positive definite', () => {
    expectError(() => cholesky(square(1, 2, 2, 1)), { code: 'invalid-value', row: 1 });
    expectError(() => cholesky([[0]]), { code: 'invalid-value', row: 0 });
  });

  test('allows the asymmetry of rounding, and no more', () => {
    expectNear(cholesky(square(1, 1e-17, 0, 1)), square(1, 0, 0, 1), 1e-16);
    expect(expectError(() => cholesky(square(2, 1, 0, 2)), { code: 'invalid-value' }).message).toMatch('symmetric');
  });
});

describe('weightedCovariance', () => {
  test.each(['none', 'reliability', 'frequency'])("matches R's cov.wt and cov with the correction %s", (correction) => {
    const { mean, covariance } = weightedCovariance(R.x, R.weights, { correction });
    expectNear(mean, R.mean, 1e-12);
    expectNear(covariance, R[correction], 1e-13);
  });

  test('counts a weight as copies of its row', () => {
    const copies = R.x.flatMap((row, i) => Array(100 * R.weights[i]).fill(row));
    expectNear(weightedCovariance(new Matrix(copies)).covariance, R.none, 1e-12);
  });

  test('keeps the reliability correction when one weight dwarfs the other', () => {
    expectNear(weightedCovariance([[0], [2]], [1, 1e-20], { correction: 'reliability' }).covariance, [[2]], 1e-14);
  });

  test('refuses weights that give no answer', () => {
    const rows = [[1], [2]];
    expectError(() => weightedCovariance(rows, [1]), { code: 'invalid-option' });
    expectError(() => weightedCovariance(rows, [1, -1]), { code: 'invalid-value', row: 1 });
    expectError(() => weightedCovariance(rows, [0, 0]), { code: 'invalid-value' });
    expectError(() => weightedCovariance(rows, [0.5, 0.5], { correction: 'frequency' }), { code: 'not-estimable' });
    expectError(() => weightedCovariance(rows, [3, 0], { correction: 'reliability' }), { code: 'not-estimable' });
    expectError(() => weightedCovariance([[1e200], [-1e200]]), { code: 'invalid-value' });
    expectError(() => weightedCovariance([Array(20000).fill(1)]), { code: 'limit-exceeded' });
  });
});

describe('nearestCovariance', () => {
  const unitDiagonal = R.indefinite.map((_, i) => [i, i, 1]);

  test("matches R's nearPD", () => {
    expectNear(nearestCovariance(R.indefinite), R.nearest, 1e-12);
    expectNear(nearestCovariance(R.indefinite, { fixed: unitDiagonal }), R.nearestCorrelation, 1e-11);
  });

  test.each([1e-200, 1e200])('does not depend on the units (%d)', (unit) => {
    const fixed = unitDiagonal.map(([i]) => [i, i, unit]);
    const nearest = new Matrix(nearestCovariance(new Matrix(R.indefinite).mul(unit), { fixed }));
    expectNear(nearest.div(unit).to2DArray(), R.nearestCorrelation, 1e-11);
  });

  test('meets blocks, equal variances and a floor', () => {
    expectNear(
      nearestCovariance(square(1, 0.5, 0.5, 3), { blocks: [[0]], equalVariances: [[0, 1]] }),
      square(2, 0, 0, 2),
      1e-14,
    );
    expectNear(nearestCovariance(square(1, 2, 2, 1), { minEigenvalue: 1 }), square(2, 1, 1, 2), 1e-13);
  });

  test('keeps the floor for any symmetric matrix', () => {
    const property = fc.property(anySquare, (root) => {
      const options = { minEigenvalue: 0.5, equalVariances: [[0, root.rows - 1]] };
      const nearest = nearestCovariance(Matrix.add(root, root.transpose()), options);
      expect(Math.min(...new EigenvalueDecomposition(nearest).realEigenvalues)).toBeGreaterThan(0.5 - 1e-10);
      expect(nearest[0][0]).toBe(nearest.at(-1).at(-1));
    });
    fc.assert(property);
  });

  test('refuses constraints that are malformed or cannot be met', () => {
    const refuses = (options, code) => expectError(() => nearestCovariance(square(1, 0, 0, 1), options), { code });
    refuses({ fixed: [[0, 2, 1]] }, 'invalid-option');
    refuses({ fixed: [[0, 1]] }, 'invalid-option');
    refuses({ blocks: [[0], [0, 1]] }, 'invalid-option');
    refuses({ minEigenValue: 1 }, 'invalid-option');
    refuses(
      {
        fixed: [
          [0, 0, 1],
          [1, 1, 1],
          [0, 1, 2],
        ],
      },
      'not-estimable',
    );
  });
});

test.each([cholesky, weightedCovariance, nearestCovariance])('%o refuses what is not a matrix of numbers', (f) => {
  for (const matrix of [undefined, 3, [], [[]], [1, 2], [[1, 0], [0]], new Matrix(0, 0)]) {
    expectError(() => f(matrix), { code: 'invalid-option' });
  }
  for (const bad of [NaN, Infinity, '1', null])
    expectError(() => f(square(1, 0, 0, bad)), { code: 'invalid-value', row: 1 });
  expectError(() => f(new Matrix(square(1, 0, 0, NaN))), { code: 'invalid-value', row: 1 });
});
