// Integrals over the line of a function that is given as a log, so that the answer may be far below the least double.
// An integrand is any struct with a method `logAt(x: f64): f64`. Its features should be about 1 wide, or narrower.
import { exp } from './exp';
import { log } from './log';

const GOLDEN: f64 = 0.3819660112501051;
/** A term this far below the peak adds nothing. */
export const LOG_NEGLIGIBLE: f64 = -32;
/** Past this size a log's rounding hides the shape of the peak, whose height alone is then the answer. */
export const HUGE_LOG: f64 = 1e13;
/** Halving the step about squares the error, so the error is far below the last change. */
const SETTLED: f64 = 1e-7;
const MOST_HALVINGS = 9;
const SCAN_NODES = 12;

/** A point near the top of the peak that lies uphill from `start`. */
export function peakFrom<Integrand>(f: Integrand, start: f64, step: f64): f64 {
  let middle = start;
  let top = f.logAt(start);
  let near = start - step;
  let far = start + step;
  let atNear = f.logAt(near);
  let atFar = f.logAt(far);
  for (let i = 0; i < 200 && (atNear > top || atFar > top); i++) {
    const isOnward = !(atNear > atFar);
    const next = isOnward ? far : near;
    const atNext = isOnward ? atFar : atNear;
    near = middle;
    atNear = top;
    middle = next;
    top = atNext;
    far = middle + 2 * (middle - near);
    atFar = f.logAt(far);
  }
  for (let i = 0; i < 100 && !(min(atNear, atFar) >= top - 0.02); i++) {
    const isFarWider = abs(far - middle) > abs(near - middle);
    const x = middle + GOLDEN * ((isFarWider ? far : near) - middle);
    const value = f.logAt(x);
    const isHigher = value > top;
    if (isHigher === isFarWider) {
      near = isHigher ? middle : x;
      atNear = isHigher ? top : value;
    } else {
      far = isHigher ? middle : x;
      atFar = isHigher ? top : value;
    }
    if (!isHigher) continue;
    middle = x;
    top = value;
  }
  return middle;
}

/**
 * The trapezoid rule in t, where x = peak + scale·sinh t, halving the step until the sum settles. That resolves a
 * cliff beside the peak and a long slope on its other side alike. The nodes reach at least from `low` to `high`.
 */
function logIntegralAbout<Integrand>(f: Integrand, peak: f64, low: f64, high: f64): f64 {
  const top = f.logAt(peak);
  if (!(abs(top) < HUGE_LOG)) return top;
  let scale: f64 = 4;
  for (let i = 0; i < 50 && !(min(f.logAt(peak - scale), f.logAt(peak + scale)) > top - 12); i++) scale /= 2;
  let sum: f64 = 1;
  let step: f64 = 0.25;
  for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
    const before = sum;
    if (halvings > 0) step /= 2;
    for (let side: f64 = -1; side <= 1; side += 2) {
      for (let t = step; t < 40; t += halvings > 0 ? 2 * step : step) {
        const growth = exp(t);
        const x = peak + side * scale * 0.5 * (growth - 1 / growth);
        const fall = f.logAt(x) - top;
        if (fall > LOG_NEGLIGIBLE) sum += exp(fall) * 0.5 * (growth + 1 / growth);
        else if (x <= low || x >= high) break;
      }
    }
    if (halvings > 0 && abs(sum - 2 * before) <= (SETTLED + 1e-14 * abs(top)) * sum) break;
  }
  return top + log(sum * step * scale);
}

/** For an integrand with one peak, whose log is finite at 0. */
export function logIntegral<Integrand>(f: Integrand): f64 {
  const peak = peakFrom(f, 0, 1);
  return logIntegralAbout(f, peak, peak, peak);
}

/** For an integrand that may have several peaks, and is at most exp(−x²/2), which says how far to look for them. */
export function logIntegralOfPeaks<Integrand>(f: Integrand): f64 {
  let best: f64 = 0;
  let top: f64 = -Infinity;
  let low: f64 = Infinity;
  let high: f64 = -Infinity;
  for (let step: f64 = 0.75; step < 1e7; step *= 2) {
    let previous: f64 = -Infinity;
    let value = f.logAt(-SCAN_NODES * step);
    for (let node = -SCAN_NODES; node <= SCAN_NODES; node++) {
      const next = node < SCAN_NODES ? f.logAt(<f64>(node + 1) * step) : -Infinity;
      const isPeak = value > previous && value >= next;
      previous = value;
      value = next;
      if (!isPeak) continue;
      const peak = peakFrom(f, <f64>node * step, step);
      const height = f.logAt(peak);
      if (!(height > top + LOG_NEGLIGIBLE)) continue;
      const isAlone = top < height + LOG_NEGLIGIBLE;
      low = isAlone ? peak : min(low, peak);
      high = isAlone ? peak : max(high, peak);
      if (height > top) best = peak;
      top = max(top, height);
    }
    const reach = SCAN_NODES * step;
    if (-0.5 * reach * reach < top + LOG_NEGLIGIBLE) break;
  }
  return logIntegralAbout(f, best, low, high);
}
