import { withArena } from '../wasm/bridge.js';
import { type Dense, entry, fromRows, multiply, submatrix, tabulate, toRows } from './dense.js';

/**
 * The lower Cholesky factor of a symmetric matrix. A pivot that is not above `tolerance` times its diagonal entry is
 * dropped, leaving a column of zeros; the solves below then ignore that variable.
 */
export function choleskyDropping(matrix: Dense, tolerance: number): { factor: Dense; dropped: number } {
  return withArena((arena, kernels) => {
    const factor = arena.f64(matrix.data);
    const dropped = kernels.cholesky(factor.ptr, matrix.rows, tolerance);
    return { factor: { ...matrix, data: factor.copy() }, dropped };
  });
}

/** The lower Cholesky factor, or null unless the matrix is positive definite. */
export function cholesky(matrix: Dense, tolerance = 0): Dense | null {
  const { factor, dropped } = choleskyDropping(matrix, tolerance);
  return dropped === 0 ? factor : null;
}

/** (LLᵀ)⁻¹·b */
export function solveFactored(factor: Dense, b: ArrayLike<number>): Float64Array {
  return withArena((arena, kernels) => {
    const { ptr } = arena.f64(factor.data);
    const x = arena.f64(b);
    kernels.solveLower(ptr, factor.rows, x.ptr);
    kernels.solveUpper(ptr, factor.rows, x.ptr);
    return x.copy();
  });
}

/** L⁻¹ */
export function invertLower(factor: Dense): Dense {
  return withArena((arena, kernels) => {
    const inverse = arena.f64(factor.data.length);
    kernels.invertLower(inverse.ptr, arena.f64(factor.data).ptr, factor.rows);
    return { ...factor, data: inverse.copy() };
  });
}

/** (LLᵀ)⁻¹ */
export function invertFactored(factor: Dense): Dense {
  const inverse = invertLower(factor);
  return multiply(inverse, inverse, 'first');
}

/** The inverse of the information on the free coordinates, with zeros for the others. Null if it is singular. */
export function invertFree(information: Dense, free: readonly number[], tolerance: number): Dense | null {
  const factor = cholesky(submatrix(information, free), tolerance);
  if (!factor) return null;
  const inverse = invertFactored(factor);
  const place = Array.from({ length: information.rows }, (_, i) => free.indexOf(i));
  return tabulate(place.length, place.length, (i, j) =>
    place[i] < 0 || place[j] < 0 ? 0 : entry(inverse, place[i], place[j]),
  );
}

/** Eigenvalues of a symmetric matrix, largest first, and eigenvectors as rows. All NaN if it is not finite. */
export function symmetricEigen(matrix: Dense): { values: Float64Array; vectors: Dense } {
  const n = matrix.rows;
  return withArena((arena, kernels) => {
    const [values, vectors] = [arena.f64(n), arena.f64(n * n)];
    if (!kernels.symmetricEigen(values.ptr, vectors.ptr, arena.f64(matrix.data).ptr, n, arena.f64(n).ptr)) {
      values.view.fill(NaN);
      vectors.view.fill(NaN);
    }
    return { values: values.copy(), vectors: { ...matrix, data: vectors.copy() } };
  });
}

/**
 * Orthonormal rows that span the range and the null space of a positive semidefinite matrix. An eigenvalue up to
 * `tolerance` counts as 0.
 */
export function splitSpace(matrix: Dense, tolerance: number): { range: Dense; nullSpace: Dense } {
  const { values, vectors } = symmetricEigen(matrix);
  const rank = values.filter((value) => value > tolerance).length;
  const n = matrix.rows;
  return {
    range: tabulate(rank, n, (i, j) => entry(vectors, i, j)),
    nullSpace: tabulate(n - rank, n, (i, j) => entry(vectors, rank + i, j)),
  };
}

/** To within the rounding of values that a user gives. */
export function isSemidefinite(matrix: Dense): boolean {
  const nudged = (i: number, j: number): number =>
    entry(matrix, i, j) + (i === j ? 1e-9 * entry(matrix, i, i) + 1e-300 : 0);
  return cholesky(tabulate(matrix.rows, matrix.rows, nudged)) !== null;
}

/** Orthonormal rows with the same span. A row that the earlier ones span is left out. */
export function orthonormalRows(rows: Dense): Dense {
  const { factor } = choleskyDropping(multiply(rows, rows, 'second'), 1e-13);
  const kept = toRows(multiply(invertLower(factor), rows)).filter((_, i) => entry(factor, i, i) > 0);
  return fromRows(kept, rows.columns);
}
