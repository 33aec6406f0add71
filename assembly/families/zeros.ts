// Any family with its extra zeros, whose chance is π = logistic(ζ). Without them, these give the family as it is.
//   inflated   P(0) = π + (1 − π)·f(0), and (1 − π)·f(y) above 0
//   hurdle     P(0) = π, and (1 − π)·f(y)/(1 − f(0)) above 0
import { V } from '../lanes';
import { Generator, uniform } from '../random/generator';
import { exp, Exp, expm1 } from '../special/exp';
import { log, Log } from '../special/log';
import { logComplement, logDifference, logistic, logLogistic, logSum } from '../special/log-scale';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Mass, Zeros } from './family';
import { Chances, fillChances, Link } from './links';

/** The family's own axes whose derivatives the order includes. */
function lastAxis(family: Family, order: i32): i32 {
  return order >= Order.Gradient ? family.axes : order - 1;
}

function lastBent(family: Family, order: i32): i32 {
  return order === Order.Hessian ? family.axes : min(order - 1, 0);
}

function isTruncated(family: Family): bool {
  return family.zeros === Zeros.Hurdle && family.mass === Mass.Discrete;
}

/** Leaves log f(0) and its derivatives in the result. */
function densityAtZero(family: Family, cells: Cells, order: i32): Cells {
  const atZero = cells.atZero;
  atZero.count = cells.count;
  atZero.eta = cells.eta;
  atZero.trials = cells.trials;
  family.density(atZero, order);
  return atZero;
}

/** Divides by 1 − f(0). */
function truncate(family: Family, cells: Cells, order: i32): void {
  const atZero = densityAtZero(family, cells, order);
  for (let i = 0; i < cells.count; i += 2) {
    const above = f64x2.neg(Exp.minusOneLanes(atZero.value.pair(i)));
    cells.value.setPair(i, V.sub(cells.value.pair(i), Log.lanes(above)));
    const chance = Exp.lanes(atZero.value.pair(i));
    for (let j = 0, last = lastAxis(family, order); j <= last; j++) {
      // A tiny mean makes each of these tiny, and only their ratios keep from overflowing.
      const pull = V.mul(chance, V.div(atZero.slope(j).pair(i), above));
      cells.slope(j).setPair(i, V.add(cells.slope(j).pair(i), pull));
      for (let k = 0; j <= lastBent(family, order) && k <= j; k++) {
        const change = V.div(
          V.sub(V.mul(chance, atZero.bend(j, k).pair(i)), V.mul(pull, atZero.slope(k).pair(i))),
          above,
        );
        cells.bend(j, k).setPair(i, V.add(cells.bend(j, k).pair(i), change));
      }
    }
  }
}

/** Each cell is a mixture of the family and an extra zero, with `share` the chance, given y, that it is the first. */
function mixZeros(family: Family, cells: Cells, chances: Chances, order: i32): void {
  const mayBeOwn = family.zeros === Zeros.Inflated ? f64x2.eq(V.of(0), V.of(0)) : V.of(0);
  for (let i = 0; i < cells.count; i += 2) {
    const isZero = f64x2.eq(cells.y.pair(i), V.of(0));
    const logOwn = V.add(chances.logQ.pair(i), cells.value.pair(i));
    const own = v128.bitselect(logOwn, V.of(-Infinity), v128.or(mayBeOwn, v128.not(isZero)));
    const extra = v128.bitselect(chances.logP.pair(i), V.of(-Infinity), isZero);
    const odds = Exp.lanes(f64x2.neg(f64x2.abs(V.sub(own, extra))));
    cells.value.setPair(i, V.add(f64x2.max(own, extra), Log.onePlusLanes(odds)));
    if (order === Order.Value) continue;
    const larger = V.div(V.of(1), V.add(V.of(1), odds));
    const smaller = V.mul(odds, larger);
    const isMostlyOwn = f64x2.gt(own, extra);
    const share = v128.bitselect(larger, smaller, isMostlyOwn);
    const doubt = V.mul(larger, smaller);
    // Where the family has no share, its derivatives may not exist.
    const counts = f64x2.gt(share, V.of(0));
    for (let j = lastAxis(family, order); j >= 0; j--) {
      const slope = cells.slope(j).pair(i);
      const across = v128.and(V.mul(doubt, slope), counts);
      for (let k = 0; j <= lastBent(family, order) && k <= j; k++) {
        const bend = V.sub(V.mul(share, cells.bend(j, k).pair(i)), V.mul(across, cells.slope(k).pair(i)));
        cells.bend(j, k).setPair(i, v128.and(bend, counts));
      }
      cells.bend(Axis.Zero, j).setPair(i, across);
      cells.slope(j).setPair(i, v128.and(V.mul(share, slope), counts));
    }
    const pi = chances.overQ.pair(i);
    const rest = chances.overP.pair(i);
    const slope = V.sub(V.mul(v128.bitselect(smaller, larger, isMostlyOwn), rest), V.mul(share, pi));
    cells.slope(Axis.Zero).setPair(i, slope);
    cells.bend(Axis.Zero, Axis.Zero).setPair(i, V.sub(V.mul(pi, rest), doubt));
  }
}

function addZeros(family: Family, cells: Cells, order: i32): void {
  if (family.zeros === Zeros.Plain) return;
  if (isTruncated(family)) truncate(family, cells, order);
  mixZeros(family, cells, fillChances(Link.Logit, cells.zeta, cells.count, cells.work(0)), order);
}

/** The whole log density in `cells.value`, and its derivatives up to the order. */
export function logDensity(family: Family, cells: Cells, order: i32): void {
  family.density(cells, order);
  family.addConstants(cells, order);
  addZeros(family, cells, order);
}

/** The same without the family's constants, which belong to every cell but the zeros of a hurdle. */
export function densityInEta(family: Family, cells: Cells, order: i32): void {
  family.density(cells, order);
  addZeros(family, cells, order);
}

/** The means in `cells.value`, and the variances. */
export function moments(family: Family, cells: Cells): void {
  family.moments(cells);
  if (family.zeros === Zeros.Plain) return;
  if (isTruncated(family)) densityAtZero(family, cells, Order.Value);
  for (let i = 0; i < cells.count; i++) {
    const mean = cells.value[i];
    const share = logistic(-cells.zeta[i]) / (isTruncated(family) ? -expm1(cells.atZero.value[i]) : 1);
    // As the family's mean vanishes, a truncated count becomes 1.
    const isLimit = share === Infinity;
    const overall = (cells.value[i] = isLimit ? logistic(-cells.zeta[i]) : share * mean);
    cells.variance[i] = max(
      isLimit ? overall * (1 - overall) : share * cells.variance[i] + overall * (mean - overall),
      0,
    );
  }
}

/** log P(Y ≤ y), or log P(Y > y). */
export function logTail(family: Family, y: f64, eta: f64, zeta: f64, trials: f64, upper: bool): f64 {
  if (family.zeros === Zeros.Plain) return family.logTail(y, eta, trials, upper);
  if (y < 0) return belowRange(upper);
  let own = family.logTail(y, eta, trials, upper);
  if (isTruncated(family)) {
    const aboveZero = family.logTail(0, eta, trials, true);
    if (upper) own = min(own - aboveZero, 0);
    else if (aboveZero < -Math.LN2) own = logComplement(family.logTail(y, eta, trials, true) - aboveZero);
    else own = logDifference(own, family.logTail(0, eta, trials, false)) - aboveZero;
  }
  own += logLogistic(-zeta);
  return upper ? own : logSum(logLogistic(zeta), own);
}

/** A few tries, and then the inverse of the upper tail, as a tiny mean would take too many. */
function drawAboveZero(family: Family, generator: Generator, eta: f64, trials: f64): f64 {
  for (let tries = 0; tries < 8; tries++) {
    const y = family.draw(generator, eta, trials);
    if (y !== 0) return y;
  }
  const target = log(uniform(generator)) + family.logTail(0, eta, trials, true);
  let low: f64 = 0;
  let high: f64 = 1;
  for (; high < 1e15 && family.logTail(high, eta, trials, true) > target; high *= 2) low = high;
  while (high - low > 1) {
    const middle = floor((low + high) / 2);
    if (family.logTail(middle, eta, trials, true) > target) low = middle;
    else high = middle;
  }
  return high;
}

export function draw(family: Family, generator: Generator, eta: f64, zeta: f64, trials: f64): f64 {
  if (family.zeros !== Zeros.Plain && uniform(generator) * (1 + exp(-zeta)) < 1) return 0;
  return isTruncated(family) ? drawAboveZero(family, generator, eta, trials) : family.draw(generator, eta, trials);
}
