// The special functions over an array, in place. Each may run one lane past an odd count.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Digamma, digamma } from './digamma';
import { lgamma, LogGamma } from './lgamma';
import { Trigamma, trigamma } from './trigamma';

function arePositive(x: v128): bool {
  return i64x2.all_true(f64x2.gt(x, V.of(0)));
}

export function lgammaEach(values: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = values.pair(i);
    values.setPair(
      i,
      arePositive(x) ? inline.always(LogGamma.lanes(x)) : V.pair(lgamma(values[i]), lgamma(values[i + 1])),
    );
  }
}

export function digammaEach(values: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = values.pair(i);
    values.setPair(
      i,
      arePositive(x) ? inline.always(Digamma.lanes(x)) : V.pair(digamma(values[i]), digamma(values[i + 1])),
    );
  }
}

export function trigammaEach(values: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = values.pair(i);
    values.setPair(
      i,
      arePositive(x) ? inline.always(Trigamma.lanes(x)) : V.pair(trigamma(values[i]), trigamma(values[i + 1])),
    );
  }
}
