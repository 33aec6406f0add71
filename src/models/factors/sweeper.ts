// A table of responses in WebAssembly memory, with the sites of expectation propagation.
import { type Law, linkCode, loadFamily } from '../../families/load.js';
import { type Dense, dot, tabulate } from '../../numeric/dense.js';
import { settle, type Sweep } from '../../optimize/settle.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import type { LinkedSystem } from './linked-system.js';

/** One response's cells. The addresses are of columns with a value for each row. */
export interface Column {
  law: Law;
  /** NaN where missing. */
  y: number;
  /** 0 for a family that has none. */
  trials: number;
  offset: number;
  design: readonly number[];
  /** How many parameters lie between its coefficients and its loadings. */
  spreads: number;
  /** Whether that is a specific variance, and not the family's own. */
  hasSpecific: boolean;
}

/** It lives as long as the arena's scope. */
export class Sweeper {
  readonly ptr: number;
  readonly rank: number;
  readonly rows: number;
  /** Where each response's parameters start, and then their total. */
  readonly firsts: number[] = [0];
  readonly at: Block;
  readonly gradient: Block;
  /** By factor, the rows' posterior means. */
  readonly scores: Block[];
  readonly logLiks: Block;
  /** How many sweeps of the table there have been. */
  count = 0;
  readonly #links: LinkedSystem | null;
  readonly #weights: Block;
  readonly #responses: number[];
  /** The ordinal responses that `restart` has listed, and where their thresholds start. */
  #ordered: (readonly [number, number])[] = [];
  readonly #columns: readonly Column[];

  /** `factors` is their number for independent rows. Set `at`, and call `restart`, before the first sweep. */
  constructor(arena: Arena, columns: readonly Column[], factors: number | LinkedSystem, weights: Block) {
    const links = (this.#links = typeof factors === 'number' ? null : factors);
    const rank = links ? links.scores.length : (factors as number);
    const { layOutFactors, layOutFactorResponse, rowsInBlock } = kernels();
    const rows = (this.rows = weights.length);
    let widest = 0;
    for (const { design, spreads } of columns) {
      widest = Math.max(widest, design.length + spreads + rank);
      this.firsts.push(this.firsts.at(-1)! + design.length + spreads + rank);
    }
    [this.rank, this.#weights, this.#columns] = [rank, weights, columns];
    [this.at, this.gradient, this.logLiks] = [this.firsts.at(-1)!, this.firsts.at(-1)!, rows].map(arena.f64);
    this.scores = links?.scores ?? Array.from({ length: rank }, () => arena.f64(rows));
    const scores = this.scores.map(({ ptr }) => ptr);
    const covariances =
      links?.lists[1] ??
      arena.i32(Array.from({ length: (rank * (rank + 1)) / 2 }, () => arena.f64(rowsInBlock()).ptr)).ptr;
    const lists = [arena.i32(scores).ptr, covariances, this.logLiks.ptr, links?.ptr ?? 0] as const;
    const sizes = [rows, columns.length, rank, widest] as const;
    this.ptr = arena.struct((at) => layOutFactors(at, ...sizes, weights.ptr, this.at.ptr, this.gradient.ptr, ...lists));
    const ones = arena.f64(new Float64Array(rows).fill(1)).ptr;
    const families = new Map<string, number>();
    this.#responses = columns.map(({ law, y, trials, offset, design, spreads, hasSpecific }, j) => {
      const key = [law.family.code, linkCode(law), spreads].join();
      // A normal response has no noise but its specific variance.
      if (!families.has(key))
        families.set(key, loadFamily(arena, { ...law, own: law.family.isNormal ? [0] : undefined }));
      const list = arena.i32([...design, ...scores, ones]).ptr;
      const place = [list, design.length, this.firsts[j], spreads, hasSpecific] as const;
      return arena.struct((at) => layOutFactorResponse(at, this.ptr, families.get(key)!, y, trials, offset, ...place));
    });
  }

  /** Sets `at`. Sites are in η, so only an ordinal response's have to move with it. */
  moveTo(values: Float64Array): void {
    if (this.#ordered.length > 0)
      withArena((arena, { followThresholds }) => {
        const { ptr } = arena.f64(values);
        for (const [j, first] of this.#ordered) followThresholds(this.ptr, j, ptr + 8 * first);
      });
    this.at.view.set(values);
  }

  /** Forgets the sites. */
  restart(): void {
    this.#responses.forEach((response, j) => kernels().prepareFactorResponse(this.ptr, j, response));
    this.#ordered = this.#columns.flatMap(({ law, design }, j) =>
      law.categories ? [[j, this.firsts[j] + design.length] as const] : [],
    );
  }

  forEachBlock(visit: (first: number) => void): void {
    for (let first = 0, step = kernels().rowsInBlock(); first < this.rows; first += step) visit(first);
  }

  /** For linked rows, finds the posterior under the sites as they are, and returns its part of the log-likelihood. */
  solveLinks(): number {
    return this.#links?.solve(() => this.forEachBlock((first) => kernels().addFactorSites(this.ptr, first))) ?? 0;
  }

  /** Moves every site `share` of the way. The results, and `gradient` if it is wanted, are those of the old sites. */
  sweep(withSlopes: boolean, share = 1): Sweep {
    const { clearSlopes, finishSlopes, sweepFactorRows } = kernels();
    const ofLinks = this.solveLinks();
    if (Number.isNaN(ofLinks)) return { logLik: NaN, distance: NaN };
    let distance = 0;
    if (withSlopes) clearSlopes(this.ptr);
    this.forEachBlock((first) => (distance += sweepFactorRows(this.ptr, first, share, withSlopes)));
    if (withSlopes) finishSlopes(this.ptr);
    this.count++;
    return { logLik: ofLinks + dot(this.logLiks.view, this.#weights.view), distance };
  }

  settle(withSlopes: boolean, isEnough: (sweep: Sweep) => boolean): Sweep & { isSettled: boolean } {
    return settle((share) => this.sweep(withSlopes, share), isEnough);
  }

  /** Each response's information in its parameters, with the sites as they are. */
  informationBlocks(): Dense[] {
    const { addFactorCurvature, clearSlopes, copyBlock } = kernels();
    clearSlopes(this.ptr);
    this.solveLinks();
    this.forEachBlock((first) => addFactorCurvature(this.ptr, first));
    return this.#responses.map((_, j) =>
      withArena((arena) => {
        const size = this.firsts[j + 1] - this.firsts[j];
        const block = arena.f64(size * size);
        copyBlock(this.ptr, j, block.ptr);
        const { view } = block;
        return tabulate(size, size, (a, b) => view[Math.max(a, b) * size + Math.min(a, b)]);
      }),
    );
  }
}

/** Loads each distinct column once, by a key. What is not finite belongs to a missing cell, and becomes 0. */
export function sharedLoader(arena: Arena): (key: unknown[], values: () => Float64Array) => Block {
  const known = new Map<string, Block>();
  return (parts, values) => {
    const key = JSON.stringify(parts);
    if (!known.has(key)) known.set(key, arena.f64(values().map((value) => (Number.isFinite(value) ? value : 0))));
    return known.get(key)!;
  };
}
