// The Cholesky factor of a sparse symmetric matrix: analysed once for a pattern, then computed for many sets of values.
import { TallyfitError } from '../core/errors.js';
import { type Arena, Block, kernels, withArena } from '../wasm/bridge.js';
import { Total } from '../wasm/sparse.generated.js';

/** Entries of a symmetric matrix, from either triangle. Repeats are allowed, and the diagonal is implied. */
export interface Pattern {
  size: number;
  count: number;
  /** The addresses of two Int32 arrays, which only the constructor reads. */
  rows: number;
  columns: number;
}

export interface FactorLimits {
  entries: number;
  work: number;
  /** Called as soon as either limit is known to be passed, so `found` may hold lower bounds. */
  refuse(found: { entries: number; work: number }): never;
}

/** The layout of assembly/sparse/structure.ts, and the values that it describes. */
export interface Triangle {
  supernodes: number;
  firsts: Block<Int32Array>;
  starts: Block<Int32Array>;
  rows: Block<Int32Array>;
  values: Block;
  /** Scratch, with room for the longest column. */
  dense: Block;
}

/** More entries than this do not fit in memory, so there is no use in counting them. */
const MOST_ENTRIES = 2 ** 27;

function substitute(triangle: Triangle, ptr: number, width: number, forward: boolean): void {
  const { supernodes, firsts, starts, rows, values, dense } = triangle;
  const from = forward ? values.ptr : values.ptr + 8 * values.length;
  kernels().solveSparse(supernodes, firsts.ptr, starts.ptr, rows.ptr, from, ptr, width, dense.ptr, forward);
}

/** X ← A⁻¹X, where X has a row of `width` numbers for each row of A. */
export function solveTriangles(triangle: Triangle, ptr: number, width: number): void {
  substitute(triangle, ptr, width, true);
  substitute(triangle, ptr, width, false);
}

export class SparseCholesky {
  /** The doubles that the factor stores. */
  readonly entries: number;
  /** The floating-point operations of one factorisation: the sum of the squared lengths of the columns. */
  readonly work: number;
  /** The caller zeroes it and adds the matrix's entries at their slots. `factor` works in place. */
  readonly values: Block;
  /** For each entry of the pattern, its place in `values` and in `inverse`. (i, j) and (j, i) share one. */
  readonly slots: Block<Int32Array>;
  /** The same for each diagonal entry. */
  readonly diagonal: Block<Int32Array>;
  /** After `invert`, A⁻¹ at the slots. */
  readonly inverse: Block;
  /** The rows of A in the order of their elimination. */
  readonly order: Block<Int32Array>;
  readonly triangle: Triangle;
  readonly #struct: number;

  constructor(arena: Arena, { size, count, rows, columns }: Pattern, limits?: FactorLimits) {
    const wasm = kernels();
    const totals = arena.f64(Total.Count);
    const checkLimits = (): void => {
      const [entries, work] = [totals.view[Total.Entries], totals.view[Total.Work]];
      if (limits && (entries > limits.entries || work > limits.work)) limits.refuse({ entries, work });
      if (entries > MOST_ENTRIES) {
        const message = `A sparse factor would hold at least ${entries} numbers, which is more than fit in memory.`;
        throw new TallyfitError('limit-exceeded', message);
      }
    };
    const mostEntries = Math.min(limits?.entries ?? Infinity, MOST_ENTRIES);
    const order = (this.order = arena.i32(size)).ptr;
    withArena((inner) => {
      const graph = inner.struct((ptr) => wasm.layOutGraph(ptr, size, count, order));
      wasm.startOrder(graph, count, rows, columns);
      const most = inner.f64([mostEntries, limits?.work ?? Infinity]);
      while (wasm.orderSome(graph, totals.ptr, most.ptr));
    });
    checkLimits();
    const slots = (this.slots = arena.i32(count)).ptr;
    const [firsts, starts, scratch] = [arena.i32(size + 1), arena.i32(size + 1), arena.i32(6 * size)];
    wasm.countColumns(size, count, rows, columns, order, slots, scratch.ptr, totals.ptr, mostEntries);
    checkLimits();
    wasm.findSupernodes(size, order, firsts.ptr, starts.ptr, scratch.ptr, totals.ptr);
    checkLimits();
    this.entries = totals.view[Total.Entries];
    this.work = totals.view[Total.Work];
    this.values = arena.f64(this.entries);
    this.inverse = arena.f64(this.entries);
    this.diagonal = arena.i32(size);

    const supernodes = totals.view[Total.Supernodes];
    const listed = arena.i32(starts.view[supernodes]);
    this.#struct = arena.struct((ptr) => wasm.layOutSupernodes(ptr, supernodes, firsts.ptr, starts.ptr, listed.ptr));
    wasm.fillRows(this.#struct, count, rows, columns, order, slots, this.diagonal.ptr, scratch.ptr, totals.ptr);
    wasm.fillRelative(this.#struct, order, scratch.ptr, arena.i32(totals.view[Total.Relative]).ptr);
    // The analysis is over, so the solves can have its scratch.
    const dense = new Block<Float64Array>(Float64Array, scratch.ptr, size);
    this.triangle = { supernodes, firsts, starts, rows: listed, values: this.values, dense };
  }

  /** Returns log |A|, or NaN unless A is positive definite. */
  factor(pulse?: () => void): number {
    const wasm = kernels();
    wasm.startFactor(this.#struct);
    while (wasm.factorSome(this.#struct, this.values.ptr)) pulse?.();
    return wasm.sparseLogDeterminant(this.#struct);
  }

  /** Fills `inverse`. The factor stays usable. */
  invert(pulse?: () => void): void {
    const wasm = kernels();
    wasm.startInverse(this.#struct);
    while (wasm.invertSome(this.#struct, this.values.ptr, this.inverse.ptr)) pulse?.();
  }

  /** X ← A⁻¹X, where X has a row of `width` numbers for each row of A. */
  solve(ptr: number, width: number): void {
    solveTriangles(this.triangle, ptr, width);
  }

  /** X ← PᵀL⁻ᵀPX, which turns standard normals into draws from N(0, A⁻¹). */
  colour(ptr: number, width: number): void {
    substitute(this.triangle, ptr, width, false);
  }
}
