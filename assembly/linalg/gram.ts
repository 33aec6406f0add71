import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { addProducts } from './product';
import { mirrorLower, Vector } from './vector';

/** Rows handled at a time, so that a block of every column stays in the cache. */
export const BLOCK: i32 = 128;

/** The doubles of scratch space that the kernels here need for p columns. */
export function gramScratch(p: i32): i32 {
  return (p + 1) * BLOCK;
}

/**
 * Adds rows `first` … `first + count` (an even count, at most BLOCK) to the lower triangle of XᵀWX. `roots` holds
 * the square roots of those rows' weights.
 */
export function addGramBlock(
  out: Doubles,
  columns: Ints,
  p: i32,
  first: i32,
  count: i32,
  roots: Doubles,
  scratch: Doubles,
): void {
  // Two columns at a time. An odd last one is done twice.
  for (let j = 0; j < p; j += 2) {
    const k = min(j + 1, p - 1);
    const a = columns.doubles(j).from(first).ptr;
    const b = columns.doubles(k).from(first).ptr;
    const scaledA = scratch.from(j * count).ptr;
    const scaledB = scratch.from(k * count).ptr;
    for (let at: usize = 0; at < (<usize>count) << 3; at += 16) {
      const root = v128.load(roots.ptr + at);
      v128.store(scaledA + at, V.mul(v128.load(a + at), root));
      v128.store(scaledB + at, V.mul(v128.load(b + at), root));
    }
  }
  addProducts(out, p, scratch, p, scratch, p, count, true);
}

/** out = XᵀWX, for columns and non-negative weights that are padded to an even length. */
export function weightedGram(out: Doubles, columns: Ints, p: i32, weights: Doubles, rows: i32, scratch: Doubles): void {
  const roots = scratch.from(p * BLOCK);
  out.clear(p * p);
  for (let first = 0; first < rows; first += BLOCK) {
    const count = min(BLOCK, (rows - first + 1) & ~1);
    for (let i = 0; i < count; i += 2) roots.setPair(i, f64x2.sqrt(weights.pair(first + i)));
    addGramBlock(out, columns, p, first, count, roots, scratch);
  }
  mirrorLower(out, p);
}

/**
 * The weighted mean of the rows of a row-major matrix, and their covariance with the weights' sum as divisor.
 * Centring first keeps it accurate when the mean is large beside the spread.
 */
export function weightedCovariance(
  mean: Doubles,
  covariance: Doubles,
  data: Doubles,
  weights: Doubles,
  rows: i32,
  p: i32,
  scratch: Doubles,
): void {
  let total: f64 = 0;
  for (let i = 0; i < rows; i++) total += weights[i];
  mean.clear(p);
  for (let i = 0; i < rows; i++) Vector.addScaled(mean, weights[i] / total, data.from(i * p), p);
  covariance.clear(p * p);
  for (let first = 0; first < rows; first += BLOCK) {
    const count = min(BLOCK, (rows - first + 1) & ~1);
    for (let i = 0; i < count; i += 2) {
      const upper = data.from((first + i) * p);
      const lower = first + i + 1 < rows ? upper.from(p) : upper; // the padding has weight 0
      const roots = f64x2.sqrt(V.div(weights.pair(first + i), V.of(total)));
      for (let j = 0; j < p; j++) {
        scratch.setPair(j * count + i, V.mul(roots, V.sub(V.pair(upper[j], lower[j]), mean.splat(j))));
      }
    }
    addProducts(covariance, p, scratch, p, scratch, p, count, true);
  }
  mirrorLower(covariance, p);
}
