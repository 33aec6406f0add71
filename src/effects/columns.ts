// Columns over the rows, such as a regression's, with the effects taken out of them.
import { gram } from '../data/design.js';
import { type Dense, plusScaled } from '../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import type { EffectDesign } from './design.js';
import type { Solved } from './slopes.js';
import type { EffectSystem } from './system.js';

/** XᵀWX, for weights of either sign. */
function signedGram(columns: readonly number[], weights: Block, rows: number): Dense {
  return withArena((arena, { splitSigns }) => {
    const [above, below] = [arena.f64(rows), arena.f64(rows)];
    const hasNegatives = splitSigns(above.ptr, below.ptr, weights.ptr, rows);
    const products = gram(columns, above);
    return hasNegatives ? { ...products, data: plusScaled(products.data, -1, gram(columns, below).data) } : products;
  });
}

/** Multiplies each of a stacked column's parts by a plain one. */
export function multiplyParts({ rows, second }: EffectDesign, out: Block, column: number): void {
  kernels().multiplyColumn(out.ptr, column, rows);
  if (second) kernels().multiplyColumn(out.ptr + 8 * second, column, rows);
}

/** out = W times a column of η's. */
export function weighInEta(design: EffectDesign, out: Block, weights: Block, column: number): void {
  const { rows, second } = design;
  out.view.set(weights.view.subarray(0, rows));
  if (second) out.view.set(weights.view.subarray(2 * second), second);
  multiplyParts(design, out, column);
}

export class SmoothedColumns implements Solved {
  readonly shifts: number;
  readonly effects: number;
  readonly width: number;
  /** XᵀWX */
  plain!: Dense;
  readonly #design: EffectDesign;
  readonly #columns: readonly number[];
  readonly #weights: Block;
  readonly #shifts: Block;

  /** `weights` must be those that the M of any system given to it has. */
  constructor(arena: Arena, design: EffectDesign, columns: readonly number[], weights: Block) {
    [this.#design, this.#columns, this.#weights, this.width] = [design, columns, weights, columns.length];
    this.#shifts = arena.f64(design.size * this.width);
    this.shifts = this.#shifts.ptr;
    this.effects = arena.f64(this.#shifts.length).ptr;
    this.read();
  }

  /** Passes over the rows. Call it again when a column has changed. */
  read(): void {
    this.#shifts.view.fill(0);
    withArena((arena) => {
      const weighted = arena.f64(this.#design.length);
      this.#columns.forEach((column, j) => {
        weighInEta(this.#design, weighted, this.#weights, column);
        this.#design.gather(this.shifts + 8 * j, this.width, weighted.ptr);
      });
    });
    this.plain = signedGram(this.#columns, this.#weights, this.#design.rows);
  }

  /** An entry of ZᵀWX. */
  shiftAt(effect: number, column: number): number {
    return this.#shifts.view[effect * this.width + column];
  }

  /** Fills the effects from the factor, and returns the columns' products under the inverse covariance of the rows. */
  smooth({ design, cholesky }: EffectSystem): Dense {
    const { shifts, effects, width, plain } = this;
    if (width === 0) return plain;
    return withArena((arena) => {
      const rooted = arena.f64(this.#shifts.length).ptr;
      design.root(rooted, shifts, width, true);
      design.root(effects, shifts, width, true);
      cholesky.solve(effects, width);
      return { ...plain, data: plusScaled(plain.data, -1, design.inner(rooted, width, effects, width).data) };
    });
  }

  /** The same products after `smooth`, as sums of squares over the rows, which keep their digits under a large root. */
  refine(system: EffectSystem): Dense {
    const [{ design }, { effects, width }] = [system, this];
    return withArena((arena) => {
      const panel = arena.f64(this.#shifts.length);
      design.root(panel.ptr, effects, width);
      const rests = this.#columns.map((column, j) => {
        const { ptr } = arena.f64(design.rows);
        kernels().addScaledColumn(ptr, 1, column, design.rows);
        design.spread(ptr, -1, panel.ptr + 8 * j, width);
        return ptr;
      });
      panel.view.fill(0);
      for (const region of design.regions) system.addPriorProduct(panel.ptr, 1, region, effects, width);
      const ofRows = gram(rests, this.#weights);
      return { ...ofRows, data: plusScaled(ofRows.data, 1, design.inner(effects, width, panel.ptr, width).data) };
    });
  }
}
