import { exp } from './exp';
import { logBetaFactor, logBetaTail } from './incomplete-beta';
import { logGammaFactor, logGammaTail } from './incomplete-gamma';
import { log, logRatio } from './log';
import { normalQuantile } from './normal';

const LEAST: f64 = 1e-307;
const MOST: f64 = 1e307;

/**
 * The odds x/(1 − x) at which a tail of the beta distribution is p; for b = ∞, the gamma quantile instead. The log of
 * a tail is concave in the log of either, so Newton's method is sure, and bisection only cuts short a long way back.
 */
export function quantileOdds(p: f64, a: f64, b: f64, upper: bool): f64 {
  if (!(p >= 0 && p <= 1 && a > 0 && a < Infinity && b > 0)) return NaN;
  if (p > 0.5) return quantileOdds(1 - p, a, b, !upper);
  if (p === 0) return upper ? Infinity : 0;
  const isGamma = b === Infinity;
  const sign: f64 = upper ? -1 : 1;
  const target = log(p);
  const shift = sign * normalQuantile(p) * sqrt(1 / (a + 1) + 1 / (b + 1));
  let odds = min(max(((a + 0.5) / (isGamma ? 1 : b + 0.5)) * exp(min(shift, 3)), LEAST), MOST);
  let low: f64 = 0;
  let high: f64 = Infinity;
  let lastStep: f64 = Infinity;
  for (let i = 0; i < 200; i++) {
    const y = 1 / (1 + odds);
    const x = odds / (1 + odds);
    const logTail = isGamma ? logGammaTail(odds, a, upper) : logBetaTail(x, y, a, b, upper);
    const logDensity = isGamma ? logGammaFactor(odds, a) : logBetaFactor(x, y, a, b);
    const shortfall = sign * (target - logTail);
    const step = shortfall * exp(logTail - logDensity);
    let next = odds * exp(step);
    if (abs(shortfall) < 1e-9) return next;
    if (shortfall > 0) low = odds;
    else high = odds;
    if (high <= LEAST) return 0;
    if (low >= MOST) return Infinity;
    if (high - low <= 4e-16 * low || (next === odds && abs(shortfall) < 1)) break;
    const stalls = abs(step) > 0.5 * lastStep && low > 0 && high < Infinity;
    if (stalls || !(next > low && next < high)) next = sqrt(low) * sqrt(high);
    next = min(max(next, LEAST), MOST);
    lastStep = abs(logRatio(next, odds));
    odds = next;
  }
  return odds;
}

/** For rate 1. Shape 0 is the point mass at 0. */
export function gammaQuantile(p: f64, shape: f64): f64 {
  return shape === 0 && p >= 0 && p <= 1 ? 0 : quantileOdds(p, shape, Infinity, false);
}

export function betaQuantile(p: f64, a: f64, b: f64): f64 {
  const odds = b < Infinity ? quantileOdds(p, a, b, false) : NaN;
  return odds === Infinity ? 1 : odds / (1 + odds);
}
