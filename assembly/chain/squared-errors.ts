import { V } from '../lanes';
import { Doubles } from '../memory';
import { Exp } from '../special/exp';

/** Σ weight·(y − exp η)² */
export function squaredCountErrors(y: Doubles, eta: Doubles, weights: Doubles, rows: i32): f64 {
  let sum = V.of(0);
  for (let i = 0; i < rows; i += 2) {
    const error = V.sub(y.pair(i), Exp.lanes(eta.pair(i)));
    sum = V.mulAdd(V.mul(weights.pair(i), error), error, sum);
  }
  return V.sum(sum);
}
