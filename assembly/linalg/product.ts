import { V } from '../lanes';
import { Doubles } from '../memory';

export class Sums {
  /** Adds the first `count` of four sums to a row. */
  @inline static add(row: Doubles, count: i32, first: v128, second: v128): void {
    if (count >= 2) row.setPair(0, V.add(row.pair(0), first));
    else row[0] += V.first(first);
    if (count >= 4) row.setPair(2, V.add(row.pair(2), second));
    else if (count === 3) row[2] += V.first(second);
  }
}

/** A tile of at most 2 × 2, for the end of a row of tiles. */
function addSquareTile(
  out: Doubles,
  stride: i32,
  rows: i32,
  count: i32,
  a0: usize,
  a1: usize,
  b0: usize,
  b1: usize,
  bytes: usize,
): void {
  let s00 = V.of(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  for (let at: usize = 0; at < bytes; at += 16) {
    const x0 = v128.load(a0 + at);
    const x1 = v128.load(a1 + at);
    const y0 = v128.load(b0 + at);
    const y1 = v128.load(b1 + at);
    s00 = V.mulAdd(x0, y0, s00);
    s01 = V.mulAdd(x0, y1, s01);
    s10 = V.mulAdd(x1, y0, s10);
    s11 = V.mulAdd(x1, y1, s11);
  }
  Sums.add(out, min(count, 2), V.sums(s00, s01), s00);
  if (rows > 1) Sums.add(out.from(stride), min(count, 2), V.sums(s10, s11), s10);
}

/**
 * out += A Bᵀ, where A has `aRows` and B `bRows` rows of an even `length`. With `lowerOnly`, tiles wholly above the
 * diagonal are skipped. A tile is 2 × 4 dot products, as many as stay in registers.
 */
export function addProducts(
  out: Doubles,
  outStride: i32,
  a: Doubles,
  aRows: i32,
  b: Doubles,
  bRows: i32,
  length: i32,
  lowerOnly: bool,
): void {
  const bytes = (<usize>length) << 3;
  for (let i = 0; i < aRows; i += 2) {
    const columns = lowerOnly ? min(i + 2, bRows) : bRows;
    const a0 = a.from(i * length).ptr;
    const a1 = i + 1 < aRows ? a0 + bytes : a0;
    for (let j = 0; j < columns; j += 4) {
      const count = columns - j;
      const b0 = b.from(j * length).ptr;
      const b1 = count > 1 ? b0 + bytes : b0;
      const row = out.from(i * outStride + j);
      if (count <= 2) {
        addSquareTile(row, outStride, min(aRows - i, 2), count, a0, a1, b0, b1, bytes);
        continue;
      }
      const b2 = b1 + bytes;
      const b3 = count > 3 ? b2 + bytes : b0;
      let s00 = V.of(0);
      let s01 = s00;
      let s02 = s00;
      let s03 = s00;
      let s10 = s00;
      let s11 = s00;
      let s12 = s00;
      let s13 = s00;
      for (let at: usize = 0; at < bytes; at += 16) {
        const x0 = v128.load(a0 + at);
        const x1 = v128.load(a1 + at);
        let y = v128.load(b0 + at);
        s00 = V.mulAdd(x0, y, s00);
        s10 = V.mulAdd(x1, y, s10);
        y = v128.load(b1 + at);
        s01 = V.mulAdd(x0, y, s01);
        s11 = V.mulAdd(x1, y, s11);
        y = v128.load(b2 + at);
        s02 = V.mulAdd(x0, y, s02);
        s12 = V.mulAdd(x1, y, s12);
        y = v128.load(b3 + at);
        s03 = V.mulAdd(x0, y, s03);
        s13 = V.mulAdd(x1, y, s13);
      }
      Sums.add(row, count, V.sums(s00, s01), V.sums(s02, s03));
      if (i + 1 < aRows) Sums.add(row.from(outStride), count, V.sums(s10, s11), V.sums(s12, s13));
    }
  }
}

/** Copies a matrix, or its transpose, into zeroed rows of length `stride`. */
export function repack(out: Doubles, stride: i32, matrix: Doubles, rows: i32, columns: i32, transposed: bool): void {
  const down = transposed ? 1 : stride;
  const across = transposed ? stride : 1;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) out[i * down + j * across] = matrix[i * columns + j];
  }
}
