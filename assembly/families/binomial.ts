// Successes among trials, each with the chance F(η).
import { V } from '../lanes';
import { binomial } from '../random/binomial';
import { Generator } from '../random/generator';
import { saturatedBinomial } from '../special/discrete';
import { Exp } from '../special/exp';
import { logBetaCdfAtLogit } from '../special/incomplete-beta';
import { log, Log, log1p } from '../special/log';
import { logistic } from '../special/log-scale';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Form, Mass, needsNoPreparing } from './family';
import { etaAt, fillChances, Link, logitAt } from './links';

/** The entropy of y/n, times n. */
function anchor(_family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    const n = cells.trials[i];
    cells.anchor[i] = y * (n - y) > 0 ? y * log(n / y) - (n - y) * log1p(-y / n) : 0;
  }
}

export function guessSuccesses(family: Family, cells: Cells): void {
  const half = V.of(0.5);
  for (let i = 0; i < cells.count; i += 2) {
    const y = cells.y.pair(i);
    cells.eta.setPair(i, Log.lanes(V.div(V.add(y, half), V.add(V.sub(cells.trials.pair(i), y), half))));
  }
  for (let i = 0; family.link !== Link.Logit && i < cells.count; i++) cells.eta[i] = etaAt(family.link, cells.eta[i]);
}

/** The commonest link. It works with the less likely outcome, whose probability keeps its digits. */
function logitDensity(cells: Cells): void {
  const one = V.of(1);
  const slopes = cells.slope(Axis.Eta);
  const bends = cells.bend(Axis.Eta, Axis.Eta);
  const etas = cells.eta;
  const values = cells.value;
  const count = cells.count;
  // The odds get a loop of their own, as one that does it all runs out of registers.
  for (let i = 0; i < count; i += 2) bends.setPair(i, Exp.lanes(f64x2.neg(f64x2.abs(etas.pair(i)))));
  for (let i = 0; i < count; i += 2) values.setPair(i, Log.onePlusLanes(bends.pair(i)));
  const successes = cells.y;
  const trials = cells.trials;
  const anchors = cells.anchor;
  for (let i = 0; i < count; i += 2) {
    const n = trials.pair(i);
    const y = successes.pair(i);
    const flipped = f64x2.gt(etas.pair(i), V.of(0));
    const rare = v128.bitselect(V.sub(n, y), y, flipped);
    const odds = bends.pair(i);
    const common = V.div(one, V.add(one, odds));
    const mean = V.mul(n, V.mul(odds, common));
    values.setPair(i, V.sub(anchors.pair(i), V.mulAdd(n, values.pair(i), V.mul(rare, f64x2.abs(etas.pair(i))))));
    slopes.setPair(i, v128.bitselect(V.sub(mean, rare), V.sub(rare, mean), flipped));
    bends.setPair(i, V.mul(mean, common));
  }
}

function density(family: Family, cells: Cells, order: i32): void {
  if (family.link === Link.Logit) return logitDensity(cells);
  const chances = fillChances(family.link, cells.eta, cells.count, cells.work(0));
  for (let i = 0; i < cells.count; i += 2) {
    const y = cells.y.pair(i);
    const failures = V.sub(cells.trials.pair(i), y);
    const value = V.mulAdd(y, chances.logP.pair(i), V.mul(failures, chances.logQ.pair(i)));
    cells.value.setPair(i, V.add(value, cells.anchor.pair(i)));
    if (order === Order.Value) continue;
    const up = V.mul(y, chances.overP.pair(i));
    const down = V.mul(failures, chances.overQ.pair(i));
    const tilt = chances.tilt.pair(i);
    const bend = V.mulAdd(up, V.sub(chances.overP.pair(i), tilt), V.mul(down, V.add(chances.overQ.pair(i), tilt)));
    cells.slope(Axis.Eta).setPair(i, V.sub(up, down));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, f64x2.pmax(bend, V.of(0)));
  }
}

function addConstants(_family: Family, cells: Cells, _order: i32): void {
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    if (y * (cells.trials[i] - y) > 0) cells.value[i] += saturatedBinomial(y, cells.trials[i] - y);
  }
}

/** Fills the mean and the variance of one trial. */
export function fillTrialMoments(family: Family, cells: Cells): void {
  const one = V.of(1);
  if (family.link === Link.Logit) {
    for (let i = 0; i < cells.count; i += 2) {
      const odds = Exp.lanes(f64x2.neg(f64x2.abs(cells.eta.pair(i))));
      const common = V.div(one, V.add(one, odds));
      const rare = V.mul(odds, common);
      cells.value.setPair(i, v128.bitselect(common, rare, f64x2.gt(cells.eta.pair(i), V.of(0))));
      cells.variance.setPair(i, V.mul(rare, common));
    }
    return;
  }
  const chances = fillChances(family.link, cells.eta, cells.count, cells.work(0));
  for (let i = 0; i < cells.count; i += 2) {
    const p = Exp.lanes(chances.logP.pair(i));
    cells.value.setPair(i, p);
    cells.variance.setPair(i, V.mul(p, Exp.lanes(chances.logQ.pair(i))));
  }
}

/** With `family.first` as the correlation between trials, which is 0 for the binomial. */
export function successMoments(family: Family, cells: Cells): void {
  fillTrialMoments(family, cells);
  for (let i = 0; i < cells.count; i += 2) {
    const n = cells.trials.pair(i);
    const inflation = V.mulAdd(V.sub(n, V.of(1)), V.of(family.first), V.of(1));
    cells.value.setPair(i, V.mul(n, cells.value.pair(i)));
    cells.variance.setPair(i, V.mul(V.mul(n, inflation), cells.variance.pair(i)));
  }
}

export function binomialLogTail(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  if (y < 0) return belowRange(upper);
  if (y >= trials) return belowRange(!upper);
  return logBetaCdfAtLogit(logitAt(family.link, eta), floor(y) + 1, trials - floor(y), !upper);
}

function draw(family: Family, generator: Generator, eta: f64, trials: f64): f64 {
  return binomial(generator, trials, logistic(logitAt(family.link, eta)));
}

export function defineBinomial(family: Family): void {
  if (family.link === Link.Logit) family.form = Form.Logistic;
  family.mass = Mass.Discrete;
  family.define(needsNoPreparing, anchor, guessSuccesses, density, addConstants, successMoments, binomialLogTail, draw);
}
