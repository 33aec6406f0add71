import { NORMAL_TAIL, QUANTILE_CENTRE, QUANTILE_TAIL } from './coefficients';
import { exp, leadingHalf } from './exp';
import { log } from './log';
import { ratio } from './polynomial';

/** Φ(x), with a small relative error far into the lower tail. */
export function normalCdf(x: f64): f64 {
  const z = min(abs(x), 39);
  // exp would magnify the rounding of z², so the part that rounding loses is applied separately.
  const head = leadingHalf(z);
  const lost = 0.5 * (z - head) * (z + head);
  const tail = ratio(NORMAL_TAIL, 11, z) * (1 - lost * (1 - lost * (0.5 - lost / 6))) * exp(-0.5 * head * head);
  return x > 0 ? 1 - tail : tail;
}

/** Φ⁻¹(p), which is NaN unless 0 ≤ p ≤ 1. */
export function normalQuantile(p: f64): f64 {
  const q = p - 0.5;
  if (abs(q) <= 0.4375) return q * ratio(QUANTILE_CENTRE, 9, (0.4375 - q) * (0.4375 + q));
  const r = sqrt(-log(min(p, 1 - p)));
  return copysign(r === Infinity ? r : r * ratio(QUANTILE_TAIL, 12, r - 1.5), q);
}
