// The symmetric eigenproblem by Householder reduction and implicit QR steps (Golub and Van Loan, section 8.3).
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Vector } from './vector';

/** Reduces `matrix` to a tridiagonal Z·matrix·Zᵀ, left in `diagonal` and `beside`; `basis` becomes Z. */
function tridiagonalize(matrix: Doubles, n: i32, basis: Doubles, diagonal: Doubles, beside: Doubles): void {
  basis.clear(n * n);
  for (let i = 0; i < n; i++) basis[i * n + i] = 1;
  const work = diagonal;
  for (let k = 0; k + 1 < n; k++) {
    const size = n - k - 1;
    const v = matrix.from(k * n + k + 1);
    const rest = Vector.dot(v.from(1), v.from(1), size - 1);
    beside[k] = v[0];
    if (rest < 1e-200) continue;
    const norm = copysign(sqrt(v[0] * v[0] + rest), v[0]);
    beside[k] = -norm;
    v[0] += norm;
    const beta = 1 / (norm * v[0]);
    const corner = v.from(n);
    for (let i = 0; i < size; i++) work[i] = beta * Vector.dot(corner.from(i * n), v, size);
    Vector.addScaled(work, -0.5 * beta * Vector.dot(work, v, size), v, size);
    for (let i = 0; i < size; i++) {
      Vector.addScaled(corner.from(i * n), -v[i], work, size);
      Vector.addScaled(corner.from(i * n), -work[i], v, size);
    }
    work.clear(n);
    for (let i = 0; i < size; i++) Vector.addScaled(work, v[i], basis.from((k + 1 + i) * n), n);
    for (let i = 0; i < size; i++) Vector.addScaled(basis.from((k + 1 + i) * n), -beta * v[i], work, n);
  }
  for (let i = 0; i < n; i++) diagonal[i] = matrix[i * n + i];
}

/** (a, b) ← (c·a + s·b, c·b − s·a) */
function rotate(a: Doubles, b: Doubles, n: i32, c: f64, s: f64): void {
  let i = 0;
  for (; i + 1 < n; i += 2) {
    const x = a.pair(i);
    const y = b.pair(i);
    a.setPair(i, V.mulAdd(V.of(c), x, V.mul(V.of(s), y)));
    b.setPair(i, V.sub(V.mul(V.of(c), y), V.mul(V.of(s), x)));
  }
  if (i < n) {
    const x = a[i];
    a[i] = c * x + s * b[i];
    b[i] = c * b[i] - s * x;
  }
}

/** One QR step with Wilkinson's shift on the unreduced part `low` … `high`. */
function chaseBulge(diagonal: Doubles, beside: Doubles, basis: Doubles, n: i32, low: i32, high: i32): void {
  const half = 0.5 * (diagonal[high - 1] - diagonal[high]);
  const square = beside[high - 1] * beside[high - 1];
  let x = diagonal[low] - diagonal[high] + square / (half + copysign(sqrt(half * half + square), half));
  let bulge = beside[low];
  for (let k = low; k < high; k++) {
    const norm = sqrt(x * x + bulge * bulge);
    const c = norm > 0 ? x / norm : 1;
    const s = norm > 0 ? bulge / norm : 0;
    if (k > low) beside[k - 1] = norm;
    const gap = diagonal[k + 1] - diagonal[k];
    const moved = s * (s * gap + 2 * c * beside[k]);
    diagonal[k] += moved;
    diagonal[k + 1] -= moved;
    x = c * s * gap + (c * c - s * s) * beside[k];
    beside[k] = x;
    if (k + 1 < high) {
      bulge = s * beside[k + 1];
      beside[k + 1] *= c;
    }
    rotate(basis.from(k * n), basis.from((k + 1) * n), n, c, s);
  }
}

function sortDescending(values: Doubles, vectors: Doubles, n: i32): void {
  for (let i = 0; i < n; i++) {
    let best = i;
    for (let j = i + 1; j < n; j++) if (values[j] > values[best]) best = j;
    if (best === i) continue;
    const value = values[best];
    values[best] = values[i];
    values[i] = value;
    rotate(vectors.from(i * n), vectors.from(best * n), n, 0, 1);
  }
}

/**
 * The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as rows. Overwrites `matrix`, and needs
 * n doubles of scratch space. Returns false if the matrix is not finite.
 */
export function symmetricEigen(values: Doubles, vectors: Doubles, matrix: Doubles, n: i32, beside: Doubles): bool {
  let scale: f64 = 1e-300;
  for (let i = 0; i < n * n; i++) scale = max(scale, abs(matrix[i]));
  if (!(scale < Infinity)) return false;
  for (let i = 0; i < n * n; i++) matrix[i] /= scale;
  tridiagonalize(matrix, n, vectors, values, beside);
  let steps = 0;
  for (let high = n - 1; high > 0;) {
    let low = high;
    while (low > 0 && abs(beside[low - 1]) > 1e-16 * (abs(values[low - 1]) + abs(values[low])) + 1e-20) low--;
    if (low === high) high--;
    else if (++steps > 60 * n) return false;
    else chaseBulge(values, beside, vectors, n, low, high);
  }
  for (let i = 0; i < n; i++) values[i] *= scale;
  sortDescending(values, vectors, n);
  return true;
}
