import { exp } from './exp';
import { HALF_LOG_TWO_PI, logFactorial, stirlingError } from './lgamma';
import { halfDeviance, log } from './log';
import { LEAST_LOG, logComplement } from './log-scale';
import { isNearNormal, logPowerSeries, logTailNearNormal, lowerFraction, MOST_TERMS } from './tails';

/** log(xᵃe⁻ˣ/Γ(a)), the log density of log x, in a form that does not cancel for a large shape. */
export function logGammaFactor(x: f64, a: f64): f64 {
  return 0.5 * log(a) - HALF_LOG_TWO_PI - stirlingError(a) - halfDeviance(a, x, x - a);
}

/** xᵃe⁻ˣ/Γ(a) over the upper tail, for x > a: Legendre's continued fraction, by Lentz's method. */
function upperFraction(x: f64, a: f64): f64 {
  let value = x - a + 1;
  let forward = value;
  let backward: f64 = 0;
  for (let m: f64 = 1; m < MOST_TERMS; m++) {
    const denominator = x - a + (2 * m + 1);
    backward = 1 / (denominator + m * ((a - m) * backward));
    forward = denominator + m * ((a - m) / forward);
    value *= forward * backward;
    if (!(abs(forward * backward - 1) > 3e-16)) break;
  }
  return value;
}

/** The log of a tail, for positive and finite x and a. */
export function logGammaTail(x: f64, a: f64, upper: bool): f64 {
  if (isNearNormal(a, Infinity, a - x)) return logTailNearNormal(a, Infinity, a - x, upper);
  const beyond = x - a > (a < 1 ? 1 : 0);
  const logTail =
    !beyond && a < 1
      ? a * log(x) - logFactorial(a) + logPowerSeries(a, x, 0)
      : logGammaFactor(x, a) - log(beyond ? upperFraction(x, a) : lowerFraction(a, x, 0, 1, a - x));
  return beyond === upper ? logTail : logComplement(logTail);
}

/** log P(X ≤ x), or log P(X > x), for a gamma variable with rate 1. Shape 0 is the point mass at 0. */
export function logGammaCdf(x: f64, shape: f64, upper: bool): f64 {
  if (isNaN(x) || !(shape >= 0)) return NaN;
  if (x === Infinity || (shape === 0 && x >= 0)) return upper ? -Infinity : 0;
  if (x <= 0 || shape === Infinity) return upper ? 0 : -Infinity;
  return logGammaTail(x, shape, upper);
}

/** The same from log x, for an x that may underflow. */
export function logGammaCdfAtLog(logX: f64, shape: f64, upper: bool): f64 {
  if (!(logX < LEAST_LOG && shape > 0)) return logGammaCdf(exp(logX), shape, upper);
  const logLower = shape * logX - logFactorial(shape);
  return upper ? logComplement(logLower) : logLower;
}

export function gammaCdf(x: f64, shape: f64, upper: bool): f64 {
  return exp(logGammaCdf(x, shape, upper));
}
