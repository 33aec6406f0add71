// A response that is normal about η, or whose log is. The own parameter is the log of the variance.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Generator } from '../random/generator';
import { normal } from '../random/normal';
import { exp, Exp, expm1 } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { log, Log } from '../special/log';
import { logNormalCdf } from '../special/normal';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Form } from './family';

/** The variance and the standard deviation. */
function prepare(family: Family): void {
  family.first = exp(family.own[0]);
  family.second = sqrt(family.first);
}

export function anchorValues(_family: Family, cells: Cells): void {
  Vector.copy(cells.anchor, cells.y, cells.count + (cells.count & 1));
}

/** log y, with 0 for a response of 0. */
export function anchorLogs(_family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const y = cells.y.pair(i);
    cells.anchor.setPair(i, v128.and(Log.lanes(y), f64x2.gt(y, V.of(0))));
  }
}

export function guessAnchors(_family: Family, cells: Cells): void {
  Vector.copy(cells.eta, cells.anchor, cells.count + (cells.count & 1));
}

/** For a value that is proportional to exp(sign·own), so that each derivative on that axis only multiplies by sign. */
export function fillScaleDerivatives(cells: Cells, axis: i32, sign: f64, order: i32): void {
  for (let i = 0; order >= Order.Gradient && i < cells.count; i += 2) {
    cells.slope(axis).setPair(i, V.mul(V.of(sign), cells.value.pair(i)));
    cells.bend(axis, axis).setPair(i, f64x2.neg(cells.value.pair(i)));
    cells.bend(axis, Axis.Eta).setPair(i, V.mul(V.of(-sign), cells.slope(Axis.Eta).pair(i)));
  }
}

function density(family: Family, cells: Cells, order: i32): void {
  const precision = V.of(1 / family.first);
  const slopes = cells.slope(Axis.Eta);
  const bends = cells.bend(Axis.Eta, Axis.Eta);
  for (let i = 0, count = cells.count; i < count; i += 2) {
    const residual = V.sub(cells.anchor.pair(i), cells.eta.pair(i));
    const slope = V.mul(precision, residual);
    cells.value.setPair(i, V.mul(V.of(-0.5), V.mul(slope, residual)));
    slopes.setPair(i, slope);
    bends.setPair(i, precision);
  }
  fillScaleDerivatives(cells, Axis.First, -1, order);
}

function addConstants(family: Family, cells: Cells, order: i32): void {
  const constant = V.of(HALF_LOG_TWO_PI + 0.5 * family.own[0]);
  const slopes = cells.slope(Axis.First);
  for (let i = 0; i < cells.count; i += 2) {
    cells.value.setPair(i, V.sub(cells.value.pair(i), constant));
    if (order >= Order.Gradient) slopes.setPair(i, V.sub(slopes.pair(i), V.of(0.5)));
  }
}

function addLogConstants(family: Family, cells: Cells, order: i32): void {
  addConstants(family, cells, order);
  Vector.addScaled(cells.value, -1, cells.anchor, cells.count);
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    cells.value.setPair(i, cells.eta.pair(i));
    cells.variance.setPair(i, V.of(family.first));
  }
}

function logMoments(family: Family, cells: Cells): void {
  const spread = V.of(expm1(family.first));
  for (let i = 0; i < cells.count; i += 2) {
    const mean = Exp.lanes(V.add(cells.eta.pair(i), V.of(0.5 * family.first)));
    cells.value.setPair(i, mean);
    cells.variance.setPair(i, V.mul(V.mul(mean, mean), spread));
  }
}

function logTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  return logNormalCdf((upper ? eta - y : y - eta) / family.second);
}

function logTailOfLog(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  return y > 0 ? logTail(family, log(y), eta, trials, upper) : belowRange(upper);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  return eta + family.second * normal(generator);
}

function drawExponential(family: Family, generator: Generator, eta: f64, trials: f64): f64 {
  return exp(draw(family, generator, eta, trials));
}

export function defineGaussian(family: Family): void {
  family.form = Form.Normal;
  family.axes = 1;
  family.define(prepare, anchorValues, guessAnchors, density, addConstants, moments, logTail, draw);
}

export function defineLognormal(family: Family): void {
  family.form = Form.Normal;
  family.axes = 1;
  family.define(prepare, anchorLogs, guessAnchors, density, addLogConstants, logMoments, logTailOfLog, drawExponential);
}
