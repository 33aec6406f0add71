// Amounts with zeros: a Poisson number of gamma clumps, with mean μ = e^η and variance φ·μᵖ. The own parameters are
// the power p, between 1 and 2, and log φ. The series (Dunn and Smyth 2005) is the compound model's, and is free of μ.
import { compoundLogit } from '../compound/tail';
import { MOST_TERMS, Terms } from '../compound/terms';
import { V } from '../lanes';
import { Doubles, Layout } from '../memory';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { exp, Exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { log, Log } from '../special/log';
import { logLogistic } from '../special/log-scale';
import { Axis, Cells, Order } from './cells';
import { Family, Mass } from './family';
import { LEAST_AMOUNT } from './gamma';
import { anchorLogs, fillScaleDerivatives } from './normal';

const TERM_SLOPES = memory.data(MOST_TERMS * 8, 16);
const TERM_BENDS = memory.data(MOST_TERMS * 8, 16);

/** The power, and the shape of a clump. */
function prepare(family: Family): void {
  const power = (family.first = family.own[0]);
  family.second = (2 - power) / (power - 1);
}

/** Adds the mean at which a row has about one clump. */
function guess(family: Family, cells: Cells): void {
  const least = V.of(exp(family.own[1] / (2 - family.first)));
  for (let i = 0; i < cells.count; i += 2)
    cells.eta.setPair(i, Log.lanes(V.mul(V.of(0.5), V.add(cells.y.pair(i), least))));
}

/** a/u − b/v, with u = 1 − p, v = 2 − p, a = y·μᵘ/φ and b = μᵛ/φ. */
function density(family: Family, cells: Cells, order: i32): void {
  const u = V.of(1 - family.first);
  const v = V.of(2 - family.first);
  const overU = V.of(1 / (1 - family.first));
  const overV = V.of(1 / (2 - family.first));
  const logPrecision = V.of(-family.own[1]);
  for (let i = 0; i < cells.count; i += 2) {
    const eta = cells.eta.pair(i);
    const isPositive = f64x2.gt(cells.y.pair(i), V.of(0));
    let a = V.of(0);
    if (v128.any_true(isPositive))
      a = v128.and(Exp.lanes(V.mulAdd(u, eta, V.add(cells.anchor.pair(i), logPrecision))), isPositive);
    const b = Exp.lanes(V.mulAdd(v, eta, logPrecision));
    const first = V.mul(a, overU);
    const second = V.mul(b, overV);
    cells.value.setPair(i, V.sub(first, second));
    if (order === Order.Value) continue;
    cells.slope(Axis.Eta).setPair(i, V.sub(a, b));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, V.sub(V.mul(v, b), V.mul(u, a)));
    if (order === Order.InEta) continue;
    const gapU = V.sub(eta, overU);
    const gapV = V.sub(eta, overV);
    const inPower = V.sub(V.mul(second, gapV), V.mul(first, gapU));
    cells.slope(Axis.First).setPair(i, inPower);
    cells.slope(Axis.Second).setPair(i, V.sub(second, first));
    if (order === Order.Gradient) continue;
    const ofSecond = V.mul(second, V.mulAdd(gapV, gapV, V.mul(overV, overV)));
    const ofFirst = V.mul(first, V.mulAdd(gapU, gapU, V.mul(overU, overU)));
    cells.bend(Axis.First, Axis.First).setPair(i, V.sub(ofSecond, ofFirst));
    cells.bend(Axis.First, Axis.Eta).setPair(i, V.mul(eta, V.sub(a, b)));
    cells.bend(Axis.Second, Axis.First).setPair(i, inPower);
  }
  if (order === Order.Hessian) fillScaleDerivatives(cells, Axis.Second, -1, order);
}

/** Below this ξ = φ·yᵖ⁻², there are so many clumps that the series loses digits, and is not needed. */
const LOG_MANY_CLUMPS: f64 = -8;

/** The saddlepoint density with its first correction, p(p − 3)ξ/24, whose error is of order ξ². */
function addSaddlepoint(family: Family, cells: Cells, i: i32, logXi: f64, order: i32): void {
  const power = family.first;
  const logY = cells.anchor[i];
  const above = 1 / (power - 1);
  const below = 1 / (2 - power);
  const saturated = above * below * exp(-logXi);
  const xi = exp(logXi) / 24;
  const correction = xi * power * (power - 3);
  cells.value[i] += saturated + correction - HALF_LOG_TWO_PI - 0.5 * (family.own[1] + power * logY);
  if (order < Order.Gradient) return;
  const growth = below - above - logY;
  const inPower = correction * logY + xi * (2 * power - 3);
  cells.slope(Axis.First)[i] += saturated * growth + inPower - 0.5 * logY;
  cells.slope(Axis.Second)[i] += correction - saturated - 0.5;
  if (order < Order.Hessian) return;
  const ofCorrection = logY * (inPower + xi * (2 * power - 3)) + 2 * xi;
  cells.bend(Axis.First, Axis.First)[i] -= saturated * (growth * growth + above * above + below * below) + ofCorrection;
  cells.bend(Axis.Second, Axis.First)[i] += saturated * growth - inPower;
  cells.bend(Axis.Second, Axis.Second)[i] -= saturated + correction;
}

/** The series is a function of m, the `logMean` of its terms, and of t, the log of a clump's shape. */
function addConstants(family: Family, cells: Cells, order: i32): void {
  const terms = changetype<Terms>(family.state);
  const shape = family.second;
  if (terms.shape !== shape) terms.setShape(shape);
  const above = 1 / (family.first - 1);
  const below = 1 / (2 - family.first);
  const logScale = family.own[1] - log(above);
  const m = log(below) - shape * logScale - family.own[1];
  // Derivatives of m and t in p, and in d = log φ.
  const mD = -above;
  const mP = above * (above * logScale - shape) + below;
  const mPP = above * above * (shape + 2 * above * (1 - logScale)) + below * below;
  const tP = -above - below;
  const tPP = above * above - below * below;
  const slopes = Doubles.at(TERM_SLOPES);
  const bends = Doubles.at(TERM_BENDS);
  for (let i = 0; i < cells.count; i++) {
    if (!(cells.y[i] > 0)) continue;
    const logXi = family.own[1] + (family.first - 2) * cells.anchor[i];
    if (logXi < LOG_MANY_CLUMPS) {
      addSaddlepoint(family, cells, i, logXi, order);
      continue;
    }
    terms.fill(cells.y[i], cells.anchor[i], m);
    cells.value[i] += terms.logSum();
    if (order < Order.Gradient) continue;
    const inM = 1 + terms.mean;
    const inT = terms.differentiate(cells.anchor[i], slopes, bends);
    cells.slope(Axis.First)[i] += inM * mP + inT * tP;
    cells.slope(Axis.Second)[i] += inM * mD;
    if (order < Order.Hessian) continue;
    let inMT: f64 = 0;
    let inTT: f64 = 0;
    for (let j = 0; j < terms.count; j++) {
      inMT += slopes[j] * <f64>j;
      inTT += bends[j];
    }
    inMT *= terms.stride / terms.total;
    inTT /= terms.total;
    const inMP = terms.variance * mP + inMT * tP;
    cells.bend(Axis.First, Axis.First)[i] -= inMP * mP + (inMT * mP + inTT * tP) * tP + inM * mPP + inT * tPP;
    cells.bend(Axis.Second, Axis.First)[i] -= inMP * mD + inM * above * above;
    cells.bend(Axis.Second, Axis.Second)[i] -= terms.variance * mD * mD;
  }
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const eta = cells.eta.pair(i);
    cells.value.setPair(i, Exp.lanes(eta));
    cells.variance.setPair(i, Exp.lanes(V.mulAdd(V.of(family.first), eta, V.of(family.own[1]))));
  }
}

function meanClumps(family: Family, eta: f64): f64 {
  return exp((2 - family.first) * eta - family.own[1]) / (2 - family.first);
}

function clumpScale(family: Family, eta: f64): f64 {
  return exp((family.first - 1) * eta + family.own[1]) * (family.first - 1);
}

function logTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  const logit = compoundLogit(y, meanClumps(family, eta), 1 / clumpScale(family, eta), family.second, false);
  return logLogistic(upper ? -logit : logit);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const clumps = poisson(generator, meanClumps(family, eta));
  return clumps > 0 ? max(gamma(generator, clumps * family.second) * clumpScale(family, eta), LEAST_AMOUNT) : clumps;
}

export function defineTweedie(family: Family): void {
  const terms = Layout.struct<Terms>();
  terms.layOut(false);
  family.state = changetype<usize>(terms);
  family.mass = Mass.WithZeros;
  family.axes = 2;
  family.define(prepare, anchorLogs, guess, density, addConstants, moments, logTail, draw);
}
