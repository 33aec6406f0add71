import { betaCdf } from './incomplete-beta';
import { gammaCdf, logGammaFactor } from './incomplete-gamma';
import { log } from './log';

export function logPoisson(k: f64, mean: f64): f64 {
  return k === 0 ? -mean : logGammaFactor(mean, k) - log(k);
}

/** P(X ≤ k) */
export function poissonCdf(k: f64, mean: f64): f64 {
  return k < 0 ? 0 : gammaCdf(mean, floor(k) + 1, true);
}

/** P(X ≤ k) */
export function binomialCdf(k: f64, n: f64, p: f64): f64 {
  if (k < 0) return 0;
  return k >= n ? 1 : betaCdf(p, floor(k) + 1, n - floor(k), true);
}
