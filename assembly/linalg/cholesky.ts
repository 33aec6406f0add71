import { V } from '../lanes';
import { Doubles } from '../memory';
import { Vector } from './vector';

/**
 * Replaces a symmetric n × n matrix, of which it reads the lower triangle, by its lower Cholesky factor. A pivot that
 * is not above `tolerance` times its diagonal entry is dropped: its column becomes 0, and the rest is the factor of
 * the matrix without it. Returns how many were dropped, which is 0 for a positive definite matrix.
 */
export function cholesky(matrix: Doubles, n: i32, tolerance: f64): i32 {
  let dropped = 0;
  for (let j = 0; j < n; j++) {
    const row = matrix.from(j * n);
    const pivot = row[j] - Vector.dot(row, row, j);
    const kept = pivot > tolerance * row[j] && pivot > 0 && pivot < Infinity;
    row[j] = kept ? sqrt(pivot) : 0;
    row.from(j + 1).clear(n - j - 1);
    if (!kept) {
      dropped++;
      for (let i = j + 1; i < n; i++) matrix[i * n + j] = 0;
    } else {
      fillColumn(matrix, n, j);
    }
  }
  return dropped;
}

/** Column j below its pivot. Four rows at a time share the loads of row j. */
function fillColumn(matrix: Doubles, n: i32, j: i32): void {
  const row = matrix.from(j * n);
  const inverse = 1 / row[j];
  let i = j + 1;
  for (; i + 3 < n; i += 4) {
    const r0 = matrix.from(i * n);
    const r1 = r0.from(n);
    const r2 = r1.from(n);
    const r3 = r2.from(n);
    let s0 = V.of(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let k = 0; k + 1 < j; k += 2) {
      const x = row.pair(k);
      s0 = V.mulAdd(x, r0.pair(k), s0);
      s1 = V.mulAdd(x, r1.pair(k), s1);
      s2 = V.mulAdd(x, r2.pair(k), s2);
      s3 = V.mulAdd(x, r3.pair(k), s3);
    }
    const last = j & ~1;
    const odd = j & 1 ? row[last] : 0;
    r0[j] = (r0[j] - V.sum(s0) - odd * r0[last]) * inverse;
    r1[j] = (r1[j] - V.sum(s1) - odd * r1[last]) * inverse;
    r2[j] = (r2[j] - V.sum(s2) - odd * r2[last]) * inverse;
    r3[j] = (r3[j] - V.sum(s3) - odd * r3[last]) * inverse;
  }
  for (; i < n; i++) {
    const below = matrix.from(i * n);
    below[j] = (below[j] - Vector.dot(below, row, j)) * inverse;
  }
}

/** x ← L⁻¹x, with 0 at each dropped pivot. */
export function solveLower(factor: Doubles, n: i32, x: Doubles): void {
  for (let i = 0; i < n; i++) {
    const row = factor.from(i * n);
    x[i] = row[i] > 0 ? (x[i] - Vector.dot(row, x, i)) / row[i] : 0;
  }
}

/** x ← L⁻ᵀx, with 0 at each dropped pivot. */
export function solveUpper(factor: Doubles, n: i32, x: Doubles): void {
  for (let i = n - 1; i >= 0; i--) {
    const row = factor.from(i * n);
    x[i] = row[i] > 0 ? x[i] / row[i] : 0;
    Vector.addScaled(x, -x[i], row, i);
  }
}

/** out ← L⁻¹, with a row and column of zeros for each dropped pivot. */
export function invertLower(out: Doubles, factor: Doubles, n: i32): void {
  out.clear(n * n);
  for (let i = 0; i < n; i++) {
    const row = factor.from(i * n);
    if (!(row[i] > 0)) continue;
    const target = out.from(i * n);
    const inverse = 1 / row[i];
    for (let k = 0; k < i; k++) Vector.addScaled(target, -row[k] * inverse, out.from(k * n), k + 1);
    target[i] = inverse;
  }
}
