import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { Generator, uniform } from '../random/generator';
import { normalQuantile } from '../special/normal';

/**
 * xᵀVx for each row. NaN where it needs an entry of V that does not exist, or is lost in rounding because its terms
 * cancel.
 */
export function quadraticForms(out: Doubles, columns: Ints, p: i32, covariance: Doubles, rows: i32): void {
  const zero = V.of(0);
  for (let i = 0; i < rows; i += 2) {
    let sum = zero;
    let size = zero;
    for (let j = 0; j < p; j++) {
      const x = columns.doubles(j).pair(i);
      for (let k = 0; k <= j; k++) {
        const product = V.mul(V.mul(x, columns.doubles(k).pair(i)), V.of(k < j ? 2 : 1));
        const term = v128.and(V.mul(product, covariance.splat(j * p + k)), f64x2.ne(product, zero));
        sum = V.add(sum, term);
        size = V.add(size, f64x2.abs(term));
      }
    }
    out.setPair(i, v128.bitselect(sum, V.of(NaN), f64x2.ge(sum, V.mul(size, V.of(1e-13)))));
  }
}

/** values += factor·√variance */
export function addDeviations(values: Doubles, factor: f64, variance: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i += 2)
    values.setPair(i, V.mulAdd(V.of(factor), f64x2.sqrt(variance.pair(i)), values.pair(i)));
}

/** The distribution function resolves the upper tail no further than this. */
const LEAST_TAIL: f64 = 1e-15;

export function residualAt(p: f64): f64 {
  return normalQuantile(min(max(p, LEAST_TAIL), 1 - LEAST_TAIL));
}

/** Replaces each P(Y < y) by the normal quantile of a uniform draw between it and P(Y ≤ y). */
export function quantileResiduals(below: Doubles, upTo: Doubles, rows: i32, generator: Generator): void {
  for (let i = 0; i < rows; i++) {
    const p = below[i] + uniform(generator) * (upTo[i] - below[i]);
    below[i] = isNaN(p) ? NaN : residualAt(p);
  }
}
