// Counts with mean μ = e^η and variance μ + αμ². The own parameter is log(1 + α), so the Poisson is its edge 0.
//   log f = y·η − (y + 1/α)·log(1 + αμ) + Σ_{j<y} log(1 + jα) − log y!
import { V } from '../lanes';
import { Doubles, Layout } from '../memory';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { binomialShortfall, saturatedBinomial, saturatedLogLik } from '../special/discrete';
import { exp, Exp, expm1 } from '../special/exp';
import { logBetaCdfAtLogit } from '../special/incomplete-beta';
import { logRising } from '../special/lgamma';
import { log, Log, log1p } from '../special/log';
import { Polynomial } from '../special/polynomial';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Mass } from './family';
import { anchorCounts, guessCounts, LARGE_COUNT, poissonLogTail } from './poisson';
import { clearedSlopes } from './rising-slopes';

/** Below this α no allowed count tells the family from the Poisson, and formulas in 1/α still work. */
const LEAST_ALPHA: f64 = 1e-30;
/** Sums over j < y are kept for counts up to this. */
const TABULATED = 32;
/** With u = αμ, the series of g = (log(1 + u) − u/(1 + u))/u² and of g′, for u below SERIES_BELOW. */
export const G = memory.data<f64>([1.0 / 2, -2.0 / 3, 3.0 / 4, -4.0 / 5, 5.0 / 6, -6.0 / 7, 7.0 / 8]);
export const G_SLOPE = memory.data<f64>([-2.0 / 3, 3.0 / 2, -12.0 / 5, 10.0 / 3, -30.0 / 7, 21.0 / 4, -56.0 / 9]);
export const SERIES_BELOW: f64 = 0.01;

/** Keeps α in `first`, and for each small y the sum over j and its first two derivatives in α. */
function prepare(family: Family): void {
  const alpha = (family.first = max(expm1(family.own[0]), LEAST_ALPHA));
  const sums = Doubles.at(family.state);
  for (let j = 0; j < TABULATED && <f64>j < family.largestY; j++) {
    const ratio = <f64>j / (1 + <f64>j * alpha);
    sums[3 * j + 3] = sums[3 * j] + log1p(<f64>j * alpha);
    sums[3 * j + 4] = sums[3 * j + 1] + ratio;
    sums[3 * j + 5] = sums[3 * j + 2] - ratio * ratio;
  }
}

/** `means` and `logs` hold μ and log(1 + αμ). */
function fillOwnDerivatives(alpha: f64, cells: Cells, means: Doubles, logs: Doubles, order: i32): void {
  const shape = V.of(1 / alpha);
  const stretch = V.of(1 + alpha);
  for (let i = 0; i < cells.count; i += 2) {
    const y = cells.y.pair(i);
    const mean = means.pair(i);
    const u = V.mul(V.of(alpha), mean);
    const damped = V.div(mean, V.add(V.of(1), u));
    const isSmall = f64x2.lt(u, V.of(SERIES_BELOW));
    const square = V.mul(mean, mean);
    const direct = V.mul(shape, V.sub(V.mul(shape, logs.pair(i)), damped));
    const g = v128.bitselect(V.mul(square, Polynomial.lanes(G, 7, u)), direct, isSmall);
    const slope = V.mul(stretch, V.sub(g, V.mul(y, damped)));
    cells.slope(Axis.First).setPair(i, slope);
    if (order < Order.Hessian) continue;
    const dampedSquare = V.mul(damped, damped);
    const series = V.mul(V.mul(square, mean), Polynomial.lanes(G_SLOPE, 7, u));
    const gSlope = v128.bitselect(series, V.mul(shape, V.sub(dampedSquare, V.add(direct, direct))), isSmall);
    const second = V.mulAdd(V.mul(stretch, stretch), V.mulAdd(y, dampedSquare, gSlope), slope);
    cells.bend(Axis.First, Axis.First).setPair(i, f64x2.neg(second));
    cells.bend(Axis.First, Axis.Eta).setPair(i, V.mul(V.mul(stretch, damped), cells.slope(Axis.Eta).pair(i)));
  }
}

/** A large count is written as a binomial with y successes and 1/α failures, in which nothing cancels. */
function largeCountValue(y: f64, alpha: f64, mean: f64): f64 {
  const u = alpha * mean;
  return -binomialShortfall(y, 1 / alpha, u / (1 + u), 1 / (1 + u));
}

function density(family: Family, cells: Cells, order: i32): void {
  const count = cells.count;
  const alpha = V.of(family.first);
  const shape = V.of(1 / family.first);
  const means = cells.work(0);
  const logs = cells.work(1);
  const etas = cells.eta;
  const counts = cells.y;
  const values = cells.value;
  for (let i = 0; i < count; i += 2) means.setPair(i, Exp.lanes(etas.pair(i)));
  for (let i = 0; i < count; i += 2) logs.setPair(i, Log.onePlusLanes(V.mul(alpha, means.pair(i))));
  for (let i = 0; i < count; i += 2) {
    const y = counts.pair(i);
    const rise = V.mulAdd(y, V.sub(etas.pair(i), cells.anchor.pair(i)), y);
    values.setPair(i, V.sub(rise, V.mul(V.add(y, shape), logs.pair(i))));
    if (!v128.any_true(f64x2.gt(y, V.of(LARGE_COUNT)))) continue;
    for (let k = i; k < i + 2; k++)
      if (counts[k] > LARGE_COUNT) values[k] = largeCountValue(counts[k], family.first, means[k]);
  }
  if (order === Order.Value) return;
  for (let i = 0; i < count; i += 2) {
    const y = counts.pair(i);
    const mean = means.pair(i);
    const damping = V.div(V.of(1), V.mulAdd(alpha, mean, V.of(1)));
    cells.slope(Axis.Eta).setPair(i, V.mul(V.sub(y, mean), damping));
    const bend = V.mul(V.mul(mean, damping), V.mul(V.mulAdd(alpha, y, V.of(1)), damping));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, bend);
  }
  if (order >= Order.Gradient) fillOwnDerivatives(family.first, cells, means, logs, order);
}

function addConstants(family: Family, cells: Cells, order: i32): void {
  const alpha = family.first;
  const shape = 1 / alpha;
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    if (!(y > 0)) continue;
    const sums = Doubles.at(family.state).from(3 * <i32>min<f64>(y, TABULATED));
    if (y > LARGE_COUNT) cells.value[i] += saturatedBinomial(y, shape) - log1p(alpha * y);
    else cells.value[i] += saturatedLogLik(y) + (y > TABULATED ? logRising(shape, y) + y * log(alpha) : sums[0]);
    if (order < Order.Gradient) continue;
    let first = sums[1];
    let second = sums[2];
    if (y > TABULATED) {
      const rest = clearedSlopes();
      rest.addTail(1, 0, 0, 1 + TABULATED * alpha, TABULATED, alpha, y - TABULATED);
      first += rest.rho;
      second += rest.rhoRho;
    }
    cells.slope(Axis.First)[i] += (1 + alpha) * first;
    if (order === Order.Hessian) cells.bend(Axis.First, Axis.First)[i] -= (1 + alpha) * (first + (1 + alpha) * second);
  }
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const mean = Exp.lanes(cells.eta.pair(i));
    cells.value.setPair(i, mean);
    cells.variance.setPair(i, V.mulAdd(V.mul(V.of(family.first), mean), mean, mean));
  }
}

function logTail(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  if (family.first === LEAST_ALPHA) return poissonLogTail(family, y, eta, trials, upper);
  return y < 0 ? belowRange(upper) : logBetaCdfAtLogit(eta + log(family.first), floor(y) + 1, 1 / family.first, !upper);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const alpha = family.first;
  return poisson(generator, exp(eta) * (alpha === LEAST_ALPHA ? 1 : alpha * gamma(generator, 1 / alpha)));
}

export function defineNegativeBinomial(family: Family): void {
  family.mass = Mass.Discrete;
  family.axes = 1;
  family.state = Layout.doubles(3 * (TABULATED + 1)).ptr;
  family.define(prepare, anchorCounts, guessCounts, density, addConstants, moments, logTail, draw);
}
