// eˣ = 2^(k/N)·eʳ, with k the whole number nearest to x·N/log 2. A table gives the first factor, a short series the
// second. Adding SHIFT rounds to k and leaves it in the low bits, from where it moves into the exponent.
import { V } from '../lanes';
import { Doubles } from '../memory';

/** log 2 in two parts. The first has 30 bits, so its product with k is exact. */
export const LN2_HIGH: f64 = 0.6931471796706319;
export const LN2_LOW: f64 = 8.893134238886677e-10;
const SHIFT: f64 = 6755399441055744;

/** The bits of 2^(j/2048), less j·2⁴¹, which the shifted k adds back. */
const POWERS = memory.data(2048 * 8, 16);
/** Every eighth entry of POWERS, with its relative rounding error. */
const EXACT_POWERS = memory.data(256 * 16, 16);

// Vector constants are quicker to load than to build; see polynomial.ts.
const FINE = memory.data<f64>([2048 / Math.LN2, SHIFT, LN2_HIGH / 2048, LN2_LOW / 2048, 1.0 / 6, 0.500000001, 708]);
const COARSE = memory.data<f64>([256 / Math.LN2, SHIFT, LN2_HIGH / 256, LN2_LOW / 256, 1.0 / 120, 1.0 / 24, 1.0 / 6]);
const LIMITS = memory.data<f64>([0.5, 1, -40, 709.78, -746, 710, Infinity]);

export class Exp {
  @inline static lanes(x: v128): v128 {
    const c = Doubles.at(FINE);
    const shifted = V.mulAdd(x, c.splat(0), c.splat(1));
    const r = Exp.remainder(x, shifted, c);
    // The coefficient of r² is a little over ½, to stand in for the r⁴ term.
    const series = V.mulAdd(V.mul(r, r), V.mulAdd(r, c.splat(4), c.splat(5)), r);
    const first = v128.load64_zero((<usize>(i32x4.extract_lane(shifted, 0) & 2047)) << 3, POWERS);
    const power = v128.load64_lane((<usize>(i32x4.extract_lane(shifted, 2) & 2047)) << 3, first, 1, POWERS);
    let scale = i64x2.add(power, i64x2.shl(shifted, 41));
    if (!v128.any_true(f64x2.gt(f64x2.abs(x), c.splat(6)))) return V.mulAdd(scale, series, scale);

    // The scale may not fit in a double, so apply half of its exponent afterwards. A call here would make the
    // caller's loop keep its vectors on the stack.
    const limits = Doubles.at(LIMITS);
    const half = i64x2.shl(i64x2.shr_u(shifted, 12), 52);
    const under = f64x2.lt(x, limits.splat(4));
    scale = v128.andnot(i64x2.sub(scale, half), under);
    const value = V.mul(V.mulAdd(scale, series, scale), i64x2.add(limits.splat(1), half));
    return v128.bitselect(limits.splat(6), v128.andnot(value, under), f64x2.gt(x, limits.splat(5)));
  }

  /** eˣ − 1 */
  @inline static minusOneLanes(x: v128): v128 {
    const c = Doubles.at(COARSE);
    const limits = Doubles.at(LIMITS);
    const bounded = f64x2.pmax(x, limits.splat(2));
    // With k capped, a larger x overflows through the series.
    const shifted = V.mulAdd(f64x2.pmin(bounded, limits.splat(3)), c.splat(0), c.splat(1));
    const r = Exp.remainder(bounded, shifted, c);
    const square = V.mul(r, r);
    const rest = V.mulAdd(square, V.mulAdd(r, c.splat(4), c.splat(5)), V.mulAdd(r, c.splat(6), limits.splat(0)));
    const first = v128.load((<usize>(i32x4.extract_lane(shifted, 0) & 255)) << 4, EXACT_POWERS);
    const second = v128.load((<usize>(i32x4.extract_lane(shifted, 2) & 255)) << 4, EXACT_POWERS);
    const scale = i64x2.add(v128.shuffle<f64>(first, second, 0, 2), i64x2.shl(shifted, 44));
    const series = V.add(r, V.mulAdd(square, rest, v128.shuffle<f64>(first, second, 1, 3)));
    return V.mulAdd(scale, series, V.sub(scale, limits.splat(1)));
  }

  @inline private static remainder(x: v128, shifted: v128, c: Doubles): v128 {
    const k = V.sub(shifted, c.splat(1));
    return V.sub(V.sub(x, V.mul(k, c.splat(2))), V.mul(k, c.splat(3)));
  }
}

export function exp(x: f64): f64 {
  return V.first(Exp.lanes(V.of(x)));
}

export function expm1(x: f64): f64 {
  return V.first(Exp.minusOneLanes(V.of(x)));
}

/** The leading 26 bits of x, so that products of such parts are exact. */
export function leadingHalf(x: f64): f64 {
  const scaled = x * 134217729;
  return scaled - (scaled - x);
}

/** Repeated multiplication by 2^(1/2048) in twice the precision, which spares the download 16 KB of digits. */
function fillPowers(): void {
  const step = 1.0003385080526823;
  const stepLow = -5.141333931318957e-18;
  const stepHead = leadingHalf(step);
  const stepTail = step - stepHead;
  let high: f64 = 1;
  let low: f64 = 0;
  for (let j: usize = 0; j < 2048; j++) {
    const bits = reinterpret<u64>(high) - ((<u64>j) << 41);
    store<u64>(j << 3, bits, POWERS);
    if ((j & 7) === 0) {
      store<u64>(j << 1, bits, EXACT_POWERS);
      store<f64>((j << 1) + 8, low / high, EXACT_POWERS);
    }
    const head = leadingHalf(high);
    const tail = high - head;
    const product = high * step;
    const lost = head * stepHead - product + head * stepTail + tail * stepHead + tail * stepTail;
    const rest = lost + (high * stepLow + low * step);
    high = product + rest;
    low = rest - (high - product);
  }
}

fillPowers();
