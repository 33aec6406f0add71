// These take both x and y = 1 − x, as a caller may know the smaller one better than the subtraction would.
import { exp } from './exp';
import { HALF_LOG_TWO_PI, logFactorial, logRising, stirlingError } from './lgamma';
import { halfDeviance, log, log1p } from './log';
import { LEAST_LOG, logComplement, logistic } from './log-scale';
import { isNearNormal, logPowerSeries, logTailNearNormal, lowerFraction } from './tails';

/** log(xᵃyᵇ/B(a, b)), the log density of logit x, in a form that does not cancel for large shapes. */
export function logBetaFactor(x: f64, y: f64, a: f64, b: f64): f64 {
  const total = a + b;
  const gap = a * y - b * x;
  const errors = stirlingError(total) - stirlingError(a) - stirlingError(b);
  const deviance = halfDeviance(a, total * x, -gap) + halfDeviance(b, total * y, gap);
  return 0.5 * log(min(a, b) * (max(a, b) / total)) - HALF_LOG_TWO_PI + errors - deviance;
}

function logLowerTail(x: f64, y: f64, a: f64, b: f64): f64 {
  if (a >= 1) return logBetaFactor(x, y, a, b) - log(lowerFraction(a, b * x, x, y, a * y - b * x));
  // Each term is of order a, so the upper tail keeps its digits when a is tiny.
  return a * (x < 0.5 ? log(x) : log1p(-y)) - logFactorial(a) + logRising(b, a) + logPowerSeries(a, b * x, x);
}

/** The log of a tail, for positive and finite arguments. */
export function logBetaTail(x: f64, y: f64, a: f64, b: f64, upper: bool): f64 {
  const gap = a * y - b * x;
  if (isNearNormal(a, b, gap)) return logTailNearNormal(a, b, gap, upper);
  const beyond = gap < x - y; // x > (a + 1)/(a + b + 2), past which the mirrored expansions converge faster
  const logTail = beyond ? logLowerTail(y, x, b, a) : logLowerTail(x, y, a, b);
  return beyond === upper ? min(logTail, 0) : logComplement(logTail);
}

/** log P(X ≤ x), or log P(X > x), for a beta variable. */
export function logBetaCdf(x: f64, y: f64, a: f64, b: f64, upper: bool): f64 {
  if (isNaN(x) || !(a > 0 && b > 0 && a + b < Infinity)) return NaN;
  if (x <= 0) return upper ? 0 : -Infinity;
  if (y <= 0) return upper ? -Infinity : 0;
  return logBetaTail(x, y, a, b, upper);
}

/** The same from logit x, for an x or y that may underflow. */
export function logBetaCdfAtLogit(logit: f64, a: f64, b: f64, upper: bool): f64 {
  if (logit > -LEAST_LOG) return logBetaCdfAtLogit(-logit, b, a, !upper);
  if (!(logit < LEAST_LOG)) return logBetaCdf(logistic(logit), logistic(-logit), a, b, upper);
  const logLower = a * logit - logFactorial(a) + logRising(b, a);
  return upper ? logComplement(logLower) : logLower;
}

export function betaTail(x: f64, y: f64, a: f64, b: f64, upper: bool): f64 {
  return exp(logBetaCdf(x, y, a, b, upper));
}

/** P(X ≤ x), or P(X > x), for a beta variable. */
export function betaCdf(x: f64, a: f64, b: f64, upper: bool): f64 {
  return betaTail(x, 1 - x, a, b, upper);
}
