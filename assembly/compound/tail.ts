// The distribution function of one sample, given its effects, as a sum over its number of clumps.
import { logPoisson } from '../special/discrete';
import { exp } from '../special/exp';
import { logBetaCdf } from '../special/incomplete-beta';
import { logGammaCdf } from '../special/incomplete-gamma';
import { log } from '../special/log';
import { HUGE_LOG, peakFrom } from '../special/log-integral';
import { logitOfTail, logSum } from '../special/log-scale';

const MOST_TERMS = 10000000;

@unmanaged
class TailTerms {
  y: f64;
  clumps: f64;
  mark: f64;
  shape: f64;
  isCount: bool;
  upper: bool;

  /** The log of the chance of k clumps and a catch in the tail. Below 1 it only slopes away, to guide the search. */
  logAt(k: f64): f64 {
    if (k < 1) return this.logAt(1) + k - 1;
    const logMass = logPoisson(k, this.clumps);
    if (!this.isCount) return logMass + logGammaCdf(this.y * this.mark, k * this.shape, this.upper);
    if (k >= this.y + 1) return this.upper ? logMass : -Infinity;
    return logMass + logBetaCdf(this.mark, 1 - this.mark, k, this.y - k + 1, this.upper);
  }

  /** Sums outward from the peak, with a stride where the terms make a wide and smooth bell. */
  logTail(upper: bool): f64 {
    this.upper = upper;
    let start = max(nearest(this.isCount && !upper ? min(this.clumps, this.y) : this.clumps), 1);
    let top = this.logAt(start);
    if (top < -15) {
      start = max(nearest(peakFrom(this, start, sqrt(start))), 1);
      if (this.isCount && !upper) start = min(start, this.y);
      top = this.logAt(start);
    }
    let sum: f64 = 1;
    if (top > -HUGE_LOG) {
      const spread = this.isCount ? min(1 - this.mark, upper ? 1 : 1 - start / this.y) / 2 : 1 / (1 + this.shape);
      const stride = start < 100 ? 1 : max(floor(0.5 * sqrt(start * spread)), 1);
      for (let side = -stride; side <= stride; side += 2 * stride) {
        for (let i = 0, k = start + side; i < MOST_TERMS && k >= 1; i++, k += side) {
          const logTerm = this.logAt(k);
          if (logTerm > top) {
            sum *= exp(top - logTerm);
            top = logTerm;
          }
          sum += exp(logTerm - top);
          if (!(logTerm - top > -39)) break;
        }
      }
      sum *= stride;
    }
    return logSum(top + log(sum), upper ? -Infinity : -this.clumps);
  }
}

const TAIL_TERMS = memory.data(offsetof<TailTerms>(), 16);

/** logit P(Y ≤ y). `mark` is the marks' rate, or for counts their probability. */
export function compoundLogit(y: f64, clumps: f64, mark: f64, shape: f64, isCount: bool): f64 {
  if (!(y >= 0 && y < Infinity)) return y * Infinity;
  if (isCount) y = floor(y);
  if (y === 0 || !(clumps > 0)) return logitOfTail(-clumps, false);
  if (isCount && mark === 1) return logGammaCdf(clumps, y + 1, true) - logGammaCdf(clumps, y + 1, false);
  const terms = changetype<TailTerms>(TAIL_TERMS);
  terms.y = y;
  terms.clumps = clumps;
  terms.mark = mark;
  terms.shape = shape;
  terms.isCount = isCount;
  const upper = y * mark > clumps * shape;
  const logTail = terms.logTail(upper);
  return logTail < -0.1 ? logitOfTail(logTail, upper) : logitOfTail(terms.logTail(!upper), !upper);
}
