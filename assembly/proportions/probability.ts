// Probabilities of x successes and y failures. They take both p and q = 1 − p, as the smaller may be known better.
import { saturatedLogLik } from '../regression/family';
import { logBetaFactor } from '../special/incomplete-beta';
import { halfDeviance, log } from '../special/log';

/** Up to this many trials the products are short, and cannot overflow. */
const FEW_TRIALS: f64 = 40;
/** Below this rho, no allowed number of trials tells the beta-binomial from the binomial. */
export const LEAST_RHO: f64 = 1e-22;

/** How far the binomial log probability lies below its value at p = x/n. */
export function binomialShortfall(x: f64, y: f64, p: f64, q: f64): f64 {
  const n = x + y;
  const excess = y * p - x * q;
  return (x > 0 ? halfDeviance(x, n * p, excess) : n * p) + (y > 0 ? halfDeviance(y, n * q, -excess) : n * q);
}

export function logBinomial(x: f64, y: f64, p: f64, q: f64): f64 {
  return saturatedLogLik(x) + saturatedLogLik(y) - saturatedLogLik(x + y) - binomialShortfall(x, y, p, q);
}

/** For 0 ≤ rho < 1. With dⱼ(b) = b(1 − ρ) + jρ, it is C(n, x)·Π_{j<x} dⱼ(p)·Π_{j<y} dⱼ(q)/Π_{j<n} dⱼ(1). */
export function logBetaBinomial(x: f64, y: f64, p: f64, q: f64, rho: f64): f64 {
  const rest = 1 - rho;
  if (x + y <= FEW_TRIALS) {
    let above: f64 = 1;
    let below: f64 = 1;
    for (let j: f64 = 0; j < x; j++) {
      above *= (p * rest + j * rho) * (y + j + 1);
      below *= (rest + (y + j) * rho) * (j + 1);
    }
    for (let j: f64 = 0; j < y; j++) {
      above *= q * rest + j * rho;
      below *= rest + j * rho;
    }
    if (above > 1e-200) return log(above / below);
  }
  if (rho < LEAST_RHO || p === 0 || q === 0) return logBinomial(x, y, p, q);
  // Bayes's rule at the posterior mean, where no term is large.
  const a = (p * rest) / rho;
  const b = (q * rest) / rho;
  const u = (a + x) / (a + b + x + y);
  const v = (b + y) / (a + b + x + y);
  return logBinomial(x, y, u, v) + logBetaFactor(u, v, a, b) - logBetaFactor(u, v, a + x, b + y);
}

/**
 * The correlated models multiply the beta-binomial probability by 1 + κ times this. It is the mean of ½∂²Bin/∂p² over
 * the beta, as a share of the mean of Bin.
 */
export function correlationEffect(x: f64, y: f64, p: f64, rho: f64): f64 {
  const rest = 1 - rho;
  const a = p * rest + (x - 1) * rho;
  const b = (1 - p) * rest + (y - 1) * rho;
  let sum: f64 = 0;
  if (x > 1) sum += (0.5 * x * (x - 1)) / (a * (p * rest + (x - 2) * rho));
  if (y > 1) sum += (0.5 * y * (y - 1)) / (b * ((1 - p) * rest + (y - 2) * rho));
  if (x > 0 && y > 0) sum -= (x * y) / (a * b);
  return sum * (rest + (x + y - 1) * rho) * (rest + (x + y - 2) * rho);
}
