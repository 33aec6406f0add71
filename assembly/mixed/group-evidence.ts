// The Gaussian stand-in for each group's likelihood that gives its effects b = Λu their exact posterior moments.
import { EvidenceColumn } from '../effects/evidence';
import { addProduct } from '../effects/small';
import { cholesky, invertLower } from '../linalg/cholesky';
import { Doubles } from '../memory';
import { Grouped, MOST_EFFECTS } from './group';

const SQUARE = MOST_EFFECTS * MOST_EFFECTS;
const WORK = memory.data(4 * SQUARE * 8, 16);

/**
 * With H the inverse of u's covariance, M = Λ⁻ᵀ(H − I)Λ⁻¹, and Λ⁻ᵀH takes the mean of u and its slopes to the panel's.
 * `units` scales those slopes.
 */
export function fillGroupEvidence(
  g: Grouped,
  inverseRoot: Doubles,
  moves: Doubles,
  units: Doubles,
  products: Doubles,
  panel: Doubles,
): void {
  const r = g.effects;
  const size = g.joint.size;
  const width = EvidenceColumn.FirstSlope + size;
  const factor = Doubles.at(WORK);
  const lower = factor.from(SQUARE);
  const precision = lower.from(SQUARE);
  const map = precision.from(SQUARE);
  for (let group = 0; group < g.groups; group++) {
    for (let a = 0, entry = 0; a < r; a++)
      for (let b = 0; b <= a; b++) factor[a * r + b] = g.covariances[entry++ * g.groups + group];
    cholesky(factor, r, 0);
    invertLower(lower, factor, r);
    precision.clear(2 * SQUARE);
    addProduct(precision, 1, lower, 1, r, lower, r, r, r);
    addProduct(map, 1, inverseRoot, 1, r, precision, r, r, r);
    for (let a = 0; a < r; a++) {
      const row = panel.from((group * r + a) * width);
      for (let b = 0; b < r; b++) {
        const along = map[a * r + b];
        row[EvidenceColumn.Shift] += along * g.means[b * g.groups + group];
        for (let k = 0; k < size; k++)
          row[EvidenceColumn.FirstSlope + k] += along * units[k] * moves[(group * r + b) * size + k];
        map[a * r + b] -= inverseRoot[b * r + a];
      }
    }
    addProduct(products.from(group * r * r), 1, map, r, 1, inverseRoot, r, r, r);
  }
}
