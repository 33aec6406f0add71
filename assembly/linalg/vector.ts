import { V } from '../lanes';
import { Doubles } from '../memory';

/** Loops over short vectors of any length. */
export class Vector {
  @inline static dot(a: Doubles, b: Doubles, length: i32): f64 {
    let sum = V.of(0);
    let i = 0;
    for (; i + 1 < length; i += 2) sum = V.mulAdd(a.pair(i), b.pair(i), sum);
    return i < length ? V.sum(sum) + a[i] * b[i] : V.sum(sum);
  }
  /** For vectors that are padded with a zero to an even length. */
  @inline static paddedDot(a: Doubles, b: Doubles, length: i32): f64 {
    let sum = V.of(0);
    for (let i = 0; i < length; i += 2) sum = V.mulAdd(a.pair(i), b.pair(i), sum);
    return V.sum(sum);
  }
  /** target += factor · source */
  @inline static addScaled(target: Doubles, factor: f64, source: Doubles, length: i32): void {
    const factors = V.of(factor);
    let i = 0;
    for (; i + 1 < length; i += 2) target.setPair(i, V.mulAdd(factors, source.pair(i), target.pair(i)));
    if (i < length) target[i] += factor * source[i];
  }
  @inline static copy(target: Doubles, source: Doubles, length: i32): void {
    let i = 0;
    for (; i + 1 < length; i += 2) target.setPair(i, source.pair(i));
    if (i < length) target[i] = source[i];
  }
}

/** Copies the lower triangle of an n × n matrix over the upper one. */
export function mirrorLower(matrix: Doubles, n: i32): void {
  for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) matrix[j * n + i] = matrix[i * n + j];
}
