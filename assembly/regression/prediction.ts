import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { Generator, uniform } from '../random/generator';
import { log, log1p } from '../special/log';
import { logLogistic, logSum } from '../special/log-scale';
import { normalQuantileOfLog } from '../special/normal';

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

/** The normal quantile of the probability that lies the share u of the way between two, given as logits. */
export function residualBetween(below: f64, upTo: f64, u: f64): f64 {
  const ofBelow = log1p(-u);
  const ofUpTo = log(u);
  const logLower = logSum(ofBelow + logLogistic(below), ofUpTo + logLogistic(upTo));
  if (logLower < -Math.LN2) return normalQuantileOfLog(logLower);
  return -normalQuantileOfLog(logSum(ofBelow + logLogistic(-below), ofUpTo + logLogistic(-upTo)));
}

/** Replaces each logit of P(Y < y) by the normal quantile of a uniform draw between that and P(Y ≤ y). */
export function quantileResiduals(below: Doubles, upTo: Doubles, rows: i32, generator: Generator): void {
  for (let i = 0; i < rows; i++) below[i] = residualBetween(below[i], upTo[i], uniform(generator));
}
