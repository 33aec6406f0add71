// Ordered levels y = 0, 1, …, with P(Y ≤ y) = F(threshold[y] − η). The own parameters are the thresholds. A cell's
// first axis is the one below it, and its second the one above.
import { V } from '../lanes';
import { Generator, uniform } from '../random/generator';
import { Exp } from '../special/exp';
import { log, Log, log1p } from '../special/log';
import { logLogistic } from '../special/log-scale';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, hasNoConstants, Mass, needsNoPreparing, needsNothing } from './family';
import { etaAt, fillChances, logitAt } from './links';

/** The middle of each level, or one beyond the last threshold. */
function guess(family: Family, cells: Cells): void {
  const last = family.ownCount - 1;
  for (let i = 0; i < cells.count; i++) {
    const y = <i32>cells.y[i];
    const middle = 0.5 * (family.own[max(y - 1, 0)] + family.own[min(y, last)]);
    cells.eta[i] = y === 0 ? middle - 1 : y > last ? middle + 1 : middle;
  }
}

function density(family: Family, cells: Cells, order: i32): void {
  const last = family.ownCount - 1;
  const count = (cells.count + 1) & ~1;
  const lows = cells.slope(Axis.First);
  const highs = cells.slope(Axis.Second);
  for (let i = 0; i < count; i++) {
    const y = min(max(<i32>cells.y[i], 0), last + 1);
    lows[i] = family.own[max(y - 1, 0)] - cells.eta[i];
    highs[i] = family.own[min(y, last)] - cells.eta[i];
  }
  const low = fillChances(family.link, lows, count, cells.work(0));
  const high = fillChances(family.link, highs, count, cells.work(5));
  for (let i = 0; i < count; i += 2) {
    const isFirst = f64x2.eq(cells.y.pair(i), V.of(0));
    const isLast = f64x2.gt(cells.y.pair(i), V.of(last));
    const isInner = v128.not(v128.or(isFirst, isLast));
    // The difference of F is taken in the tail where it does not cancel.
    const isLower = v128.or(isFirst, v128.and(isInner, f64x2.lt(V.add(lows.pair(i), highs.pair(i)), V.of(0))));
    const larger = v128.bitselect(high.logP.pair(i), low.logQ.pair(i), isLower);
    const smaller = v128.bitselect(low.logP.pair(i), high.logQ.pair(i), isLower);
    const kept = v128.bitselect(f64x2.neg(Exp.minusOneLanes(V.sub(smaller, larger))), V.of(1), isInner);
    cells.value.setPair(i, V.add(larger, Log.lanes(kept)));
    if (order === Order.Value) continue;
    // The density at each threshold, over the level's probability.
    const inverse = V.div(V.of(1), kept);
    const rest = V.sub(inverse, V.of(1));
    const above = v128.bitselect(V.mul(high.overP.pair(i), inverse), V.mul(high.overQ.pair(i), rest), isLower);
    const below = v128.bitselect(V.mul(low.overP.pair(i), rest), V.mul(low.overQ.pair(i), inverse), isLower);
    const bendAbove = V.mul(above, V.sub(above, high.tilt.pair(i)));
    const bendBelow = V.mul(below, V.add(below, low.tilt.pair(i)));
    const product = V.mul(above, below);
    const acrossBelow = V.sub(product, bendBelow);
    const acrossAbove = V.sub(product, bendAbove);
    cells.slope(Axis.Eta).setPair(i, V.sub(below, above));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, f64x2.pmax(f64x2.neg(V.add(acrossBelow, acrossAbove)), V.of(0)));
    lows.setPair(i, f64x2.neg(below));
    highs.setPair(i, above);
    if (order < Order.Hessian) continue;
    cells.bend(Axis.First, Axis.Eta).setPair(i, acrossBelow);
    cells.bend(Axis.First, Axis.First).setPair(i, bendBelow);
    cells.bend(Axis.Second, Axis.Eta).setPair(i, acrossAbove);
    cells.bend(Axis.Second, Axis.First).setPair(i, f64x2.neg(product));
    cells.bend(Axis.Second, Axis.Second).setPair(i, bendAbove);
  }
}

/** Of the levels' scores, summed over the steps from each to the next. */
function moments(family: Family, cells: Cells): void {
  const count = (cells.count + 1) & ~1;
  const means = cells.value;
  const squares = cells.variance;
  const gaps = cells.work(5);
  means.clear(count);
  squares.clear(count);
  for (let k = 0; k < family.ownCount; k++) {
    const from = family.scores[k] - family.scores[0];
    const to = family.scores[k + 1] - family.scores[0];
    for (let i = 0; i < count; i += 2) gaps.setPair(i, V.sub(family.own.splat(k), cells.eta.pair(i)));
    const logAbove = fillChances(family.link, gaps, count, cells.work(0)).logQ;
    for (let i = 0; i < count; i += 2) {
      const above = Exp.lanes(logAbove.pair(i));
      means.setPair(i, V.mulAdd(above, V.of(to - from), means.pair(i)));
      squares.setPair(i, V.mulAdd(above, V.of(to * to - from * from), squares.pair(i)));
    }
  }
  for (let i = 0; i < count; i += 2) {
    squares.setPair(i, f64x2.pmax(V.sub(squares.pair(i), V.mul(means.pair(i), means.pair(i))), V.of(0)));
    means.setPair(i, V.add(means.pair(i), family.scores.splat(0)));
  }
}

function logTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  if (y < 0) return belowRange(upper);
  if (y >= family.ownCount) return belowRange(!upper);
  const logit = logitAt(family.link, family.own[<i32>y] - eta);
  return logLogistic(upper ? -logit : logit);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const u = uniform(generator);
  const latent = eta + etaAt(family.link, log(u) - log1p(-u));
  let y = 0;
  while (y < family.ownCount && family.own[y] < latent) y++;
  return y;
}

export function defineOrdinal(family: Family): void {
  family.mass = Mass.Discrete;
  family.axes = 2;
  family.isIndexed = true;
  family.define(needsNoPreparing, needsNothing, guess, density, hasNoConstants, moments, logTail, draw);
}
