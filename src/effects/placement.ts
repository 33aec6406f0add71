// A placement from each row's level, where some rows have none.
import { type Arena, type Block, kernels } from '../wasm/bridge.js';
import type { Placement, Prior } from './term.js';

/** `codes` has −1 for a row without a level. The lanes are changed. */
export function placeByLevel(
  arena: Arena,
  { codes, count }: { codes: Int32Array; count: number },
  lanes: readonly Block[],
  prior: Prior | null = null,
): Placement {
  const levels = arena.i32(codes).ptr;
  // A row that is set aside stands at level 0, which must exist.
  const shared = { count: Math.max(count, 1), width: lanes.length, prior };
  const bundles = [{ levels, lanes: lanes.map(({ ptr }) => ptr) }];
  if (!codes.includes(-1)) return { ...shared, bundles, open: null, placed: codes.length };
  const open = lanes.map(() => arena.f64(codes.length).ptr);
  const [aside] = lanes.map(({ ptr }, a) =>
    kernels().setAside(ptr, open[a], levels, codes.length, a === lanes.length - 1),
  );
  return { ...shared, bundles, open, placed: codes.length - aside };
}

/** Turns each value that is not 0 into NaN. */
export function blankWhereSet(arena: Arena, lane: number, rows: number): void {
  kernels().addWhereSet(lane, arena.f64(new Float64Array(rows).fill(NaN)).ptr, arena.i32([lane]).ptr, 1, rows);
}
