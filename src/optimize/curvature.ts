import { cholesky, symmetricEigen } from '../numeric/decompose.js';
import { type Dense, entry, identity, multiply, tabulate } from '../numeric/dense.js';

/** Above this size, several Cholesky factors cost less than one eigendecomposition. */
const MOST_FOR_EIGEN = 60;

function withAbsoluteEigenvalues(matrix: Dense, least: number): Dense {
  const { values, vectors } = symmetricEigen(matrix);
  const n = matrix.rows;
  const roots = tabulate(n, n, (i, j) => Math.sqrt(Math.max(Math.abs(values[i]), least)) * entry(vectors, i, j));
  return multiply(roots, roots, 'first');
}

/** Twice the least ridge, of those tried, that makes the matrix positive definite. */
function factorWithRidge(matrix: Dense): Dense | null {
  const n = matrix.rows;
  const ridged = (ridge: number): Dense | null => {
    const data = matrix.data.slice();
    for (let i = 0; i < n; i++) data[i * n + i] += ridge;
    return cholesky({ ...matrix, data });
  };
  for (let ridge = 1e-4; ridge < 1e9; ridge *= 8) if (ridged(ridge)) return ridged(2 * ridge);
  return null;
}

/**
 * The Cholesky factor of an information matrix or, where that is not positive definite, of a like matrix that is,
 * so that a step with it always goes uphill. The change does not depend on the parameters' units.
 */
export function uphillFactor(information: Dense): { factor: Dense; isModified: boolean } {
  const exact = cholesky(information, 1e-12);
  if (exact) return { factor: exact, isModified: false };
  const n = information.rows;
  const sizes = Array.from({ length: n }, (_, i) => Math.abs(entry(information, i, i)));
  const scales = sizes.map((size) => Math.sqrt(Math.max(size, 1e-12 * Math.max(...sizes))) || 1);
  const scaled = tabulate(n, n, (i, j) => entry(information, i, j) / (scales[i] * scales[j]));
  const modified = n <= MOST_FOR_EIGEN ? cholesky(withAbsoluteEigenvalues(scaled, 1e-7)) : factorWithRidge(scaled);
  const factor = modified ?? identity(n);
  return { factor: tabulate(n, n, (i, j) => scales[i] * entry(factor, i, j)), isModified: true };
}
