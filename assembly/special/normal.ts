import { NORMAL_TAIL, QUANTILE_CENTRE, QUANTILE_TAIL } from './coefficients';
import { exp, leadingHalf } from './exp';
import { HALF_LOG_TWO_PI } from './lgamma';
import { log, log1p } from './log';
import { logComplement, logLogistic } from './log-scale';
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

/** log Φ(−z) + z²/2 for z ≥ 0. Past the fitted range, the asymptotic series of Mills's ratio. */
function logScaledTail(z: f64): f64 {
  if (z < 39) return log(ratio(NORMAL_TAIL, 11, z));
  const w = 1 / (z * z);
  return log1p(-w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w))))) - log(z) - HALF_LOG_TWO_PI;
}

/** log Φ(x) */
export function logNormalCdf(x: f64): f64 {
  return x > 0 ? log1p(-normalCdf(-x)) : logScaledTail(-x) - 0.5 * x * x;
}

/** Φ⁻¹(p) from log p. */
export function normalQuantileOfLog(logP: f64): f64 {
  if (logP > 0) return NaN;
  if (logP > -Math.LN2) return -normalQuantileOfLog(min(logComplement(logP), -Math.LN2));
  const r = sqrt(-logP);
  if (r < 2) return normalQuantile(exp(logP));
  if (r < 27) return -r * ratio(QUANTILE_TAIL, 12, r - 1.5);
  // Each round divides the error by z².
  let z = Math.SQRT2 * r;
  for (let i = 0; i < 5 && z < Infinity; i++) z = Math.SQRT2 * sqrt(logScaledTail(z) - logP);
  return -z;
}

/** Φ⁻¹(p) from logit p. */
export function normalQuantileOfLogit(logit: f64): f64 {
  return copysign(normalQuantileOfLog(logLogistic(-abs(logit))), logit);
}
