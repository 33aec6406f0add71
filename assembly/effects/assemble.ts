// Between a coupling's blocks and the sparse factor of H = Q + ΛᵀMΛ. `slots` has the factor's place for each entry.
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Coupling, Region } from './coupling';
import { addDots, addProduct, fillScaled } from './small';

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
  if (m * n === 1) {
    const factor = c.down.root[0] * c.across.root[0];
    for (let cell = 0, count = c.count; cell < count; cell++) values[slots[cell]] += factor * products[cell];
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

/** The blocks of ΛH⁻¹Λᵀ, the posterior covariance of the effects as the rows feel them. */
export function fillCovariances(c: Coupling, out: Doubles, inverse: Doubles, slots: Ints): void {
  if (c.size === 1) {
    const factor = c.down.root[0] * c.across.root[0];
    for (let cell = 0, count = c.count; cell < count; cell++) out[cell] = factor * inverse[slots[cell]];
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
