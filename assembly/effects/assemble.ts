// Between a coupling's blocks and the sparse factor of H = Q + ΛᵀMΛ. `slots` has the factor's place for each entry.
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Coupling, Region } from './coupling';
import { addDots, addProduct, fillScaled } from './small';

/** Blocks up to this size are worked an entry at a time over all the cells, as their own loops would be too short. */
const MOST_BY_ENTRY = 6;

/** The entry of Λ⊗Λ between two places of a block. */
function rootProduct(c: Coupling, k: i32, l: i32): f64 {
  const n = c.across.width;
  return c.down.rootAt(k / n, l / n) * c.across.rootAt(k % n, l % n);
}

/** out = Λ·block or Λᵀ·block, for a block with `n` columns. */
export function rootRows(out: Doubles, region: Region, isTransposed: bool, block: Doubles, n: i32): void {
  const m = region.width;
  if (region.isScalar) return fillScaled(out, region.root[0], block, m * n);
  out.clear(m * n);
  addProduct(out, 1, region.root, isTransposed ? 1 : m, isTransposed ? m : 1, block, m, m, n);
}

/** out = block·Λ or block·Λᵀ, for a block with `m` rows. */
function rootColumns(out: Doubles, block: Doubles, m: i32, region: Region, isTransposed: bool): void {
  const n = region.width;
  if (region.isScalar) return fillScaled(out, region.root[0], block, m * n);
  out.clear(m * n);
  if (isTransposed) addDots(out, 1, block, region.root, m, n, n);
  else addProduct(out, 1, block, n, 1, region.root, m, n, n);
}

function pickBlock(c: Coupling, cell: i32, inverse: Doubles, slots: Ints): Doubles {
  const block = c.work.from(2 * c.size);
  for (let k = 0, size = c.size; k < size; k++) block[k] = inverse[slots[cell * size + k]];
  return block;
}

/** Adds ΛᵀMΛ to the factor's values. */
export function assembleCoupling(c: Coupling, values: Doubles, slots: Ints): void {
  const m = c.down.width;
  const n = c.across.width;
  const products = c.products;
  if (m * n <= MOST_BY_ENTRY) {
    const size = m * n;
    for (let k = 0; k < size; k++) {
      for (let l = 0; l < size && !(c.isDiagonal && k % n > k / n); l++) {
        const factor = rootProduct(c, l, k);
        for (let at = 0, end = factor === 0 ? 0 : c.count * size; at < end; at += size)
          values[slots[at + k]] += factor * products[at + l];
      }
    }
    return;
  }
  const block = c.work.from(m * n);
  for (let cell = 0, at = 0; cell < c.count; cell++, at += m * n) {
    rootColumns(c.work, products.from(at), m, c.across, false);
    rootRows(block, c.down, true, c.work, n);
    for (let a = 0; a < m; a++)
      for (let b = 0, end = c.isDiagonal ? a + 1 : n; b < end; b++) values[slots[at + a * n + b]] += block[a * n + b];
  }
}

/** Fills zeroed blocks with those of ΛH⁻¹Λᵀ, the posterior covariance of the effects as the rows feel them. */
export function fillCovariances(c: Coupling, out: Doubles, inverse: Doubles, slots: Ints): void {
  const size = c.size;
  if (size <= MOST_BY_ENTRY) {
    for (let k = 0; k < size; k++) {
      for (let l = 0; l < size; l++) {
        const factor = rootProduct(c, k, l);
        for (let at = 0, end = factor === 0 ? 0 : c.count * size; at < end; at += size)
          out[at + k] += factor * inverse[slots[at + l]];
      }
    }
    return;
  }
  for (let cell = 0; cell < c.count; cell++) {
    rootColumns(c.work, pickBlock(c, cell, inverse, slots), c.down.width, c.across, true);
    rootRows(out.from(cell * c.size), c.down, false, c.work, c.across.width);
  }
}

/** Adds this part of the slopes of −½·log|H| to both regions'. */
export function addDeterminantSlopes(c: Coupling, inverse: Doubles, slots: Ints): void {
  const down = c.down;
  const across = c.across;
  const m = down.width;
  const n = across.width;
  if (down.isScalar && across.isScalar) {
    const products = c.products;
    let sum: f64 = 0;
    for (let k = 0, end = c.count * m * n; k < end; k++) sum += products[k] * inverse[slots[k]];
    down.slopes[0] -= across.root[0] * sum;
    if (!c.isDiagonal) across.slopes[0] -= down.root[0] * sum;
    return;
  }
  for (let cell = 0; cell < c.count; cell++) {
    const products = c.products.from(cell * m * n);
    const block = pickBlock(c, cell, inverse, slots);
    rootColumns(c.work, products, m, across, false);
    if (down.isScalar) down.slopes[0] -= Vector.dot(c.work, block, m * n);
    else addDots(down.slopes, -1, c.work, block, m, n, m);
    if (c.isDiagonal) continue;
    rootRows(c.work, down, false, block, n);
    if (across.isScalar) across.slopes[0] -= Vector.dot(products, c.work, m * n);
    else addProduct(across.slopes, -1, products, 1, n, c.work, n, m, n);
  }
}
