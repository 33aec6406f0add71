// A start for the roots of a normal response's terms, by the method of moments.
import type { Chart } from '../../effects/chart.js';
import type { EffectDesign } from '../../effects/design.js';
import { type Block, withArena } from '../../wasm/bridge.js';

/** From residuals of this variance that ignore the terms. Only independent levels get a guess. */
export function guessRoots(
  design: EffectDesign,
  chart: Chart,
  weights: Block,
  residuals: number,
  variance: number,
): number[] {
  return chart.start(1).map((start, k) => {
    const one = chart.entries[k];
    const region = one && one.row === one.column ? design.regions[one.term] : undefined;
    if (!region || region.prior || region.channels !== region.width) return start;
    const [{ levels, lanes }] = region.bundles;
    const [sums, sizes] = [residuals, lanes[one.row]].map((column) =>
      withArena((arena, { gatherLane, multiplyColumn }) => {
        const [weighted, out] = [arena.f64(weights.copy()).ptr, arena.f64(region.count)];
        multiplyColumn(weighted, column, design.rows);
        gatherLane(out.ptr, 1, levels, lanes[one.row], weighted, design.rows);
        return out.copy();
      }),
    );
    let [excess, total] = [0, 0];
    for (let level = 0; level < sums.length; level++) {
      if (sizes[level] > 0) excess += sums[level] ** 2 / sizes[level] / variance - 1;
      total += sizes[level];
    }
    const share = Math.min(Math.max(excess / total, 0.01), 0.9);
    return Math.sqrt(share / (1 - share));
  });
}
