// Loops over whole columns, which are padded with a zero to an even length.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Log } from '../special/log';

/** The bits of what `surveyValues` returns. */
export enum Found {
  Missing,
  /** Larger in size than `most`. */
  Large,
  /** Not a count up to `mostCount`. */
  NonCount,
}

export function surveyValues(values: Doubles, rows: i32, most: f64, mostCount: f64): i32 {
  const zero = V.of(0);
  const limit = V.of(most);
  const countLimit = V.of(mostCount);
  let missing = zero;
  let large = zero;
  let other = zero;
  for (let i = 0; i < rows; i += 2) {
    const value = values.pair(i);
    const size = f64x2.abs(value);
    missing = v128.or(missing, f64x2.ne(value, value));
    large = v128.or(large, f64x2.gt(size, limit));
    // The floor of a fraction, or of a negative value, is below its size.
    other = v128.or(other, v128.or(f64x2.lt(f64x2.floor(value), size), f64x2.gt(value, countLimit)));
  }
  return (
    (i32(v128.any_true(missing)) << Found.Missing) |
    (i32(v128.any_true(large)) << Found.Large) |
    (i32(v128.any_true(other)) << Found.NonCount)
  );
}

/** sum += log(values) */
export function addLogs(sum: Doubles, values: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i += 2) sum.setPair(i, V.add(sum.pair(i), Log.lanes(values.pair(i))));
  // The padding's log is −∞, which even a weight of 0 would turn into NaN.
  if (rows & 1) sum[rows] = 0;
}

export function addScaledColumn(target: Doubles, factor: f64, source: Doubles, rows: i32): void {
  Vector.addScaled(target, factor, source, rows);
}

export function multiplyColumn(target: Doubles, source: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i += 2) target.setPair(i, V.mul(target.pair(i), source.pair(i)));
}

/** column ← (column − shift)·factor */
function rescale(column: Doubles, shift: f64, factor: f64, rows: i32): void {
  for (let i = 0; i < rows; i += 2) column.setPair(i, V.mul(V.sub(column.pair(i), V.of(shift)), V.of(factor)));
  if (rows & 1) column[rows] = 0;
}

function weightedDot(a: Doubles, b: Doubles, weights: Doubles, rows: i32): f64 {
  let sum = V.of(0);
  for (let i = 0; i < rows; i += 2) sum = V.mulAdd(V.mul(a.pair(i), weights.pair(i)), b.pair(i), sum);
  return V.sum(sum);
}

/** What `standardize` leaves in `out`. */
export enum Standardized {
  Centre,
  Scale,
  Count,
}

/**
 * Gives a column a weighted root mean square of 1, after centring it if asked. Leaves its centre and scale in `out`.
 * `total` is the sum of the weights. A column with no spread becomes zeros, with a scale of 0.
 */
export function standardize(
  column: Doubles,
  weights: Doubles,
  total: f64,
  rows: i32,
  centred: bool,
  out: Doubles,
): void {
  // Sums about a value of the column itself lose few digits, and none if it is constant.
  let first = 0;
  while (first < rows - 1 && weights[first] === 0) first++;
  const origin = V.of(centred ? column[first] : 0);
  let sum = V.of(0);
  let squares = sum;
  for (let i = 0; i < rows; i += 2) {
    const gap = V.sub(column.pair(i), origin);
    const weighted = V.mul(gap, weights.pair(i));
    sum = V.add(sum, weighted);
    squares = V.mulAdd(weighted, gap, squares);
  }
  const shift = centred ? V.sum(sum) / total : 0;
  const centre = V.first(origin) + shift;
  let spread = sqrt(max(V.sum(squares) / total - shift * shift, 0));
  // Squares of tiny values underflow, and such a column must not pass for a constant.
  for (let i = 0; spread === 0 && i < rows; i++) if (weights[i] > 0) spread = abs(column[i] - V.first(origin));
  const scale = spread <= 1e-15 * abs(centre) ? 0 : spread;
  rescale(column, centre, scale > 0 ? 1 / scale : 0, rows);
  out[Standardized.Centre] = centre;
  out[Standardized.Scale] = scale;
}

/**
 * Makes a column orthogonal to `count` orthonormal ones, and of root mean square 1 unless nothing is left. Adds what
 * it took of each to `taken`, and returns the size of the remainder. The second round removes the first's rounding.
 */
export function orthonormalize(
  column: Doubles,
  earlier: Ints,
  count: i32,
  weights: Doubles,
  total: f64,
  rows: i32,
  taken: Doubles,
): f64 {
  for (let round = 0; round < 2; round++) {
    for (let j = 0; j < count; j++) {
      const share = weightedDot(column, earlier.doubles(j), weights, rows) / total;
      Vector.addScaled(column, -share, earlier.doubles(j), rows);
      taken[j] += share;
    }
  }
  const size = sqrt(weightedDot(column, column, weights, rows) / total);
  if (size > 0) rescale(column, 0, 1 / size, rows);
  return size;
}

/** Sets `out` to NaN in each row where a combination of the columns is further from 0 than `slack` and its rounding. */
export function blankUnlessZero(out: Doubles, columns: Ints, p: i32, slopes: Doubles, slack: f64, rows: i32): void {
  for (let i = 0; i < rows; i += 2) {
    let sum = V.of(0);
    let size = sum;
    for (let j = 0; j < p; j++) {
      const term = V.mul(slopes.splat(j), columns.doubles(j).pair(i));
      sum = V.add(sum, term);
      size = V.add(size, f64x2.abs(term));
    }
    const isOff = f64x2.gt(f64x2.abs(sum), V.mulAdd(size, V.of(1e-13), V.of(slack)));
    out.setPair(i, v128.bitselect(V.of(NaN), out.pair(i), isOff));
  }
}

/** Each value's part above 0, and the size of its part below. Returns whether any is below. */
export function splitSigns(above: Doubles, below: Doubles, values: Doubles, rows: i32): bool {
  let any = V.of(0);
  for (let i = 0; i < rows; i += 2) {
    const value = values.pair(i);
    const positive = f64x2.pmax(value, V.of(0));
    above.setPair(i, positive);
    below.setPair(i, V.sub(positive, value));
    any = v128.or(any, f64x2.lt(value, V.of(0)));
  }
  return v128.any_true(any);
}
