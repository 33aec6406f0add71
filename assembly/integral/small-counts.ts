// Small Poisson counts under a wide normal, which are the commonest cells of a community and the costliest.
//
// It is the trapezoid rule on a fixed grid of η, so the family's density is in a table, and the normal's follows from
// node to node by a recurrence. A node then costs two products and three sums.
import { Order } from '../families/cells';
import { Family } from '../families/family';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles } from '../memory';
import { Exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { finishSums } from './nodes';
import { Tilted } from './tilted';

const MOST_COUNT = 4;
const STEP: f64 = 0.5;
/** The grid runs down from here, where the densities have vanished. */
const TOP: f64 = 3.5;
const NODES = 2 * BLOCK;
/** For each count, its density at the nodes. Filled at first use. */
const TABLE = memory.data((MOST_COUNT + 1) * NODES * 8, 16);
/** How many standard deviations hold all that matters. */
const REACH: f64 = 5.6;

export class SmallCounts {
  /** The step must resolve the normal, the mode must be below a mean of 4, and the grid must reach far enough down. */
  @inline static takes(y: f64, mean: f64, variance: f64): bool {
    return (
      y <= MOST_COUNT && variance > 0.3 + 0.1 * y && variance < 100 && mean + variance * (y - 4) < 1.4 && mean > -60
    );
  }
}

function fillTable(tilted: Tilted, family: Family): void {
  const cells = tilted.cells;
  const counts = tilted.work;
  cells.show(counts, counts, 0, BLOCK);
  cells.anchor = cells.ownAnchor;
  cells.eta = cells.ownEta;
  for (let at = 0; at < (MOST_COUNT + 1) * NODES; at += BLOCK) {
    for (let i = 0; i < BLOCK; i++) {
      counts[i] = at / NODES;
      cells.eta[i] = TOP - STEP * ((at % NODES) + i);
    }
    family.anchor(cells);
    family.density(cells, Order.Value);
    for (let i = 0; i < BLOCK; i += 2) Doubles.at(TABLE).setPair(at + i, Exp.lanes(cells.value.pair(i)));
  }
}

/** Integrates `tilted.some`, of which it needs the places, the counts, the precisions, and m as the centres. */
export function integrateSmallCounts(tilted: Tilted, family: Family): void {
  if (Doubles.at(TABLE)[NODES - 1] === 0) fillTable(tilted, family);
  const batch = tilted.some;
  const sums = tilted.sums;
  const firsts = tilted.work;
  const ratios = firsts.from(BLOCK);
  const decays = firsts.from(2 * BLOCK);
  for (let i = 0; i < batch.count; i += 2) {
    const precision = batch.precision.pair(i);
    const variance = V.div(V.of(1), precision);
    const mean = batch.centre.pair(i);
    const highest = V.mulAdd(V.of(REACH), f64x2.sqrt(variance), V.mulAdd(variance, batch.y.pair(i), mean));
    const first = f64x2.pmax(f64x2.floor(V.mul(V.sub(V.of(TOP), highest), V.of(1 / STEP))), V.of(0));
    const gap = V.sub(V.mulAdd(first, V.of(-STEP), V.of(TOP)), mean);
    firsts.setPair(i, first);
    batch.gap.setPair(i, gap);
    batch.scale.setPair(i, V.of(STEP));
    batch.base.setPair(i, V.of(-HALF_LOG_TWO_PI));
    ratios.setPair(i, Exp.lanes(V.mul(V.mul(precision, V.of(STEP)), V.sub(gap, V.of(STEP / 2)))));
    decays.setPair(i, Exp.lanes(V.mul(precision, V.of(-STEP * STEP))));
  }
  for (let i = 0; i < batch.count; i++) {
    const first = <i32>firsts[i];
    const densities = Doubles.at(TABLE).from(<i32>batch.y[i] * NODES);
    // The lanes take the even and the odd nodes, so each moves by two.
    const decay = decays[i];
    const double = ratios[i] * ratios[i] * decay;
    const fourth = V.of(decay * decay * decay * decay);
    let weight = V.pair(1, ratios[i]);
    let ratio = V.pair(double, double * decay * decay);
    // Sums of sums give the moments about the last node, with no products.
    let once = V.of(0);
    let twice = once;
    let thrice = once;
    let node = first;
    for (; node + 4 <= NODES;) {
      once = V.mulAdd(weight, densities.pair(node), once);
      twice = V.add(twice, once);
      thrice = V.add(thrice, twice);
      weight = V.mul(weight, ratio);
      ratio = V.mul(ratio, fourth);
      const term = V.mul(weight, densities.pair(node + 2));
      once = V.add(once, term);
      twice = V.add(twice, once);
      thrice = V.add(thrice, twice);
      weight = V.mul(weight, ratio);
      ratio = V.mul(ratio, fourth);
      node += 4;
      if (V.second(term) < 1e-7 * V.second(once)) break;
    }
    // A term that came r moves before the end is counted r times in `twice`, and r(r + 1)/2 times in `thrice`.
    const end = V.pair(first - node, first - node - 1);
    const moment = V.mulAdd(end, once, V.add(twice, twice));
    const squares = V.mul(V.of(4), V.sub(V.add(thrice, thrice), twice));
    sums[i] = V.sum(once);
    sums[BLOCK + i] = V.sum(moment);
    sums[2 * BLOCK + i] = V.sum(V.mulAdd(end, V.add(moment, V.add(twice, twice)), squares));
  }
  finishSums(tilted, batch, 0);
}
