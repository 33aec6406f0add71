// How much a term moves each row before any row is seen.
import { identity } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { CrossProducts } from '../cross-products.js';
import { EffectDesign } from '../design.js';
import { EffectSystem, factorLimits } from '../system.js';
import type { Placement } from '../term.js';

/** For a placement of one channel with a standard deviation of 1: each row's √(zᵀQ⁻¹z), or its open value. */
export function priorSpreads(placement: Placement, rows: number, shapes: readonly number[]): Float64Array {
  return withArena((arena, { addScaledColumn }) => {
    const design = new EffectDesign(arena, [placement], [1], rows);
    const system = new EffectSystem(arena, design, new CrossProducts(arena, design), factorLimits('Use fewer levels.'));
    const out = arena.f64(rows);
    system.set([{ root: identity(1), shapes }]);
    system.factor();
    system.invert();
    system.fillRowVariances(out);
    out.view.set(out.view.map(Math.sqrt));
    if (placement.open) addScaledColumn(out.ptr, 1, placement.open[0], rows);
    return out.copy();
  });
}
