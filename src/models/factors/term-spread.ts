// How much of a field or series shows in the rows. Its level over all of them is taken up by the intercepts.
import { EffectDesign } from '../../effects/design.js';
import { ones } from '../../effects/structured.js';
import { gram } from '../../data/design.js';
import { newGenerator } from '../../numeric/random.js';
import { withArena } from '../../wasm/bridge.js';
import type { PlacedTerm } from './layout.js';

/** Up to this many effects the sum is over all of Q's root, and exact. Beyond, it is over DRAWS random directions. */
const MOST_EXACT = 1024;
const [PANEL, DRAWS] = [32, 256];

/** The expected variance over the rows of one of its factors, at the shapes that were set last. */
export function spreadOverRows({ effects }: PlacedTerm, rows: number): number {
  return withArena((arena, { fillNormal }) => {
    const design = new EffectDesign(arena, [{ ...effects, open: null, placed: rows }], [1], rows);
    const [panel, column, unit] = [arena.f64(design.size * PANEL), arena.f64(rows), arena.f64(ones(rows))];
    const [isExact, generator] = [design.size <= MOST_EXACT, newGenerator(arena, { seed: 1, stream: 0 })];
    const count = isExact ? design.size : DRAWS;
    let sum = 0;
    for (let first = 0; first < count; first += PANEL) {
      const width = Math.min(PANEL, count - first);
      panel.view.fill(0);
      if (isExact) for (let k = 0; k < width; k++) panel.view[(first + k) * PANEL + k] = 1;
      else fillNormal(generator, panel.ptr, panel.length);
      effects.prior!.colour(panel.ptr, effects.width * PANEL);
      for (let k = 0; k < width; k++) {
        column.view.fill(0);
        design.spread(column.ptr, 1, panel.ptr + 8 * k, PANEL);
        const [squares, total] = gram([column.ptr, unit.ptr], unit).data;
        sum += squares / rows - (total / rows) ** 2;
      }
    }
    return Math.max(sum, 0) / (isExact ? 1 : DRAWS);
  });
}
