// The distribution function and the density of a response whose linear predictor is itself normal.
import { Doubles } from '../memory';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { logIntegral, logIntegralOfPeaks } from '../special/log-integral';
import { logitOfTail } from '../special/log-scale';
import { MOST_SHARE } from './beta';
import { Cells, Order } from './cells';
import { Distributions } from './columns';
import { Family, Mass, Zeros } from './family';
import { logDensity, logTail } from './zeros';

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

/** For a family that is not discrete: whether y is an atom with nothing below it. */
export function isLowest(family: Family, y: f64): bool {
  return y === 0 && (family.mass !== Mass.Continuous || family.zeros !== Zeros.Plain);
}

/** The value just below y if y is an atom that may have others below it, and otherwise y. */
export function valueBelow(family: Family, y: f64): f64 {
  return family.mass === Mass.Discrete ? y - 1 : family.mass === Mass.WithEnds && y === 1 ? MOST_SHARE : y;
}

const WEIGHTED_TAIL = memory.data(offsetof<WeightedTail>(), 16);

/** The logits of P(Y < y) and P(Y ≤ y) for each row, when η has the standard deviation `sd` about its given value. */
export function fillCdfs(given: Distributions, y: Doubles, sd: Doubles, below: Doubles, upTo: Doubles): void {
  const tail = changetype<WeightedTail>(WEIGHTED_TAIL);
  const family = (tail.family = given.family);
  for (let i = 0; i < given.rows; i++) {
    below[i] = upTo[i] = NaN;
    if (!given.isKnown(i) || isNaN(y[i] + sd[i])) continue;
    given.settleOn(i);
    tail.mean = given.eta[i];
    tail.sd = sd[i];
    tail.zeta = given.zetaAt(i);
    tail.trials = given.trialsAt(i);
    upTo[i] = tail.logitUpTo(y[i]);
    const before = valueBelow(family, y[i]);
    below[i] = before < y[i] ? tail.logitUpTo(before) : isLowest(family, y[i]) ? -Infinity : upTo[i];
  }
}

/** The density of the one cell in `cells` at η = mean + sd·z, times the normal density of z. */
@unmanaged
class WeightedDensity {
  family: Family;
  cells: Cells;
  mean: f64;
  sd: f64;

  logAt(z: f64): f64 {
    this.cells.eta[0] = this.cells.eta[1] = this.mean + this.sd * z;
    logDensity(this.family, this.cells, Order.Value);
    return this.cells.value[0] - 0.5 * z * z;
  }
}

const WEIGHTED_DENSITY = memory.data(offsetof<WeightedDensity>(), 16);
const CELL = memory.data(4 * 8, 16);

/** Replaces each y by the log of its density when η has these variances. It takes any family, and is slow. */
export function fillMarginalDensities(given: Distributions, y: Doubles, variances: Doubles): void {
  const density = changetype<WeightedDensity>(WEIGHTED_DENSITY);
  const cells = (density.cells = given.cells);
  density.family = given.family;
  cells.show(Doubles.at(CELL), Doubles.at(CELL).from(2), 0, 2);
  cells.eta = cells.ownEta;
  cells.zeta = cells.ownZeta;
  for (let i = 0; i < given.rows; i++) {
    const isKnown = given.isKnown(i) && !isNaN(y[i] + variances[i]);
    cells.y[0] = cells.y[1] = y[i];
    y[i] = NaN;
    if (!isKnown) continue;
    cells.trials[0] = cells.trials[1] = given.trialsAt(i);
    cells.zeta[0] = cells.zeta[1] = given.zetaAt(i);
    given.settleOn(i);
    given.family.anchor(cells);
    density.mean = given.eta[i];
    density.sd = sqrt(max(variances[i], 0));
    // Only heavy tails and the mixture at 0 can have two peaks.
    const hasPeaks = given.family.hasHeavyTails || (given.family.zeros === Zeros.Inflated && cells.y[0] === 0);
    y[i] = (hasPeaks ? logIntegralOfPeaks(density) : logIntegral(density)) - HALF_LOG_TWO_PI;
  }
}
