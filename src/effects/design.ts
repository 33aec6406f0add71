// Z and Λ for all the terms together. A panel has a row of `width` numbers for each effect, and is passed by address.
import { type Dense, zeros } from '../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import type { Placement, TermValue } from './term.js';

/** One term's effects, level by level from `first`. */
export interface Region extends Placement {
  ptr: number;
  first: number;
  /** The side of its Λ. */
  channels: number;
  root: Block;
  slopes: Block;
}

/** Some of the rows. */
export interface RowRange {
  from: number;
  count: number;
}

/**
 * How the zero part's terms stand beside the mean's. A column over the rows then has η's values, and from `second` ζ's.
 * Weights have the bends across the two from twice that. A hurdle's parts are apart: those are 0.
 */
export type Stacking = 'apart' | 'linked';

export class EffectDesign {
  readonly regions: readonly Region[];
  readonly rows: number;
  /** How many effects there are. */
  readonly size: number;

  /** 0 unless the zero part has terms. */
  readonly second: number;
  readonly areApart: boolean;

  constructor(
    arena: Arena,
    placements: readonly Placement[],
    channels: readonly number[],
    rows: number,
    stacking?: Stacking,
  ) {
    this.second = stacking && placements.some(({ part }) => part) ? rows + (rows & 1) : 0;
    this.areApart = stacking === 'apart';
    let size = 0;
    this.regions = placements.map((placement, t) => {
      const [first, { count, width }] = [size, placement];
      const [root, slopes] = [arena.f64(channels[t] ** 2), arena.f64(channels[t] ** 2)];
      const shape = [first, count, width, channels[t] === 1, root.ptr, slopes.ptr] as const;
      size += count * width;
      const ptr = arena.struct((at) => kernels().layOutRegion(at, ...shape));
      return { ...placement, ptr, first, channels: channels[t], root, slopes };
    });
    [this.rows, this.size] = [rows, size];
  }

  /** The length of a column over the rows. */
  get length(): number {
    return this.second + this.rows;
  }

  /** The same for weights, and for the rows' variances, whose third run is twice the covariance. */
  get weightsLength(): number {
    return 2 * this.second + this.rows;
  }

  setRoots(values: readonly TermValue[]): void {
    this.regions.forEach(({ root }, t) => root.view.set(values[t].root.data));
  }

  /** Visits each column of Z's entries, with the first effect that it can be at, the step between levels and its part. */
  forEachLane(
    visit: (effect: number, stride: number, levels: number, values: number, part: number) => void,
    regions = this.regions,
  ): void {
    for (const { first, width, bundles, part = 0 } of regions)
      for (const { levels, lanes } of bundles)
        for (let a = 0; a < width; a++) visit(first + a, width, levels, lanes[a], part);
  }

  /** Adds Zᵀ·column to the panel's column at `out`. */
  gather(out: number, width: number, column: number): void {
    const { gatherLane } = kernels();
    this.forEachLane((effect, stride, levels, values, part) =>
      gatherLane(out + 8 * effect * width, stride * width, levels, values, column + 8 * part * this.second, this.rows),
    );
  }

  /** Adds factor·Z times the panel's column at `effects`. With a range, `out` has only those rows, of one part. */
  spread(out: number, factor: number, effects: number, width: number, range?: RowRange, regions = this.regions): void {
    const [{ spreadLane }, from, count] = [kernels(), range?.from ?? 0, range?.count ?? this.rows];
    this.forEachLane(
      (effect, stride, levels, values, part) =>
        spreadLane(
          out + (range ? 0 : 8 * part * this.second),
          factor,
          effects + 8 * effect * width,
          stride * width,
          levels + 4 * from,
          values + 8 * from,
          count,
        ),
      regions,
    );
  }

  /** out = Λ·panel, or Λᵀ·panel. */
  root(out: number, panel: number, width: number, isTransposed = false): void {
    for (const { ptr } of this.regions) kernels().rootPanel(ptr, out, isTransposed, panel, width);
  }

  /** AᵀB, for two panels. */
  inner(a: number, aWidth: number, b: number, bWidth: number): Dense {
    if (aWidth * bWidth === 0) return zeros(aWidth, bWidth);
    return withArena((arena, { addPanelProducts, panelScratch }) => {
      const out = arena.f64(aWidth * bWidth);
      addPanelProducts(out.ptr, a, aWidth, b, bWidth, this.size, arena.f64(panelScratch(aWidth + bWidth)).ptr);
      return { rows: aWidth, columns: bWidth, data: out.copy() };
    });
  }
}
