// The sweep operator, for the small matrices that each row of a table inverts.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { log } from '../special/log';

/** Pivots are swept this many at a time, so that the matrix is read and written a quarter as often. */
const GROUP = 4;
/** In a smaller matrix the groups cost more than they save. */
const GROUPED_FROM = 16;

export function sweepScratch(stride: i32): i32 {
  return 3 * GROUP * stride;
}

class Lower {
  @inline static readColumn(column: Doubles, matrix: Doubles, r: i32, stride: i32, k: i32): void {
    const row = matrix.from(k * stride);
    for (let i = 0; i < k; i += 2) column.setPair(i, row.pair(i));
    for (let i = k; i < r; i++) column[i] = matrix[i * stride + k];
  }

  @inline static writeColumn(matrix: Doubles, r: i32, stride: i32, k: i32, column: Doubles, factor: f64): void {
    const row = matrix.from(k * stride);
    for (let j = 0; j < k; j += 2) row.setPair(j, V.mul(column.pair(j), V.of(factor)));
    for (let j = k; j < r; j++) matrix[j * stride + k] = column[j] * factor;
  }
}

/** Returns the pivot. */
function sweepOne(matrix: Doubles, r: i32, stride: i32, k: i32, column: Doubles): f64 {
  Lower.readColumn(column, matrix, r, stride, k);
  const pivot = column[k];
  const inverse = 1 / pivot;
  for (let i = 0; i < r; i += 2) {
    // An odd last row is its own pair.
    const next = min(i + 1, r - 1);
    const upper = matrix.from(i * stride);
    const lower = matrix.from(next * stride);
    const upperShare = V.of(column[i] * inverse);
    const lowerShare = V.of(column[next] * inverse);
    for (let j = 0; j <= i; j += 2) {
      const pair = column.pair(j);
      const below = V.sub(lower.pair(j), V.mul(lowerShare, pair));
      upper.setPair(j, V.sub(upper.pair(j), V.mul(upperShare, pair)));
      lower.setPair(j, below);
    }
  }
  Lower.writeColumn(matrix, r, stride, k, column, inverse);
  matrix[k * stride + k] = -inverse;
  return pivot;
}

/** Adds to two rows, which may be the same, four columns times their shares. */
function addFour(
  upper: Doubles,
  lower: Doubles,
  i: i32,
  next: i32,
  columns: Doubles,
  shares: Doubles,
  stride: i32,
): void {
  const a0 = shares.splat(i);
  const a1 = shares.splat(stride + i);
  const a2 = shares.splat(2 * stride + i);
  const a3 = shares.splat(3 * stride + i);
  const b0 = shares.splat(next);
  const b1 = shares.splat(stride + next);
  const b2 = shares.splat(2 * stride + next);
  const b3 = shares.splat(3 * stride + next);
  const second = columns.from(stride);
  const third = second.from(stride);
  const fourth = third.from(stride);
  for (let j = 0; j <= i; j += 2) {
    let pair = columns.pair(j);
    let a = V.mulAdd(a0, pair, upper.pair(j));
    let b = V.mulAdd(b0, pair, lower.pair(j));
    pair = second.pair(j);
    a = V.mulAdd(a1, pair, a);
    b = V.mulAdd(b1, pair, b);
    pair = third.pair(j);
    a = V.mulAdd(a2, pair, a);
    b = V.mulAdd(b2, pair, b);
    pair = fourth.pair(j);
    upper.setPair(j, V.mulAdd(a3, pair, a));
    lower.setPair(j, V.mulAdd(b3, pair, b));
  }
}

/** Sweeps a group's columns among themselves, and then the rest of the matrix once. Returns the log of its pivots' product. */
function sweepGroup(matrix: Doubles, r: i32, stride: i32, first: i32, scratch: Doubles): f64 {
  // `met` has each column as its own sweep meets it, and `swept` what the sweeps leave of it.
  const swept = scratch;
  const met = swept.from(GROUP * stride);
  const shares = met.from(GROUP * stride);
  for (let a = 0; a < GROUP; a++) Lower.readColumn(swept.from(a * stride), matrix, r, stride, first + a);
  let product: f64 = 1;
  for (let a = 0; a < GROUP; a++) {
    const k = first + a;
    const own = swept.from(a * stride);
    const column = met.from(a * stride);
    const share = shares.from(a * stride);
    const pivot = own[k];
    if (!(pivot > 0)) return NaN;
    product *= pivot;
    const inverse = 1 / pivot;
    for (let j = 0; j < r; j += 2) {
      const scaled = V.mul(own.pair(j), V.of(inverse));
      column.setPair(j, own.pair(j));
      own.setPair(j, scaled);
      share.setPair(j, f64x2.neg(scaled));
    }
    own[k] = -inverse;
    for (let b = 0; b < GROUP; b++) {
      if (b === a) continue;
      const other = swept.from(b * stride);
      const factor = share.splat(first + b);
      for (let j = 0; j < r; j += 2) other.setPair(j, V.mulAdd(factor, column.pair(j), other.pair(j)));
      other[k] = own[first + b];
    }
  }
  for (let i = 0; i < r; i += 2) {
    const next = min(i + 1, r - 1);
    addFour(matrix.from(i * stride), matrix.from(next * stride), i, next, met, shares, stride);
  }
  for (let a = 0; a < GROUP; a++) Lower.writeColumn(matrix, r, stride, first + a, swept.from(a * stride), 1);
  return log(product);
}

/** Sweeps the lower triangle of B into that of −B⁻¹. Returns log |B|, or NaN unless B is positive definite. */
export function sweep(matrix: Doubles, r: i32, stride: i32, scratch: Doubles): f64 {
  let logs: f64 = 0;
  let product: f64 = 1;
  let k = 0;
  for (; r >= GROUPED_FROM && k + GROUP <= r; k += GROUP) logs += sweepGroup(matrix, r, stride, k, scratch);
  for (; k < r; k++) {
    const pivot = sweepOne(matrix, r, stride, k, scratch);
    if (!(pivot > 0)) return NaN;
    product *= pivot;
    if (product > 1e50 || product < 1e-50) {
      logs += log(product);
      product = 1;
    }
  }
  return logs + log(product);
}
