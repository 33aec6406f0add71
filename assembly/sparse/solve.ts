// Triangular solves in the caller's numbering, with the right-hand sides interleaved.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';

/** From this width on, one right-hand side is gathered for a supernode, and worked on as a dense vector. */
const GATHERED_WIDTH = 4;

/** One supernode's part of a solve, for one right-hand side, whose elements are `stride` apart. */
function solveGathered(
  column: Doubles,
  rows: Ints,
  width: i32,
  height: i32,
  x: Doubles,
  stride: i32,
  dense: Doubles,
  forward: bool,
): void {
  for (let r = 0; r < height; r++) dense[r] = x[rows[r] * stride];
  if (forward) {
    for (let j = 0; j < width; column = column.from(height - j++)) {
      dense[j] /= column[0];
      Vector.addScaled(dense.from(j + 1), -dense[j], column.from(1), height - j - 1);
    }
  } else {
    for (let j = width - 1; j >= 0; j--) {
      column = column.from(j - height);
      dense[j] = (dense[j] - Vector.dot(dense.from(j + 1), column.from(1), height - j - 1)) / column[0];
    }
  }
  for (let r = forward ? height - 1 : width - 1; r >= 0; r--) x[rows[r] * stride] = dense[r];
}

class Column {
  @inline static forward(column: Doubles, rows: Ints, length: i32, x: Doubles, stride: i32): void {
    const solved = x[rows[0] * stride] / column[0];
    x[rows[0] * stride] = solved;
    for (let r = 1; r < length; r++) x[rows[r] * stride] -= solved * column[r];
  }
  @inline static backward(column: Doubles, rows: Ints, length: i32, x: Doubles, stride: i32): void {
    let sum = x[rows[0] * stride];
    for (let r = length - 1; r > 0; r--) sum -= x[rows[r] * stride] * column[r];
    x[rows[0] * stride] = sum / column[0];
  }
}

/** One column's part, for the first `count` right-hand sides, an even number. Eight at a time stay in registers. */
function forwardMany(column: Doubles, rows: Ints, length: i32, x: Doubles, stride: i32, count: i32): void {
  const scale = V.of(1 / column[0]);
  for (; count > 0; count -= 8, x = x.from(8)) {
    const own = x.from(rows[0] * stride);
    for (let k = 0; k < min(count, 8); k += 2) own.setPair(k, V.mul(own.pair(k), scale));
    const x0 = own.pair(0);
    const x1 = own.pair(min(2, count - 2));
    const x2 = own.pair(min(4, count - 2));
    const x3 = own.pair(min(6, count - 2));
    for (let r = 1; r < length; r++) {
      const at = x.from(rows[r] * stride).ptr;
      const entry = column.splat(r);
      v128.store(at, V.sub(v128.load(at), V.mul(entry, x0)));
      if (count > 2) v128.store(at, V.sub(v128.load(at, 16), V.mul(entry, x1)), 16);
      if (count > 4) v128.store(at, V.sub(v128.load(at, 32), V.mul(entry, x2)), 32);
      if (count > 6) v128.store(at, V.sub(v128.load(at, 48), V.mul(entry, x3)), 48);
    }
  }
}

function backwardMany(column: Doubles, rows: Ints, length: i32, x: Doubles, stride: i32, count: i32): void {
  const scale = V.of(1 / column[0]);
  for (; count > 0; count -= 8, x = x.from(8)) {
    let s0 = V.of(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let r = length - 1; r > 0; r--) {
      const at = x.from(rows[r] * stride).ptr;
      const entry = column.splat(r);
      s0 = V.mulAdd(entry, v128.load(at), s0);
      if (count > 2) s1 = V.mulAdd(entry, v128.load(at, 16), s1);
      if (count > 4) s2 = V.mulAdd(entry, v128.load(at, 32), s2);
      if (count > 6) s3 = V.mulAdd(entry, v128.load(at, 48), s3);
    }
    const own = x.from(rows[0] * stride);
    for (let k = 0; k < min(count, 8); k += 2, s0 = s1, s1 = s2, s2 = s3) {
      own.setPair(k, V.mul(V.sub(own.pair(k), s0), scale));
    }
  }
}

/**
 * X ← L⁻¹X if `forward`, else X ← L⁻ᵀX, for `sides` right-hand sides. `values` is the start of the factor if `forward`,
 * else its end. `dense` has room for the tallest supernode.
 */
export function solveSparse(
  count: i32,
  firsts: Ints,
  starts: Ints,
  rows: Ints,
  values: Doubles,
  x: Doubles,
  sides: i32,
  dense: Doubles,
  forward: bool,
): void {
  const even = sides & ~1;
  const last = x.from(even);
  for (let k = 0; k < count; k++) {
    const node = forward ? k : count - 1 - k;
    const width = firsts[node + 1] - firsts[node];
    const height = starts[node + 1] - starts[node];
    const own = rows.from(starts[node]);
    const isGathered = width >= GATHERED_WIDTH;
    if (sides & 1 && isGathered) solveGathered(values, own, width, height, last, sides, dense, forward);
    if (forward) {
      for (let j = 0; j < width; values = values.from(height - j++)) {
        if (even) forwardMany(values, own.from(j), height - j, x, sides, even);
        if (sides & 1 && !isGathered) Column.forward(values, own.from(j), height - j, last, sides);
      }
    } else {
      for (let j = width - 1; j >= 0; j--) {
        values = values.from(j - height);
        if (even) backwardMany(values, own.from(j), height - j, x, sides, even);
        if (sides & 1 && !isGathered) Column.backward(values, own.from(j), height - j, last, sides);
      }
    }
  }
}
