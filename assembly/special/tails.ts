// What the incomplete beta and gamma functions share. The gamma is the limit of the beta as b grows with b·x held,
// so these take the product bx, and serve the gamma with x = 0 and y = 1. Throughout, y = 1 − x and gap = a·y − b·x.
import { exp } from './exp';
import { log, log1p } from './log';
import { normalCdf } from './normal';

/** At the mean a fraction takes about 6·∛shape terms, and `isNearNormal` takes over at a shape of 1e9. */
export const MOST_TERMS: f64 = 20000;

/** log(1 + a·Σ (1 − b)ₙxⁿ/(n!(a + n))) over n ≥ 1: the power series of the lower tail (DLMF 8.17.7, 8.7.1). */
export function logPowerSeries(a: f64, bx: f64, x: f64): f64 {
  let term: f64 = 1;
  let sum: f64 = 0;
  for (let n: f64 = 1; n < 200; n++) {
    term *= x - bx / n;
    sum += term / (a + n);
    if (abs(term) <= 1e-17 * abs(sum)) break;
  }
  return log1p(a * sum);
}

/**
 * xᵃyᵇ/B(a, b) over the lower tail, for gap > −1: the even part of the continued fraction DLMF 8.17.22, by Lentz's
 * method. Written in terms of the gap, it does not cancel for large shapes.
 */
export function lowerFraction(a: f64, bx: f64, x: f64, y: f64, gap: f64): f64 {
  let value = (a / (a + 1)) * (gap + 1);
  let forward = value;
  let backward: f64 = 0;
  for (let m: f64 = 1; m < MOST_TERMS; m++) {
    const inverse = 1 / (a + (2 * m - 1));
    const shared = m * (bx - m * x) * inverse;
    const numerator = shared * (a + (m - 1)) * inverse * (bx + (a + (m - 1)) * x);
    const denominator = m + shared + ((a + m) / (a + 2 * m + 1)) * (gap + 1 + m * (1 + y));
    backward = 1 / (denominator + numerator * backward);
    forward = denominator + numerator / forward;
    value *= forward * backward;
    if (!(abs(forward * backward - 1) > 3e-16)) break;
  }
  return value;
}

/** Whether both shapes are huge and the point is within about 3 standard deviations of the mean. */
export function isNearNormal(a: f64, b: f64, gap: f64): bool {
  return min(a, b) > 1e9 && abs(gap) * sqrt(1 / a + 1 / b) < 3;
}

/** The log of a tail by the saddlepoint formula of Lugannani and Rice, whose error is of order shape^(−3/2). */
export function logTailNearNormal(a: f64, b: f64, gap: f64, upper: bool): f64 {
  const precision = 1 / a + 1 / b;
  const shareA = 1 / a / precision;
  const shareB = 1 / b / precision;
  const third = (shareA - shareB) * sqrt(precision);
  const fourth = (1 - 3 * shareA * shareB) * precision;
  const u = -gap * sqrt(precision);
  const root = u * (1 - (third * u) / 3 + u * u * (fourth / 4 - (third * third) / 18));
  const correction =
    (exp(-0.5 * root * root) / sqrt(2 * Math.PI)) * (third / 3 + u * ((third * third) / 6 - fourth / 4));
  return log(upper ? normalCdf(-root) - correction : normalCdf(root) + correction);
}
