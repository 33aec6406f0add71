// The lower tail of the beta-binomial, as a log. The upper is the lower tail of the failures.
import { expm1 } from '../special/exp';
import { logBetaCdf, logBetaCdfAtLogit, logBetaFactor } from '../special/incomplete-beta';
import { halfDeviance, log } from '../special/log';
import { logIntegral } from '../special/log-integral';
import { logistic } from '../special/log-scale';
import { LEAST_RHO, logBetaBinomial } from './beta-binomial-probability';

/** Up to this many trials, adding probabilities is quicker than integrating. */
const MOST_SUMMED: f64 = 2000;

/** By the ratios of neighbouring probabilities. */
function logSumDown(x: f64, y: f64, p: f64, q: f64, rho: f64): f64 {
  let logScale = logBetaBinomial(x, y, p, q, rho);
  let term: f64 = 1;
  let sum: f64 = 1;
  for (; x > 0 && term > 0; x--, y++) {
    term *= (x * (q * (1 - rho) + y * rho)) / ((y + 1) * (p * (1 - rho) + (x - 1) * rho));
    sum += term;
    if (sum < 1e50) continue;
    logScale += log(sum);
    term /= sum;
    sum = 1;
  }
  return logScale + log(sum);
}

/** A tail of Beta(c, d) at a Beta(a, b) variable, times the density of its logit, which is z widths from its mode. */
@unmanaged
class WeightedBetaTail {
  a: f64;
  b: f64;
  c: f64;
  d: f64;
  width: f64;
  upper: bool;

  /** Relative to the density at the mode, for a ≤ b. */
  logAt(z: f64): f64 {
    const total = this.a + this.b;
    const logit = log(this.a / this.b) + this.width * z;
    const growth = expm1(min(this.width * z, 600));
    const excess = (this.a * (this.b * growth)) / (total + this.a * growth);
    const fall =
      halfDeviance(this.a, total * logistic(logit), excess) + halfDeviance(this.b, total * logistic(-logit), -excess);
    return logBetaCdfAtLogit(logit, this.c, this.d, this.upper) - fall;
  }
}

const WEIGHTED_BETA_TAIL = memory.data(offsetof<WeightedBetaTail>(), 16);

/** The log of the mean of a tail of Beta(c, d) over Beta(a, b). */
function logMeanTail(a: f64, b: f64, c: f64, d: f64, upper: bool): f64 {
  if (a > b) return logMeanTail(b, a, d, c, !upper);
  const tail = changetype<WeightedBetaTail>(WEIGHTED_BETA_TAIL);
  tail.a = a;
  tail.b = b;
  tail.c = c;
  tail.d = d;
  tail.width = sqrt(1 / a + 1 / b);
  tail.upper = upper;
  return logIntegral(tail) + log(tail.width) + logBetaFactor(a / (a + b), b / (a + b), a, b);
}

/** log P(X ≤ x) in x + y trials, for x ≥ 0 and y ≥ 1. */
export function logBetaBinomialCdf(x: f64, y: f64, p: f64, q: f64, rho: f64): f64 {
  if (rho < LEAST_RHO || p === 0 || q === 0) return logBetaCdf(p, q, x + 1, y, true);
  if (x + y <= MOST_SUMMED) return logSumDown(x, y, p, q, rho);
  // X ≤ x when the litter's chance is below a Beta(x + 1, y) threshold. Integrate over the narrower of the two.
  const a = (p * (1 - rho)) / rho;
  const b = (q * (1 - rho)) / rho;
  return 1 / a + 1 / b < 1 / (x + 1) + 1 / y ? logMeanTail(a, b, x + 1, y, true) : logMeanTail(x + 1, y, a, b, false);
}
