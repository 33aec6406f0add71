// Below 8, a rational function with the positive root factored out. From 8, the asymptotic series.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { DIGAMMA, DIGAMMA_TAIL } from './coefficients';
import { Log } from './log';
import { Polynomial } from './polynomial';
import { sinPi } from './reflection';

/** The last two add up to the root, less 1. */
const CONSTANTS = memory.data<f64>([1, 8, 0.5, 0.46163214496836236, -1.5522348162858677e-17]);

export class Digamma {
  /** For x > 0. */
  static lanes(x: v128): v128 {
    const c = Doubles.at(CONSTANTS);
    const one = c.splat(0);
    const large = f64x2.ge(x, c.splat(1));
    const inverse = V.div(one, x);
    let value = V.of(0);
    if (!i64x2.all_true(large)) {
      const small = f64x2.lt(x, one);
      const t = V.sub(x, v128.andnot(one, small));
      const pastRoot = V.sub(V.sub(t, c.splat(3)), c.splat(4));
      value = V.sub(V.mul(pastRoot, Polynomial.ratioLanes(DIGAMMA, 9, t)), v128.and(inverse, small));
      if (!v128.any_true(large)) return value;
    }
    const tail = V.mulAdd(inverse, Polynomial.lanes(DIGAMMA_TAIL, 6, V.mul(inverse, inverse)), c.splat(2));
    return v128.bitselect(V.sub(Log.lanes(x), V.mul(inverse, tail)), value, large);
  }
}

/** NaN at the poles, where the two sides disagree in sign. */
export function digamma(x: f64): f64 {
  if (!(x <= 0)) return V.first(Digamma.lanes(V.of(x)));
  if (x === floor(x)) return NaN;
  const offset = x - nearest(x);
  return digamma(1 - x) - (Math.PI * sinPi(0.5 - abs(offset))) / sinPi(offset);
}
