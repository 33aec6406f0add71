// The distribution function of a gamma response with mean e^θ and variance e^φ, where θ and φ are jointly normal.
import { LOG_TWO_PI } from '../families/forms';
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { logGammaCdfAtLog } from '../special/incomplete-gamma';
import { log } from '../special/log';
import { logIntegralOfPeaks } from '../special/log-integral';
import { logitOfTail } from '../special/log-scale';

/** The grid runs this many standard deviations each way. */
const RANGE: f64 = 6;
const OUTER_STEP: f64 = 0.5;
const LEAST_STEP: f64 = 0.01;
/** A smaller tail than this may lie partly outside the grid. */
const LEAST_GRID_TAIL: f64 = 1e-3;
const MOST_LOG_SHAPE: f64 = 600;

/** Given φ: a tail at θ = mean + sd·z, times the normal density of z. */
@unmanaged
class GivenVariance {
  upper: bool;
  logY: f64;
  logVariance: f64;
  mean: f64;
  sd: f64;

  logTail(z: f64): f64 {
    const theta = this.mean + this.sd * z;
    const logShape = 2 * theta - this.logVariance;
    // A huge shape is a point mass, and the upper tail is proportional to a tiny one.
    const held = min(max(logShape, -MOST_LOG_SHAPE), MOST_LOG_SHAPE);
    const logTail = logGammaCdfAtLog(this.logY - theta + min(logShape, held), exp(held), this.upper);
    return this.upper && logShape < held ? logTail + logShape - held : logTail;
  }

  logAt(z: f64): f64 {
    return this.logTail(z) - 0.5 * z * z;
  }
}

/** With u standard normal, φ = phi + sd·u, and θ has the mean eta + slope·u. */
@unmanaged
class OverVariance {
  given: GivenVariance;
  eta: f64;
  slope: f64;
  phi: f64;
  sd: f64;

  moveTo(u: f64): GivenVariance {
    this.given.logVariance = this.phi + this.sd * u;
    this.given.mean = this.eta + this.slope * u;
    return this.given;
  }

  /** The upper tail can have two peaks: a mean near y, and a mean so small that the shape is too. */
  logAt(u: f64): f64 {
    return logIntegralOfPeaks(this.moveTo(u)) - LOG_TWO_PI - 0.5 * u * u;
  }
}

const GIVEN_VARIANCE = memory.data(offsetof<GivenVariance>(), 16);
const OVER_VARIANCE = memory.data(offsetof<OverVariance>(), 16);

/** The tail on a fixed grid, which is many times quicker than looking for its peaks. */
function tailOnGrid(over: OverVariance, y: f64): f64 {
  const innerSd = over.given.sd;
  // Where θ follows φ closely, the outer steps must resolve the drop in θ.
  const outerStep = max(OUTER_STEP * min(1, innerSd / abs(over.slope + 1e-300)), 5 * LEAST_STEP);
  let sum: f64 = 0;
  let mass: f64 = 0;
  for (let u = -RANGE; u <= RANGE; u += outerStep) {
    const given = over.moveTo(u);
    // Given φ, the distribution function drops over about e^(φ/2)/y in θ.
    const step = min(max((0.7 * min(exp(0.5 * given.logVariance) / y, 0.4)) / innerSd, LEAST_STEP), 1);
    for (let z = -RANGE; z <= RANGE; z += step) {
      const weight = step * exp(-0.5 * (u * u + z * z));
      if (weight < 1e-10) continue;
      sum += weight * exp(given.logTail(z));
      mass += weight;
    }
  }
  return sum / mass;
}

/**
 * Replaces each y by logit P(Y ≤ y). θ has the means `eta` and the variance `ofMean`; φ has the mean `phi` and the
 * variance `ofVariance`.
 */
export function gammaVarianceCdfs(
  y: Doubles,
  eta: Doubles,
  rows: i32,
  phi: f64,
  ofMean: f64,
  between: f64,
  ofVariance: f64,
): void {
  const over = changetype<OverVariance>(OVER_VARIANCE);
  const given = changetype<GivenVariance>(GIVEN_VARIANCE);
  over.given = given;
  over.phi = phi;
  over.sd = sqrt(ofVariance);
  over.slope = over.sd > 0 ? between / over.sd : 0;
  given.sd = sqrt(max(ofMean - over.slope * over.slope, 0));
  for (let i = 0; i < rows; i++) {
    if (isNaN(y[i])) continue;
    over.eta = eta[i];
    given.logY = log(y[i]);
    given.upper = false;
    const lower = tailOnGrid(over, y[i]);
    given.upper = lower > 0.5;
    const tail = min(lower, 1 - lower);
    y[i] = logitOfTail(tail < LEAST_GRID_TAIL ? logIntegralOfPeaks(over) : log(tail), given.upper);
  }
}
