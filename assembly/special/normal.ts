import { V } from '../lanes';
import { NORMAL_TAIL, QUANTILE_CENTRE, QUANTILE_TAIL } from './coefficients';
import { exp, leadingHalf } from './exp';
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

export class Normal {
  /** Φ(−z)·exp(z²/2) for z ≥ 0. Past the fitted range, the asymptotic series of Mills's ratio. */
  static scaledTailLanes(z: v128): v128 {
    let above = V.of(0);
    let below = above;
    for (let at = NORMAL_TAIL + 160; at >= NORMAL_TAIL; at -= 16) {
      above = V.mulAdd(above, z, v128.load64_splat(at));
      below = V.mulAdd(below, z, v128.load64_splat(at, 8));
    }
    const fitted = V.div(above, below);
    const isFar = f64x2.ge(z, V.of(39));
    if (!v128.any_true(isFar)) return fitted;
    const w = V.div(V.of(-1), V.mul(z, z));
    let series = V.of(1);
    for (let k: f64 = 9; k > 0; k -= 2) series = V.mulAdd(V.mul(V.of(k), w), series, V.of(1));
    return v128.bitselect(V.div(series, V.mul(z, V.of(2.5066282746310007))), fitted, isFar);
  }
}

/** log Φ(−z) + z²/2 for z ≥ 0. */
function logScaledTail(z: f64): f64 {
  return log(V.first(Normal.scaledTailLanes(V.of(z))));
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
