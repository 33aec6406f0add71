// Positive amounts with mean μ = e^η and variance μ²/shape. The own parameter is the log of the shape.
import { V } from '../lanes';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { digamma } from '../special/digamma';
import { saturatedLogLik } from '../special/discrete';
import { exp, Exp } from '../special/exp';
import { logGammaCdfAtLog } from '../special/incomplete-gamma';
import { log } from '../special/log';
import { trigamma } from '../special/trigamma';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Form } from './family';
import { anchorLogs, fillScaleDerivatives, guessAnchors } from './normal';

/** A draw with a tiny shape underflows to 0, which is outside the range of an amount. */
export const LEAST_AMOUNT: f64 = 1e-300;

function prepare(family: Family): void {
  family.first = exp(family.own[0]);
}

/** −shape·(eᵗ − 1 − t), with t = log(y/μ). */
function density(family: Family, cells: Cells, order: i32): void {
  const shape = V.of(family.first);
  for (let i = 0; i < cells.count; i += 2) {
    const t = V.sub(cells.anchor.pair(i), cells.eta.pair(i));
    const excess = Exp.minusOneLanes(t);
    cells.value.setPair(i, V.mul(shape, V.sub(t, excess)));
    if (order === Order.Value) continue;
    cells.slope(Axis.Eta).setPair(i, V.mul(shape, excess));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, V.mul(shape, Exp.lanes(t)));
  }
  fillScaleDerivatives(cells, Axis.First, 1, order);
}

function addConstants(family: Family, cells: Cells, order: i32): void {
  const shape = family.first;
  const constant = saturatedLogLik(shape) + family.own[0];
  // For a large shape the differences cancel, and their series take over.
  const isLarge = shape > 1e4;
  const slope = isLarge ? 0.5 + 1 / (12 * shape) : shape * (family.own[0] - digamma(shape));
  const bend = isLarge ? 1 / (12 * shape) : shape * (shape * trigamma(shape) - 1) - slope;
  for (let i = 0; i < cells.count; i++) {
    cells.value[i] += constant - cells.anchor[i];
    if (order >= Order.Gradient) cells.slope(Axis.First)[i] += slope;
    if (order === Order.Hessian) cells.bend(Axis.First, Axis.First)[i] += bend;
  }
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const mean = Exp.lanes(cells.eta.pair(i));
    cells.value.setPair(i, mean);
    cells.variance.setPair(i, V.div(V.mul(mean, mean), V.of(family.first)));
  }
}

function logTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  return y > 0 ? logGammaCdfAtLog(log(y) + family.own[0] - eta, family.first, upper) : belowRange(upper);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  return max((gamma(generator, family.first) * exp(eta)) / family.first, LEAST_AMOUNT);
}

export function defineGamma(family: Family): void {
  family.form = Form.Reciprocal;
  family.axes = 1;
  family.define(prepare, anchorLogs, guessAnchors, density, addConstants, moments, logTail, draw);
}
