// The rows' cross-products M = ZᵀWZ, as a dense block for each cell: a pair of levels that some row has.
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { addProduct } from './small';

/** One term's effects: `width` for each of `count` levels, level by level from `first`. */
@unmanaged
export class Region {
  first: i32;
  count: i32;
  width: i32;
  /** Whether Λ is one number for all of a level's effects, and not a square. */
  isScalar: bool;
  root: Doubles;
  /** The slopes in Λ, in its shape. */
  slopes: Doubles;

  @inline effectOf(level: i32): i32 {
    return this.first + level * this.width;
  }
  rootAt(a: i32, b: i32): f64 {
    return !this.isScalar ? this.root[a * this.width + b] : a === b ? this.root[0] : 0;
  }
}

export function layOutRegion(
  ptr: usize,
  first: i32,
  count: i32,
  width: i32,
  isScalar: bool,
  root: Doubles,
  slopes: Doubles,
): usize {
  const region = Layout.begin<Region>(ptr);
  region.first = first;
  region.count = count;
  region.width = width;
  region.isScalar = isScalar;
  region.root = root;
  region.slopes = slopes;
  return Layout.end();
}

/** The cells between two terms, or between different levels of one, each given once. Or each level with itself. */
@unmanaged
export class Coupling {
  down: Region;
  across: Region;
  count: i32;
  /** Each cell's two levels. Null where cell k is level k with itself. */
  downLevels: Ints;
  acrossLevels: Ints;
  products: Doubles;
  /** Room for three blocks. */
  work: Doubles;

  @inline get isDiagonal(): bool {
    return changetype<usize>(this.downLevels) === 0;
  }
  @inline get size(): i32 {
    return this.down.width * this.across.width;
  }
  @inline downAt(cell: i32): i32 {
    return this.down.effectOf(this.isDiagonal ? cell : this.downLevels[cell]);
  }
  @inline acrossAt(cell: i32): i32 {
    return this.across.effectOf(this.isDiagonal ? cell : this.acrossLevels[cell]);
  }
}

export function layOutCoupling(
  ptr: usize,
  down: Region,
  across: Region,
  count: i32,
  downLevels: Ints,
  acrossLevels: Ints,
  products: Doubles,
): usize {
  const c = Layout.begin<Coupling>(ptr);
  c.down = down;
  c.across = across;
  c.count = count;
  c.downLevels = downLevels;
  c.acrossLevels = acrossLevels;
  c.products = products;
  c.work = Layout.doubles(3 * <i64>c.size);
  return Layout.end();
}

/** The two effects of each entry of `products`. */
export function fillCouplingPattern(c: Coupling, rows: Ints, columns: Ints): void {
  for (let cell = 0, at = 0; cell < c.count; cell++) {
    const down = c.downAt(cell);
    const across = c.acrossAt(cell);
    for (let a = 0; a < c.down.width; a++) {
      for (let b = 0; b < c.across.width; b++, at++) {
        rows[at] = down + a;
        columns[at] = across + b;
      }
    }
  }
}

/** out += factor·M·panel, for this part of M. Both have a row of `width` for each effect. */
export function addCouplingProduct(c: Coupling, out: Doubles, factor: f64, panel: Doubles, width: i32): void {
  const m = c.down.width;
  const n = c.across.width;
  const isDiagonal = c.isDiagonal;
  for (let cell = 0, count = c.count; cell < count; cell++) {
    const down = c.downAt(cell) * width;
    const across = c.acrossAt(cell) * width;
    if (m * n === 1) {
      const value = factor * c.products[cell];
      Vector.addScaled(out.from(down), value, panel.from(across), width);
      if (!isDiagonal) Vector.addScaled(out.from(across), value, panel.from(down), width);
      continue;
    }
    const block = c.products.from(cell * m * n);
    addProduct(out.from(down), factor, block, n, 1, panel.from(across), m, n, width);
    if (!isDiagonal) addProduct(out.from(across), factor, block, 1, n, panel.from(down), n, m, width);
  }
}

/** Copies `count` blocks of `size` to their cells. */
export function placeBlocks(out: Doubles, cells: Ints, blocks: Doubles, count: i32, size: i32): void {
  for (let k = 0; k < count; k++) Vector.copy(out.from(cells[k] * size), blocks.from(k * size), size);
}
