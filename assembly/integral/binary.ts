// The integrals of tilted.ts for single trials under the logit link, by the trapezoid rule about the normal's own mean.
// On even steps the odds and the weights are running products, so a node costs one division and no mode is needed.
import { Tilted } from './tilted';
import { V } from '../lanes';
import { Exp } from '../special/exp';
import { Log } from '../special/log';

/** Within these the odds cannot overflow. */
const MOST_MEAN: f64 = 300;
const MOST_VARIANCE: f64 = 100;

function isBinary(tilted: Tilted): bool {
  for (let i = 0; i < tilted.count; i++) {
    const y = tilted.y[i];
    if (y * y !== y || (tilted.trials.ptr && tilted.trials[i] !== 1)) return false;
    if (!(abs(tilted.mean[i]) < MOST_MEAN && tilted.variance[i] < MOST_VARIANCE)) return false;
  }
  return true;
}

/** Fills the results, to about 10⁻⁸, unless the block has a cell of another kind. Returns whether it did. */
export function integrateBinary(tilted: Tilted): bool {
  if (!isBinary(tilted)) return false;
  const one = V.of(1);
  for (let i = 0; i < tilted.count; i += 2) {
    const variance = tilted.variance.pair(i);
    const sign = V.sub(V.add(tilted.y.pair(i), tilted.y.pair(i)), one);
    // In standard deviations, the step resolves both the normal and the poles at η = ±πi.
    const square = V.div(one, V.add(variance, V.of(0.9)));
    const widest = max(V.first(variance), i + 1 < tilted.count ? V.second(variance) : 0);
    const fall = Exp.lanes(V.mul(square, V.of(-0.5)));
    const rise = Exp.lanes(f64x2.sqrt(V.mul(square, variance)));
    const against = Exp.lanes(f64x2.neg(V.mul(sign, tilted.mean.pair(i))));
    const falls = V.mul(fall, fall);
    // The sums of p, pq and p²q, where p is the chance of the outcome.
    let total = V.of(0);
    let first = total;
    let second = total;
    for (let side = 0, factor = rise; side < 2; side++, factor = V.div(one, rise)) {
      let odds = side ? V.mul(against, factor) : against;
      let weight = side ? fall : one;
      let ratio = V.mul(weight, V.mul(weight, fall));
      // An unlikely outcome moves the integrand by up to √V standard deviations.
      for (let nodes = <i32>((6 + sqrt(widest)) * sqrt(widest + 0.9)) + 1 - side; nodes > 0; nodes--) {
        const chance = V.div(one, V.add(one, odds));
        const term = V.mul(weight, chance);
        const slope = V.mul(term, V.mul(odds, chance));
        total = V.add(total, term);
        first = V.add(first, slope);
        second = V.mulAdd(slope, chance, second);
        odds = V.mul(odds, factor);
        weight = V.mul(weight, ratio);
        ratio = V.mul(ratio, falls);
      }
    }
    const slope = V.div(first, total);
    const bend = f64x2.pmax(V.mulAdd(slope, V.sub(slope, one), V.div(V.add(second, second), total)), V.of(0));
    tilted.logZ.setPair(i, V.mul(total, f64x2.sqrt(V.mul(square, V.of(0.5 / Math.PI)))));
    tilted.slope.setPair(i, V.mul(sign, slope));
    tilted.bend.setPair(i, bend);
    tilted.shrink.setPair(i, V.sub(one, V.mul(variance, bend)));
  }
  for (let i = 0; i < tilted.count; i += 2) tilted.logZ.setPair(i, Log.lanes(tilted.logZ.pair(i)));
  return true;
}
