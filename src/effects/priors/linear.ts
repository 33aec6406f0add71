// Q as a combination of fixed sparse matrices, whose factors depend on the shapes.
import { SparseCholesky } from '../../numeric/sparse.js';
import { type Arena, type Block, kernels } from '../../wasm/bridge.js';
import { factorLimits } from '../system.js';
import type { Prior } from '../term.js';

export interface LinearPrecision {
  count: number;
  /** The entries of one triangle, with the whole diagonal. One that is listed twice has the sum. */
  down: ArrayLike<number>;
  across: ArrayLike<number>;
  /** Each matrix's values at those entries. */
  parts: readonly ArrayLike<number>[];
  shapeCount: number;
  /** Each matrix's factor, and by shape the slopes of those. */
  factorsAt(shapes: readonly number[]): { factors: number[]; slopes: number[][] };
  /** What to do if its Cholesky factor is too large. */
  remedy: string;
}

export function linearPrior(arena: Arena, precision: LinearPrecision): Prior {
  const [down, across, parts] = [
    arena.i32(precision.down),
    arena.i32(precision.across),
    precision.parts.map(arena.f64),
  ];
  const { length } = down;
  const pattern = { size: precision.count, count: length, rows: down.ptr, columns: across.ptr };
  const cholesky = new SparseCholesky(arena, pattern, factorLimits(precision.remedy));
  const [entries, ...slopes] = Array.from({ length: 1 + precision.shapeCount }, () => arena.f64(length));
  const combine = (out: Block, factors: readonly number[]): void => {
    out.view.fill(0);
    parts.forEach(({ ptr }, m) => kernels().addScaledColumn(out.ptr, factors[m], ptr, length));
  };
  let last: { key: string; result: ReturnType<Prior['set']> } | undefined;
  function compute(shapes: readonly number[]): ReturnType<Prior['set']> {
    const found = precision.factorsAt(shapes);
    combine(entries, found.factors);
    slopes.forEach((block, j) => combine(block, found.slopes[j]));
    cholesky.values.view.fill(0);
    kernels().addPrior(cholesky.values.ptr, cholesky.slots.ptr, entries.ptr, length, 1);
    const logDeterminant = cholesky.factor();
    if (slopes.length > 0 && !Number.isNaN(logDeterminant)) cholesky.invert();
    const traceOf = ({ ptr }: Block): number =>
      kernels().priorTrace(cholesky.inverse.ptr, cholesky.slots.ptr, down.ptr, across.ptr, ptr, length, 1);
    return { logDeterminant, slopes: slopes.map(traceOf) };
  }
  return {
    ...{ down, across, entries, slopes },
    set: (shapes) =>
      (last?.key === shapes.join() ? last : (last = { key: shapes.join(), result: compute(shapes) })).result,
    solve: (ptr, width) => cholesky.solve(ptr, width),
    colour: (ptr, width) => cholesky.colour(ptr, width),
  };
}
