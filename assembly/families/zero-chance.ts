// The chance of an extra zero, where its logit is normal.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { exp, Exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { Log } from '../special/log';

const MOST_NODES = 2000;

/** Replaces each logit by that of the mean chance, by the trapezoid rule. The smaller chance keeps its digits. */
export function averageLogits(logits: Doubles, variances: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i += 2) {
    const sd = f64x2.sqrt(f64x2.pmax(variances.pair(i), V.of(0)));
    const sum = V.sum(v128.and(V.mul(sd, sd), f64x2.eq(sd, sd)));
    if (sum === 0) continue;
    const step = 0.8 / sqrt(1 + sum);
    const distance = f64x2.abs(logits.pair(i));
    const nodes = <i32>min<f64>((7 + min(sqrt(sum), 30)) / step, MOST_NODES);
    let chance = V.of(0);
    for (let node = -nodes; node <= nodes; node++) {
      const z = step * node;
      const odds = Exp.lanes(f64x2.pmin(V.mulAdd(V.of(z), sd, distance), V.of(700)));
      chance = V.add(chance, V.div(V.of(step * exp(-0.5 * z * z - HALF_LOG_TWO_PI)), V.add(V.of(1), odds)));
    }
    const size = Log.lanes(V.div(V.sub(V.of(1), chance), chance));
    const signed = v128.bitselect(f64x2.neg(size), size, f64x2.lt(logits.pair(i), V.of(0)));
    logits.setPair(i, v128.bitselect(signed, logits.pair(i), f64x2.eq(distance, distance)));
  }
}
