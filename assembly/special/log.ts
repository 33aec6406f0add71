// x = 2ᵏ(1 + f) with 1 + f between √½ and √2, and log(1 + f) = 2 atanh(s) with s = f/(2 + f).
import { V } from '../lanes';
import { Doubles } from '../memory';
import { ATANH } from './coefficients';
import { LN2_HIGH, LN2_LOW } from './exp';
import { Polynomial } from './polynomial';

const TWO_52: f64 = 4503599627370496;
const CONSTANTS = memory.data<f64>([
  1,
  2,
  0.5,
  LN2_HIGH,
  LN2_LOW,
  TWO_52,
  TWO_52 + 1023,
  f64.MIN_NORMAL_VALUE,
  Infinity,
  52,
]);
/** The bits of 1 less those of √½: adding them carries into the exponent from √2 up. */
const CARRY = memory.data<u64>([0x3ff0000000000000 - 0x3fe6a09e667f3bcd]);

export class Log {
  @inline static lanes(x: v128): v128 {
    const c = Doubles.at(CONSTANTS);
    let normal = x;
    let bias = c.splat(6);
    if (!i64x2.all_true(v128.and(f64x2.ge(x, c.splat(7)), f64x2.lt(x, c.splat(8))))) {
      // Subnormals are scaled up. An infinite or NaN result comes about through the bias, and so through k.
      const small = f64x2.lt(x, c.splat(7));
      const regular = v128.and(f64x2.gt(x, V.of(0)), f64x2.lt(x, c.splat(8)));
      const special = v128.bitselect(c.splat(8), f64x2.neg(f64x2.sqrt(x)), f64x2.eq(x, V.of(0)));
      normal = v128.bitselect(V.mul(x, c.splat(5)), x, small);
      bias = v128.bitselect(V.add(bias, v128.and(c.splat(9), small)), special, regular);
    }
    const exponent = i64x2.shr_u(i64x2.add(normal, v128.load64_splat(CARRY)), 52);
    const k = V.sub(v128.or(exponent, c.splat(5)), bias);
    const one = c.splat(0);
    const f = V.sub(i64x2.add(i64x2.sub(normal, i64x2.shl(exponent, 52)), one), one);
    const s = V.div(f, V.add(f, c.splat(1)));
    const square = V.mul(s, s);
    // 2s = f − s·f, which keeps the leading term exact.
    const shortfall = V.mul(s, V.sub(f, V.mul(square, Polynomial.lanes(ATANH, 7, square))));
    return V.mulAdd(k, c.splat(3), V.sub(f, V.sub(shortfall, V.mul(k, c.splat(4)))));
  }

  /** log(1 + x), with a first-order correction for the rounding of the sum. */
  @inline static onePlusLanes(x: v128): v128 {
    const one = v128.load64_splat(CONSTANTS);
    const sum = V.add(one, x);
    const correction = V.div(V.sub(x, V.sub(sum, one)), sum);
    return V.add(Log.lanes(sum), v128.and(correction, f64x2.eq(correction, correction)));
  }
}

export function log(x: f64): f64 {
  return V.first(Log.lanes(V.of(x)));
}

export function log1p(x: f64): f64 {
  return V.first(Log.onePlusLanes(V.of(x)));
}

/** log(a/b) for positive numbers, also where the quotient leaves the range of doubles. */
export function logRatio(a: f64, b: f64): f64 {
  const quotient = a / b;
  return quotient >= f64.MIN_NORMAL_VALUE && quotient < Infinity ? log(quotient) : log(a) - log(b);
}

/**
 * k·log(k/mean) + mean − k for k > 0, which is half a Poisson deviance. Near 0 it depends on `excess` = mean − k,
 * which the caller often knows better than the subtraction would.
 */
export function halfDeviance(k: f64, mean: f64, excess: f64): f64 {
  const t = excess / k;
  if (!(t > -0.29 && t < 0.41)) return excess - k * logRatio(mean, k);
  const s = t / (2 + t);
  return k * s * (t - s * s * V.first(Polynomial.lanes(ATANH, 7, V.of(s * s))));
}
