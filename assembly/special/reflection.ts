import { V } from '../lanes';
import { SINE } from './coefficients';
import { Polynomial } from './polynomial';

/** sin(πx) for |x| ≤ ½. The reflection formulas have period 1, so they take x − nearest(x), which is exact. */
export function sinPi(x: f64): f64 {
  return x * V.first(Polynomial.lanes(SINE, 9, V.of(x * x)));
}
