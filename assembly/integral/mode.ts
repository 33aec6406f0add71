// The modes of a batch of tilted distributions.
import { Axis, Order } from '../families/cells';
import { Family } from '../families/family';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Log } from '../special/log';
import { Batch, Tilted } from './tilted';

const MOST_STEPS = 100;
/** A Newton step below this many standard deviations is the last. The rules allow for what is left. */
const SETTLED: f64 = 0.15;

/**
 * Newton's method, kept within what is known of each mode's whereabouts. It moves the centres, and fills the scales
 * with the standard deviations and the bases with the log densities. The family's derivatives stay in the cells.
 */
export function findModes(tilted: Tilted, family: Family, batch: Batch): void {
  const cells = tilted.cells;
  const lows = tilted.work;
  const highs = lows.from(BLOCK);
  const count = batch.count;
  const one = V.of(1);
  batch.show(cells);
  cells.eta = batch.centre;
  for (let round = 0, isSettled = false; !isSettled; round++) {
    family.density(cells, Order.InEta);
    let unsettled = V.of(0);
    for (let i = 0; i < count; i += 2) {
      const centre = batch.centre.pair(i);
      const precision = batch.precision.pair(i);
      const slope = V.sub(cells.slope(Axis.Eta).pair(i), V.mul(precision, batch.gap.pair(i)));
      const variance = V.div(one, V.add(precision, cells.bend(Axis.Eta, Axis.Eta).pair(i)));
      const scale = f64x2.sqrt(variance);
      const isRising = f64x2.gt(slope, V.of(0));
      const low = v128.bitselect(centre, round > 0 ? lows.pair(i) : V.of(-Infinity), isRising);
      const high = v128.bitselect(round > 0 ? highs.pair(i) : V.of(Infinity), centre, isRising);
      let move = V.mul(slope, variance);
      const isFar = v128.not(f64x2.le(f64x2.abs(move), V.mul(V.of(SETTLED), f64x2.pmin(scale, V.of(2)))));
      if (v128.any_true(isFar)) {
        // The curvature may grow exponentially. Moving by log(1 + δ) is Newton's step for e^η, which cannot overflow.
        // From the steep side Newton's step is at most about 1, however far there is to go, so it is lengthened.
        // Later rounds reach a mean of −10⁶, which a polynomial can give a species far from where it lives.
        const size = Log.onePlusLanes(f64x2.pmin(V.of(1e15), f64x2.abs(move)));
        const stretched = V.mul(size, V.of(round < 4 ? 1 : round < 16 ? round : round * round * (round - 15)));
        const next = V.add(centre, v128.bitselect(stretched, f64x2.neg(stretched), isRising));
        const isInside = v128.and(f64x2.gt(next, low), f64x2.lt(next, high));
        const target = v128.bitselect(next, V.mul(V.of(0.5), V.add(low, high)), isInside);
        move = v128.bitselect(V.sub(target, centre), move, isFar);
        unsettled = v128.or(unsettled, isFar);
      }
      lows.setPair(i, low);
      highs.setPair(i, high);
      batch.centre.setPair(i, V.add(centre, move));
      batch.gap.setPair(i, V.add(batch.gap.pair(i), move));
      batch.scale.setPair(i, scale);
      batch.base.setPair(i, cells.value.pair(i));
    }
    isSettled = round === MOST_STEPS || !v128.any_true(unsettled);
  }
}
