// The distribution function of a response whose linear predictor is itself normal.
import { Doubles } from '../memory';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { logIntegral } from '../special/log-integral';
import { logitOfTail } from '../special/log-scale';
import { Family, familyLogTail, isDiscrete } from './family';

/** A tail of the family at η = mean + sd·z, times the normal density of z. */
@unmanaged
class WeightedTail {
  family: i32;
  upper: bool;
  y: f64;
  mean: f64;
  sd: f64;
  size: f64;

  logAt(z: f64): f64 {
    return familyLogTail(this.family, this.y, this.mean + this.sd * z, this.size, this.upper) - 0.5 * z * z;
  }
}

const WEIGHTED_TAIL = memory.data(offsetof<WeightedTail>(), 16);

/** logit P(Y ≤ y). It integrates the tail that is the smaller at the mean, which then cannot exceed ¾. */
function marginalLogit(family: i32, y: f64, mean: f64, sd: f64, size: f64): f64 {
  if (sd > 0 && (family === Family.Gaussian || family === Family.Lognormal))
    return marginalLogit(family, y, mean, 0, sqrt(size * size + sd * sd));
  const logLower = familyLogTail(family, y, mean, size, false);
  const upper = logLower > -Math.LN2;
  const atMean = upper ? familyLogTail(family, y, mean, size, true) : logLower;
  if (sd === 0 || !isFinite(atMean)) return logitOfTail(atMean, upper);
  const tail = changetype<WeightedTail>(WEIGHTED_TAIL);
  tail.family = family;
  tail.upper = upper;
  tail.y = y;
  tail.mean = mean;
  tail.sd = sd;
  tail.size = size;
  return logitOfTail(logIntegral(tail) - HALF_LOG_TWO_PI, upper);
}

/** The logits of P(Y < y) and P(Y ≤ y) for each row, when the linear predictor is N(mean, sd²). NaN where y is missing. */
export function responseCdfs(
  below: Doubles,
  upTo: Doubles,
  family: i32,
  y: Doubles,
  mean: Doubles,
  sd: f64,
  size: Doubles,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) {
    const known = !isNaN(y[i] + mean[i]);
    upTo[i] = known ? marginalLogit(family, y[i], mean[i], sd, size[i]) : NaN;
    below[i] = known && isDiscrete(family) ? marginalLogit(family, y[i] - 1, mean[i], sd, size[i]) : upTo[i];
  }
}
