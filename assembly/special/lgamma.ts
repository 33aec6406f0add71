// Below 8, a rational function with the roots at 1 and 2 factored out, so that the error stays relative there.
// From 8, Stirling's series.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { LGAMMA, STIRLING } from './coefficients';
import { Log, log, log1p, logRatio } from './log';
import { Polynomial, ratio } from './polynomial';
import { sinPi } from './reflection';

export const HALF_LOG_TWO_PI: f64 = 0.9189385332046728;
const LARGE: f64 = 8;
const CONSTANTS = memory.data<f64>([1, LARGE, 0.5, HALF_LOG_TWO_PI - 0.5]);
const TABULATED = 1024;
const LOG_FACTORIALS = memory.data(TABULATED * 8, 16);

export class LogGamma {
  /** For x ≥ 0. */
  static lanes(x: v128): v128 {
    const c = Doubles.at(CONSTANTS);
    const one = c.splat(0);
    const large = f64x2.ge(x, c.splat(1));
    const small = f64x2.lt(x, one);
    let value = V.of(0);
    if (!i64x2.all_true(large)) {
      const t = V.sub(x, v128.andnot(one, small));
      value = V.mulAdd(V.mul(t, V.sub(t, one)), Polynomial.ratioLanes(LGAMMA, 10, t), value); // adding 0 turns −0 to 0
      if (!v128.any_true(v128.or(large, small))) return value;
    }
    const logX = Log.lanes(x);
    const inverse = V.div(one, x);
    const tail = V.mulAdd(inverse, Polynomial.lanes(STIRLING, 7, V.mul(inverse, inverse)), c.splat(3));
    const stirling = V.mulAdd(V.sub(x, c.splat(2)), V.sub(logX, one), tail);
    return v128.bitselect(stirling, V.sub(value, v128.and(logX, small)), large);
  }
}

/** log|Γ(x)|, which is ∞ at the poles and at both infinities. */
export function lgamma(x: f64): f64 {
  if (!(x < 0)) return V.first(LogGamma.lanes(V.of(x)));
  if (x === floor(x)) return Infinity;
  if (x > -1e-17) return -log(-x);
  return log(Math.PI / abs(x * sinPi(x - nearest(x)))) - lgamma(-x);
}

/** lgamma(n + 1), also for a fraction n, however small. */
export function logFactorial(n: f64): f64 {
  if (n >= 0 && n < TABULATED && n === floor(n)) return Doubles.at(LOG_FACTORIALS)[<i32>n];
  return n > 0 && n < 1 ? n * (n - 1) * ratio(LGAMMA, 10, n) : lgamma(n + 1);
}

/** lgamma(x + 1) − (x + ½)log x + x − ½log 2π, for x > 0. */
export function stirlingError(x: f64): f64 {
  if (x < LARGE) return logFactorial(x) - (x + 0.5) * log(x) + x - HALF_LOG_TWO_PI;
  const inverse = 1 / x;
  return inverse * V.first(Polynomial.lanes(STIRLING, 7, V.of(inverse * inverse)));
}

/** stirlingError(a + n) − stirlingError(a) for a ≥ 8, as a divided difference, which does not cancel for a tiny n. */
function stirlingChange(a: f64, n: f64): f64 {
  const u = 1 / a;
  const v = 1 / (a + n);
  let value: f64 = 0;
  let slope: f64 = 0;
  for (let k = 6; k >= 0; k--) {
    slope = slope * v * v + value;
    value = value * u * u + Doubles.at(STIRLING)[k];
  }
  return -n * v * u * (value + v * (u + v) * slope);
}

/** lgamma(a + n) − lgamma(a), for a > 0 and a + n > 0, without the cancellation when a is huge or n is tiny. */
export function logRising(a: f64, n: f64): f64 {
  if (n === 0) return 0;
  if (n < 0) return -logRising(a + n, -n);
  if (a >= LARGE) return (a - 0.5) * log1p(n / a) - n + n * log(a + n) + stirlingChange(a, n);
  if (!(n < 0.5 && n < a)) return lgamma(a + n) - lgamma(a);
  // Step a up to 8. `growth` is the product of the factors 1 + n/a, less 1.
  let growth: f64 = 0;
  for (; a < LARGE; a += 1) growth += (n / a) * (1 + growth);
  return logRising(a, n) - log1p(growth);
}

/** For a, b > 0. */
export function logBeta(a: f64, b: f64): f64 {
  const small = min(a, b);
  const large = max(a, b);
  if (large === Infinity) return -Infinity;
  if (!(small >= LARGE)) return lgamma(small) - logRising(large, small);
  const errors = stirlingError(small) - stirlingChange(large, small) + HALF_LOG_TWO_PI;
  return errors - 0.5 * log(small) - (large - 0.5) * log1p(small / large) + small * logRatio(small, small + large);
}

/** The log of the binomial coefficient, which is −∞ unless 0 ≤ k ≤ n. */
export function logChoose(n: f64, k: f64): f64 {
  if (k < 0 || k > n) return -Infinity;
  if (k === 0 || k === n) return 0;
  if (n < 32) return logFactorial(n) - logFactorial(k) - logFactorial(n - k);
  return -log1p(n) - logBeta(k + 1, n - k + 1);
}

function fillLogFactorials(): void {
  const table = Doubles.at(LOG_FACTORIALS);
  for (let n = 0; n < TABULATED; n += 2) table.setPair(n, LogGamma.lanes(V.pair(n + 1, n + 2)));
  // Up to 22! the product is exact, and its log is nearer.
  for (let n = 2, factorial: f64 = 1; n <= 22; n++) table[n] = log((factorial *= <f64>n));
}

fillLogFactorials();
