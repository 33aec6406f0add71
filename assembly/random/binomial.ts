import { exp } from '../special/exp';
import { logBetaFactor } from '../special/incomplete-beta';
import { logFactorial } from '../special/lgamma';
import { log, log1p } from '../special/log';
import { Generator, MOST_TRIES, uniform } from './generator';

/** Inversion, by a search up from 0. */
function search(g: Generator, n: f64, p: f64): f64 {
  const odds = p / (1 - p);
  let mass = exp(n * log1p(-p));
  let left = uniform(g) - mass;
  let k: f64 = 0;
  while (left > 0 && mass > 1e-17 && k < n) {
    mass *= (odds * (n - k)) / (k + 1);
    left -= mass;
    k++;
  }
  return k;
}

/** log(P(k)/P(mode)) */
function logMassRatio(k: f64, mode: f64, n: f64, p: f64): f64 {
  const q = 1 - p;
  // Plain log factorials lose about 1e-16·n·log n.
  if (n > 1e5) return logBetaFactor(p, q, k + 1, n - k + 1) - logBetaFactor(p, q, mode + 1, n - mode + 1);
  return (k - mode) * log(p / q) + logFactorial(mode) + logFactorial(n - mode) - logFactorial(k) - logFactorial(n - k);
}

/** Transformed rejection with a squeeze (BTRS), with the constants of Hörmann (1993), for p ≤ ½ and n·p ≥ 10. */
function reject(g: Generator, n: f64, p: f64): f64 {
  const mean = n * p;
  const spread = sqrt(mean * (1 - p));
  const b = 1.15 + 2.53 * spread;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  const whole = floor(mean);
  for (let i = 0; i < MOST_TRIES; i++) {
    const u = inline.always(uniform(g)) - 0.5;
    const v = inline.always(uniform(g));
    const edge = 0.5 - abs(u);
    const k = whole + floor(((2 * a) / edge + b) * u + (mean - whole + 0.5));
    if (edge >= 0.07 && (0.92 - v) * b >= 4.2) return k;
    if (k < 0 || k > n) continue;
    const height = (v * (2.83 + 5.1 / b) * spread) / (a / (edge * edge) + b);
    if (log(height) <= logMassRatio(k, floor(mean + p), n, p)) return k;
  }
  return whole;
}

/** NaN unless n is finite, n ≥ 0 and 0 ≤ p ≤ 1. */
export function binomial(g: Generator, n: f64, p: f64): f64 {
  if (!(n >= 0 && n < Infinity && p >= 0 && p <= 1)) return NaN;
  const rarer = min(p, 1 - p);
  const count = n * rarer < 10 ? search(g, n, rarer) : reject(g, n, rarer);
  return p > 0.5 ? n - count : count;
}
