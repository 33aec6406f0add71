// The probability of x successes and y failures. It takes both p and q = 1 − p, as the smaller may be known better.
import { logBinomial } from '../special/discrete';
import { logBetaFactor } from '../special/incomplete-beta';
import { log } from '../special/log';

/** Up to this many trials the products are short, and cannot overflow. */
const FEW_TRIALS: f64 = 40;
/** Below this rho, no allowed number of trials tells the beta-binomial from the binomial. */
export const LEAST_RHO: f64 = 1e-22;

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
