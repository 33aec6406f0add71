// Poisson counts with mean e^η.
import { V } from '../lanes';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { saturatedLogLik } from '../special/discrete';
import { exp, Exp } from '../special/exp';
import { logGammaCdfAtLog } from '../special/incomplete-gamma';
import { Log } from '../special/log';
import { Axis, Cells } from './cells';
import { belowRange, Family, Form, Mass, needsNoPreparing } from './family';

/** Above this count, the usual formulas cancel. */
export const LARGE_COUNT: f64 = 1e5;

export function anchorCounts(_family: Family, cells: Cells): void {
  const y = cells.y;
  const anchor = cells.anchor;
  for (let i = 0, count = cells.count; i < count; i += 2) anchor.setPair(i, Log.lanes(f64x2.pmax(y.pair(i), V.of(1))));
}

export function guessCounts(_family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) cells.eta.setPair(i, Log.lanes(V.add(cells.y.pair(i), V.of(0.5))));
}

function density(_family: Family, cells: Cells, _order: i32): void {
  const count = cells.count;
  const counts = cells.y;
  const anchor = cells.anchor;
  const etas = cells.eta;
  const values = cells.value;
  const slopes = cells.slope(Axis.Eta);
  const means = cells.bend(Axis.Eta, Axis.Eta);
  let most = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const eta = etas.pair(i);
    const mean = Exp.lanes(eta);
    const y = counts.pair(i);
    const residual = V.sub(y, mean);
    means.setPair(i, mean);
    slopes.setPair(i, residual);
    values.setPair(i, V.mulAdd(y, V.sub(eta, anchor.pair(i)), residual));
    most = f64x2.pmax(most, y);
  }
  for (let i = 0; i < count && v128.any_true(f64x2.gt(most, V.of(LARGE_COUNT))); i++) {
    const gap = anchor[i] - etas[i];
    // −y(gap − 1 + exp(−gap)) by its series, whose next term is below 3·10⁻¹² of the sum.
    if (counts[i] > LARGE_COUNT && abs(gap) < 5e-4)
      values[i] = counts[i] * gap * gap * (gap * (1.0 / 6 - gap / 24) - 0.5);
  }
}

function addConstants(_family: Family, cells: Cells, _order: i32): void {
  for (let i = 0; i < cells.count; i++) cells.value[i] += saturatedLogLik(cells.y[i]);
}

function moments(_family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const mean = Exp.lanes(cells.eta.pair(i));
    cells.value.setPair(i, mean);
    cells.variance.setPair(i, mean);
  }
}

export function poissonLogTail(_family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  return y < 0 ? belowRange(upper) : logGammaCdfAtLog(eta, floor(y) + 1, !upper);
}

function draw(_family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  return poisson(generator, exp(eta));
}

export function definePoisson(family: Family): void {
  family.form = Form.Exponential;
  family.mass = Mass.Discrete;
  family.define(needsNoPreparing, anchorCounts, guessCounts, density, addConstants, moments, poissonLogTail, draw);
}
