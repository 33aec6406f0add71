// Products of the small row-major blocks that a level, or a pair of levels, has.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';

/** out (m × n) += factor·A·B, where A[i, l] is at i·down + l·across, and B is k × n. */
export function addProduct(
  out: Doubles,
  factor: f64,
  a: Doubles,
  down: i32,
  across: i32,
  b: Doubles,
  m: i32,
  k: i32,
  n: i32,
): void {
  for (let i = 0; i < m; i++) {
    const row = out.from(i * n);
    for (let l = 0; l < k; l++) {
      const value = a[i * down + l * across];
      if (value !== 0) Vector.addScaled(row, factor * value, b.from(l * n), n);
    }
  }
}

/** out (m × n) += factor·A·Bᵀ, for rows of length k. */
export function addDots(out: Doubles, factor: f64, a: Doubles, b: Doubles, m: i32, k: i32, n: i32): void {
  for (let i = 0; i < m; i++)
    for (let j = 0; j < n; j++) out[i * n + j] += factor * Vector.dot(a.from(i * k), b.from(j * k), k);
}

export function fillScaled(out: Doubles, factor: f64, source: Doubles, length: i32): void {
  let i = 0;
  for (; i + 1 < length; i += 2) out.setPair(i, V.mul(V.of(factor), source.pair(i)));
  if (i < length) out[i] = factor * source[i];
}
