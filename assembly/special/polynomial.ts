import { V } from '../lanes';

/**
 * Polynomials whose coefficients lie in memory, lowest power first. V8 builds a vector constant from integer registers
 * at each use, which costs more than the load does.
 */
export class Polynomial {
  /** For a constant number of terms, from 4 to 10, which unrolls. Even and odd powers make two short chains. */
  @inline static lanes(table: usize, terms: i32, x: v128, stride: usize = 8): v128 {
    const square = V.mul(x, x);
    const even = Polynomial.horner(table, (terms + 1) >> 1, square, 2 * stride);
    return V.mulAdd(x, Polynomial.horner(table + stride, terms >> 1, square, 2 * stride), even);
  }

  @inline static ratioLanes(table: usize, terms: i32, x: v128): v128 {
    return V.div(Polynomial.lanes(table, terms, x, 16), Polynomial.lanes(table + 8, terms, x, 16));
  }

  @inline private static horner(table: usize, terms: i32, x: v128, stride: usize): v128 {
    let sum = v128.load64_splat(table + <usize>(terms - 1) * stride);
    if (terms > 4) sum = V.mulAdd(sum, x, v128.load64_splat(table + 3 * stride));
    if (terms > 3) sum = V.mulAdd(sum, x, v128.load64_splat(table + 2 * stride));
    if (terms > 2) sum = V.mulAdd(sum, x, v128.load64_splat(table + stride));
    return V.mulAdd(sum, x, v128.load64_splat(table));
  }
}

/** A rational function of one number, with its numerator and denominator in the two lanes. */
export function ratio(table: usize, terms: i32, x: f64): f64 {
  const both = V.of(x);
  let at = table + ((<usize>(terms - 1)) << 4);
  let sum = v128.load(at);
  while (at > table) sum = V.mulAdd(sum, both, v128.load((at -= 16)));
  return V.first(sum) / V.second(sum);
}
