// M = ZᵀWZ, in the cells that the rows have: see assembly/effects/coupling.ts.
import { type Arena, Block, kernels, withArena } from '../wasm/bridge.js';
import type { EffectDesign, Region, RowRange } from './design.js';
import { numberPairs } from './levels.js';

/** A coupling as plain JSON. Without `levels`, cell k is level k with itself. */
export interface SavedCoupling {
  /** The places of its two terms. */
  down: number;
  across: number;
  levels?: [number[], number[]];
  products: number[];
}

/** Two bundles, and each row's cell. All are addresses. */
interface Link {
  cells: number;
  down: number;
  across: number;
}

export interface Coupling {
  ptr: number;
  down: number;
  across: number;
  levels: [Block<Int32Array>, Block<Int32Array>] | null;
  products: Block;
  links: Link[];
}

const joined = (parts: readonly ArrayLike<number>[]): Int32Array => {
  const all = new Int32Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at: number, part) => (all.set(part, at), at + part.length), 0);
  return all;
};

export class CrossProducts {
  readonly couplings: Coupling[] = [];
  readonly #regions: readonly Region[];
  readonly #rows: number;
  readonly #work: number;
  readonly #second: number;

  /** It has the cells of the rows in `range`, and starts from the `known` ones with their products. */
  constructor(arena: Arena, design: EffectDesign, known: readonly SavedCoupling[] = [], range?: RowRange) {
    const [regions, from] = [(this.#regions = design.regions), range?.from ?? 0];
    this.#rows = range?.count ?? design.rows;
    this.#second = design.second && this.#rows + (this.#rows & 1);
    this.#work = arena.f64(Math.max(...regions.map(({ width }) => width))).ptr;
    const bundles = regions.map((region) =>
      region.bundles.map(({ levels, lanes }) => ({
        levels: levels + 4 * from,
        lanes: arena.i32(lanes.map((lane) => lane + 8 * from)).ptr,
      })),
    );
    const knownOf = (down: number, across: number, isDiagonal: boolean): SavedCoupling | undefined =>
      known.find((one) => one.down === down && one.across === across && !one.levels === isDiagonal);
    regions.forEach(({ count }, down) => {
      const links = bundles[down].map(({ levels, lanes }) => ({ cells: levels, down: lanes, across: lanes }));
      this.#add(arena, { down, across: down, levels: null, links }, count).view.set(
        knownOf(down, down, true)?.products ?? [],
      );
      for (let across = 0; across <= down; across++) {
        if (design.areApart && regions[down].part !== regions[across].part) continue;
        const pairs = bundles[down].flatMap((one, a) =>
          bundles[across].slice(0, across === down ? a : undefined).map((other) => [one, other] as const),
        );
        if (pairs.length > 0 || knownOf(down, across, false))
          this.#addPairs(arena, down, across, pairs, knownOf(down, across, false));
      }
    });
  }

  #add(arena: Arena, coupling: Omit<Coupling, 'ptr' | 'products'>, count: number): Block {
    const [down, across] = [this.#regions[coupling.down], this.#regions[coupling.across]];
    const products = arena.f64(count * down.width * across.width);
    const [downLevels, acrossLevels] = coupling.levels?.map(({ ptr }) => ptr) ?? [0, 0];
    const ptr = arena.struct((at) =>
      kernels().layOutCoupling(at, down.ptr, across.ptr, count, downLevels, acrossLevels, products.ptr),
    );
    this.couplings.push({ ...coupling, ptr, products });
    return products;
  }

  #addPairs(
    arena: Arena,
    down: number,
    across: number,
    pairs: readonly (readonly { levels: number; lanes: number }[])[],
    known?: SavedCoupling,
  ): void {
    const [first, second] = [down, across].map((t, side) => ({
      count: this.#regions[t].count,
      codes: joined([
        ...pairs.map((pair) => new Block<Int32Array>(Int32Array, pair[side].levels, this.#rows).view),
        known?.levels![side] ?? [],
      ]),
    }));
    const { codes, count, firsts, seconds } = numberPairs(first, second);
    const cells = arena.i32(codes).ptr;
    const links = pairs.map(([a, b], k) => ({ cells: cells + 4 * k * this.#rows, down: a.lanes, across: b.lanes }));
    const products = this.#add(arena, { down, across, levels: [arena.i32(firsts), arena.i32(seconds)], links }, count);
    if (!known) return;
    withArena((scope, { placeBlocks }) => {
      const [places, { length }] = [cells + 4 * pairs.length * this.#rows, known.levels![0]];
      placeBlocks(products.ptr, places, scope.f64(known.products).ptr, length, products.length / count);
    });
  }

  /** Where the weights of two terms start, in bytes. */
  #runOf(down: number, across: number): number {
    const [first, second] = [this.#regions[down].part ?? 0, this.#regions[across].part ?? 0];
    return 8 * this.#second * (first === second ? first : 2);
  }

  /** Makes M that of the rows under these weights. */
  weigh(weights: number): void {
    const { addCrossProducts } = kernels();
    for (const { down, across, products, links } of this.couplings) {
      const [m, n] = [this.#regions[down].width, this.#regions[across].width];
      const run = weights + this.#runOf(down, across);
      products.view.fill(0);
      for (const link of links)
        addCrossProducts(products.ptr, link.cells, run, link.down, m, link.across, n, this.#rows, this.#work);
    }
  }

  /** out += factor·M·panel */
  addProduct(out: number, factor: number, panel: number, width: number): void {
    for (const { ptr } of this.couplings) kernels().addCouplingProduct(ptr, out, factor, panel, width);
  }

  /** Adds to each row this coupling's part of zᵀCz, where `blocks` has C in its cells. */
  addRowForms(out: number, { down, across, levels, links }: Coupling, blocks: number): void {
    const [m, n] = [this.#regions[down].width, this.#regions[across].width];
    for (const link of links)
      kernels().addRowForms(
        out + this.#runOf(down, across),
        levels ? 2 : 1,
        blocks,
        link.cells,
        link.down,
        m,
        link.across,
        n,
        this.#rows,
        this.#work,
      );
  }

  save(): SavedCoupling[] {
    return this.couplings.map(({ down, across, levels, products }) => ({
      down,
      across,
      ...(levels && { levels: [Array.from(levels[0].view), Array.from(levels[1].view)] }),
      products: Array.from(products.view),
    }));
  }
}
