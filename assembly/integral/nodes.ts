// Sums over nodes about the mode, for a batch of cells at a time.
import { Axis, Order } from '../families/cells';
import { Family } from '../families/family';
import { Link } from '../families/links';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Ints } from '../memory';
import { Exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { log, Log } from '../special/log';
import { Averaging, Batch, SUMS, Tilted } from './tilted';

/** Gauss–Hermite rules of 4, 6, 8 and 12 nodes: each positive node z, and the log of its weight times exp(z²/2). */
const HERMITE = memory.data<f64>([
  0.7419637843027278, -0.5141295420649455, 2.334414218338977, -0.3570714688429475, 0.616706590192595,
  -0.7042960915529214, 1.8891758777537104, -0.6389529680549062, 3.324257433552119, -0.4440523535044827,
  0.539079811351376, -0.8408404759645691, 1.63651904243511, -0.8044356626135378, 2.8024858612875416,
  -0.7153666300622534, 4.1445471861258945, -0.5029040463471368, 0.44440300194414206, -1.0354996185498162,
  1.3403751971516185, -1.0192440457189935, 2.2594644510008006, -0.9838539987274864, 3.2237098287700987,
  -0.9216098918905837, 4.271825847932282, -0.812344503485356, 5.500901704467748, -0.5827193178294472,
]);
const FIRST_NODES = memory.data<i32>([0, 2, 5, 9, 15]);
/** The rule after those. */
export const TRAPEZOID = 4;
/** Nodes on one side. A standard deviation of 50 needs a fifth of them. */
const MOST_NODES = 4000;

/**
 * The cheapest rule that will do. A family's features are about 1 wide in η, so what counts is the standard deviation,
 * and how much of the curvature is the family's. The limits come from 12,000 random Poisson and Bernoulli cells.
 */
export class Rule {
  /** How much narrower the features are. Under a link with a light tail, many trials that all agree make a cliff. */
  @inline static sharpness(family: Family, batch: Batch, i: i32): f64 {
    const isCliff =
      family.link !== Link.Logit && batch.trials[i] > 1 && (batch.y[i] === 0 || batch.y[i] === batch.trials[i]);
    return isCliff ? 1 + 0.7 * log(batch.trials[i]) : 1;
  }

  @inline static choose(sd: f64, precision: f64): i32 {
    const variance = sd * sd;
    const strain = variance * variance * (1 - variance * precision);
    if (!(variance < 2)) return TRAPEZOID;
    return <i32>(strain > 8e-8) + <i32>(strain > 1.3e-4) + <i32>(strain > 2.2e-3) + <i32>(strain > 0.02);
  }
}

/** Adds the node centre + scale·z of each cell. Returns whether any term is above `least` of its sum. */
function addNode(tilted: Tilted, family: Family, averaging: i32, z: f64, logWeight: f64, least: f64): bool {
  const batch = tilted.some;
  const cells = tilted.cells;
  const count = batch.count;
  const sums = tilted.sums;
  const terms = tilted.work;
  const etas = cells.eta;
  const values = cells.value;
  const node = V.of(z);
  for (let i = 0; i < count; i += 2) {
    const step = V.mul(batch.scale.pair(i), node);
    etas.setPair(i, V.add(batch.centre.pair(i), step));
    const fall = V.mul(V.mul(step, batch.precision.pair(i)), V.mulAdd(V.of(0.5), step, batch.gap.pair(i)));
    terms.setPair(i, V.sub(V.sub(V.of(logWeight), batch.base.pair(i)), fall));
  }
  family.density(cells, averaging === Averaging.OwnSlopes ? Order.Gradient : Order.Value);
  for (let i = 0; i < count; i += 2) terms.setPair(i, Exp.lanes(V.add(terms.pair(i), values.pair(i))));
  let matters = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const term = terms.pair(i);
    const total = V.add(sums.pair(i), term);
    const moment = V.mul(term, node);
    sums.setPair(i, total);
    sums.setPair(BLOCK + i, V.add(sums.pair(BLOCK + i), moment));
    sums.setPair(2 * BLOCK + i, V.mulAdd(moment, node, sums.pair(2 * BLOCK + i)));
    matters = v128.or(matters, f64x2.gt(term, V.mul(total, V.of(least))));
  }
  if (averaging === Averaging.Mean) family.moments(cells);
  for (let k = 0; k < averagedCount(family, averaging); k++) {
    const averaged = averaging === Averaging.Mean ? values : cells.slope(Axis.First + k);
    const sum = sums.from((3 + k) * BLOCK);
    for (let i = 0; i < count; i += 2) {
      const part = v128.and(V.mul(terms.pair(i), averaged.pair(i)), f64x2.gt(terms.pair(i), V.of(0)));
      sum.setPair(i, V.add(sum.pair(i), part));
      // A mean can lie far out in the tail.
      if (averaging === Averaging.Mean) matters = v128.or(matters, f64x2.gt(part, V.mul(sum.pair(i), V.of(least))));
    }
  }
  return v128.any_true(matters);
}

export function averagedCount(family: Family, averaging: i32): i32 {
  return averaging === Averaging.OwnSlopes ? family.axes : <i32>(averaging === Averaging.Mean);
}

/**
 * Walks out from the centre until the terms vanish. The step resolves both the normal, and a factor such as
 * exp(−e^η), which is analytic only within π/2 of the real axis. Returns false if they never do.
 */
function walk(tilted: Tilted, family: Family, averaging: i32): bool {
  const batch = tilted.some;
  for (let i = 0; i < batch.count; i += 2) {
    const sd = batch.scale.pair(i);
    const width = V.mul(sd, V.pair(Rule.sharpness(family, batch, i), Rule.sharpness(family, batch, i + 1)));
    batch.scale.setPair(i, V.div(sd, f64x2.sqrt(V.mulAdd(V.mul(width, width), V.of(2.8), V.of(0.8)))));
  }
  const least = averaging === Averaging.Mean ? 1e-12 : 2e-7;
  for (let side = 0; side < 2; side++) {
    for (let node = side; addNode(tilted, family, averaging, side ? -node : node, -HALF_LOG_TWO_PI, least); node++)
      if (node === MOST_NODES) return false;
  }
  return true;
}

/** Turns the sums into the results. z counts in units of the scale from the centre. */
export function finishSums(tilted: Tilted, batch: Batch, averaged: i32): void {
  const sums = tilted.sums;
  for (let i = 0; i < batch.count; i += 2) {
    const inverse = V.div(V.of(1), sums.pair(i));
    const middle = V.mul(sums.pair(BLOCK + i), inverse);
    const spread = V.sub(V.mul(sums.pair(2 * BLOCK + i), inverse), V.mul(middle, middle));
    const precision = batch.precision.pair(i);
    const scale = batch.scale.pair(i);
    const gap = batch.gap.pair(i);
    const logSum = Log.lanes(V.mul(V.mul(sums.pair(i), scale), f64x2.sqrt(precision)));
    const logZ = V.add(V.sub(batch.base.pair(i), V.mul(V.mul(V.of(0.5), precision), V.mul(gap, gap))), logSum);
    const slope = V.mul(precision, V.mulAdd(scale, middle, gap));
    const shrink = f64x2.pmin(V.mul(V.mul(scale, scale), V.mul(spread, precision)), V.of(1));
    const bend = V.mul(precision, V.sub(V.of(1), shrink));
    const first = batch.places[i];
    const second = batch.places[i + 1];
    tilted.logZ.scatter(first, second, logZ);
    tilted.slope.scatter(first, second, slope);
    tilted.shrink.scatter(first, second, shrink);
    tilted.bend.scatter(first, second, bend);
    for (let k = 0; k < averaged; k++)
      tilted.averages.from(k * BLOCK).scatter(first, second, V.mul(sums.pair((3 + k) * BLOCK + i), inverse));
  }
}

/** Integrates the batch `tilted.some`, whose count is even, by one rule. */
export function integrateBatch(tilted: Tilted, family: Family, averaging: i32, rule: i32): void {
  const batch = tilted.some;
  const averaged = averagedCount(family, averaging);
  batch.show(tilted.cells);
  for (let k = 0; k < SUMS - 2 + averaged; k++)
    for (let i = 0; i < batch.count; i += 2) tilted.sums.setPair(k * BLOCK + i, V.of(0));
  if (rule === TRAPEZOID) {
    if (!walk(tilted, family, averaging)) for (let i = 0; i < batch.count; i++) tilted.sums[i] = NaN;
  } else {
    const nodes = Doubles.at(HERMITE);
    for (let n = Ints.at(FIRST_NODES)[rule]; n < Ints.at(FIRST_NODES)[rule + 1]; n++) {
      addNode(tilted, family, averaging, nodes[2 * n], nodes[2 * n + 1], 1);
      addNode(tilted, family, averaging, -nodes[2 * n], nodes[2 * n + 1], 1);
    }
  }
  finishSums(tilted, batch, averaged);
}
