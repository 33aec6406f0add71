// Arithmetic on numbers that are held as logs. A log of −∞ stands for 0.
import { exp, expm1 } from './exp';
import { log, log1p } from './log';

/** Below this, eˣ is about to underflow. */
export const LEAST_LOG: f64 = -700;

/** log(eᵃ + eᵇ) */
export function logSum(a: f64, b: f64): f64 {
  return a === b ? a + Math.LN2 : max(a, b) + log1p(exp(-abs(a - b)));
}

/** The log of one tail from the log of the other. */
export function logComplement(logTail: f64): f64 {
  return logTail > -Math.LN2 ? log(-expm1(min(logTail, 0))) : log1p(-exp(logTail));
}

/** log(eᵃ − eᵇ), which is −∞ where b ≥ a. */
export function logDifference(a: f64, b: f64): f64 {
  return b >= a ? -Infinity : a + logComplement(b - a);
}

export function logistic(logit: f64): f64 {
  return 1 / (1 + exp(-logit));
}

/** log p from logit p. That of −logit p is log(1 − p). */
export function logLogistic(logit: f64): f64 {
  return -logSum(0, -logit);
}

/** The logit of the lower tail, from the log of either. Give the smaller, whose digits the other cannot hold. */
export function logitOfTail(logTail: f64, upper: bool): f64 {
  const logit = logTail - logComplement(logTail);
  return upper ? -logit : logit;
}
