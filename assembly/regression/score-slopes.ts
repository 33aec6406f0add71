// Each row's part in a regression's score.
import { Axis, Order } from '../families/cells';
import { logDensity } from '../families/zeros';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Joint, weigh } from './joint';

/**
 * Fills a column with the rows' weighted slopes in η, another with those in the zero part's logit, and those listed in
 * `own` with the slopes in the family's first `ownCount` parameters. The columns start as 0.
 */
export function fillScoreSlopes(
  joint: Joint,
  at: Doubles,
  eta: Doubles,
  zeta: Doubles,
  own: Ints,
  ownCount: i32,
): void {
  const glm = joint.glm;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const cells = joint.blockAt(at, first, glm.rows);
    const count = cells.count;
    logDensity(glm.family, cells, Order.Hessian);
    for (let axis = 0; axis <= Axis.Zero; axis++) {
      if (axis === Axis.Zero ? joint.q === 0 : axis > glm.family.axes) continue;
      const slopes = cells.slope(axis);
      weigh(slopes, glm.weights.from(first), count);
      if (axis === Axis.Eta) Vector.copy(eta.from(first), slopes, count);
      else if (axis === Axis.Zero) Vector.copy(zeta.from(first), slopes, count);
      else if (glm.family.isIndexed) {
        for (let i = 0; i < count; i++) {
          const k = <i32>cells.y[i] + axis - Axis.Second;
          if (k < 0 || k >= ownCount) continue;
          const column = own.doubles(k);
          column[first + i] = slopes[i];
        }
      } else if (axis <= ownCount) Vector.copy(own.doubles(axis - 1).from(first), slopes, count);
    }
  }
}
