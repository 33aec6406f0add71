// The distribution function of a response whose linear predictor is itself normal.
import { Doubles } from '../memory';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { logIntegral } from '../special/log-integral';
import { logitOfTail } from '../special/log-scale';
import { Distributions } from './columns';
import { Family, Mass, Zeros } from './family';
import { logTail } from './zeros';

/** A tail of the family at η = mean + sd·z, times the normal density of z. */
@unmanaged
class WeightedTail {
  family: Family;
  upper: bool;
  y: f64;
  mean: f64;
  sd: f64;
  zeta: f64;
  trials: f64;

  logAt(z: f64): f64 {
    return logTail(this.family, this.y, this.mean + this.sd * z, this.zeta, this.trials, this.upper) - 0.5 * z * z;
  }

  /** logit P(Y ≤ y). It integrates the tail that is the smaller at the mean, which then cannot exceed ¾. */
  logitUpTo(y: f64): f64 {
    this.y = y;
    this.upper = false;
    const logLower = this.logAt(0);
    const upper = (this.upper = logLower > -Math.LN2);
    const atMean = upper ? this.logAt(0) : logLower;
    return logitOfTail(this.sd === 0 || !isFinite(atMean) ? atMean : logIntegral(this) - HALF_LOG_TWO_PI, upper);
  }
}

const WEIGHTED_TAIL = memory.data(offsetof<WeightedTail>(), 16);

/** The logits of P(Y < y) and P(Y ≤ y) for each row, when η has the standard deviation `sd` about its given value. */
export function fillCdfs(given: Distributions, y: Doubles, sd: Doubles, below: Doubles, upTo: Doubles): void {
  const tail = changetype<WeightedTail>(WEIGHTED_TAIL);
  const family = (tail.family = given.family);
  const hasZeros = family.mass === Mass.WithZeros || family.zeros !== Zeros.Plain;
  for (let i = 0; i < given.rows; i++) {
    below[i] = upTo[i] = NaN;
    if (!given.isKnown(i) || isNaN(y[i] + sd[i])) continue;
    tail.mean = given.eta[i];
    tail.sd = sd[i];
    tail.zeta = given.zetaAt(i);
    tail.trials = given.trialsAt(i);
    upTo[i] = tail.logitUpTo(y[i]);
    below[i] = family.mass === Mass.Discrete ? tail.logitUpTo(y[i] - 1) : hasZeros && y[i] === 0 ? -Infinity : upTo[i];
  }
}
