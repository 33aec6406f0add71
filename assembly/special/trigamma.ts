// trigamma(x) = 1/x² + trigamma(x + 1), and one rational function of 1/(x + 1) covers the second term.
import { V } from '../lanes';
import { TRIGAMMA } from './coefficients';
import { Polynomial } from './polynomial';
import { sinPi } from './reflection';

export class Trigamma {
  /** For x ≥ 0. */
  static lanes(x: v128): v128 {
    const one = V.of(1);
    const inverse = V.div(one, x);
    const next = V.div(one, V.add(x, one));
    return V.mulAdd(next, Polynomial.ratioLanes(TRIGAMMA, 9, next), V.mul(inverse, inverse));
  }
}

/** ∞ at the poles. */
export function trigamma(x: f64): f64 {
  if (!(x < 0)) return V.first(Trigamma.lanes(V.of(x)));
  const cosecant = Math.PI / sinPi(x - nearest(x));
  return cosecant * cosecant - trigamma(1 - x);
}
