// How much of a field or series shows in the rows. One realisation may vary far more or less than its prior suggests,
// and its level over all the rows is taken up by the intercepts.
import { gram } from '../../data/design.js';
import { EffectDesign } from '../../effects/design.js';
import { ones } from '../../effects/structured.js';
import { entry, lowerTriangle, plusScaled, tabulate } from '../../numeric/dense.js';
import { newGenerator } from '../../numeric/random.js';
import { withArena } from '../../wasm/bridge.js';
import type { Layout, PlacedTerm } from './layout.js';

/** Only the doubt about the posterior means is sampled, and it is the smaller part. */
const DRAWS = 32;

/** The lower triangle of the posterior mean of its factors' covariance over the rows, at the last point evaluated. */
export function spreadOverRows({ links, linking: { rows } }: Layout, { effects, rank, region }: PlacedTerm): number[] {
  return withArena((arena, { fillNormal }) => {
    const { cholesky, design: whole } = links.system;
    const [design, { first }] = [
      new EffectDesign(arena, [{ ...effects, open: null, placed: rows }], [1], rows),
      whole.regions[region],
    ];
    const [draws, unit] = [arena.f64(whole.size * DRAWS), arena.f64(ones(rows))];
    const columns = Array.from({ length: rank }, () => arena.f64(rows));
    const covarianceOf = (panel: number, width: number): number[] => {
      columns.forEach((column, a) => {
        column.view.fill(0);
        design.spread(column.ptr, 1, panel + 8 * (first + a) * width, rank * width);
      });
      const sums = gram([...columns.map(({ ptr }) => ptr), unit.ptr], unit);
      const moment = (a: number, b: number): number => entry(sums, a, b) / rows;
      return lowerTriangle(tabulate(rank, rank, (a, b) => moment(a, b) - moment(a, rank) * moment(b, rank)));
    };
    fillNormal(newGenerator(arena, { seed: 1, stream: 0 }), draws.ptr, draws.length);
    cholesky.colour(draws.ptr, DRAWS);
    let sum: ArrayLike<number> = covarianceOf(links.means.ptr, 1);
    for (let k = 0; k < DRAWS; k++) sum = plusScaled(sum, 1 / DRAWS, covarianceOf(draws.ptr + 8 * k, DRAWS));
    return Array.from(sum);
  });
}
