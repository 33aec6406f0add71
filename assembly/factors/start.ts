// The table of residuals on the scale of the links, whose leading singular vectors start the search. It is kept in the
// sites' shifts until then.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Factors } from './problem';

/**
 * Takes the offset and the predictors off response j's own links, which are its first modes, and returns the sum of
 * the squares that are left. Some rounds of projection on each column suffice, as these are standardised.
 */
export function fillResiduals(f: Factors, j: i32): f64 {
  const response = f.response(j);
  const residuals = response.shift;
  const weights = response.precision;
  for (let i = 0; i < f.rows; i++) {
    const isSeen = !isNaN(response.y[i]);
    weights[i] = isSeen ? f.weights[i] : 0;
    residuals[i] = isSeen ? response.mode[i] - response.offset[i] : 0;
  }
  for (let round = 0; round < min(response.terms + 1, 8); round++) {
    for (let t = response.family.isIndexed ? -1 : 0; t < response.terms; t++) {
      const column = response.columns.doubles(t < 0 ? response.terms + f.rank : t);
      let sums = V.of(0);
      for (let i = 0; i < f.rows; i += 2) {
        const weighted = V.mul(weights.pair(i), column.pair(i));
        sums = V.add(sums, V.sums(V.mul(weighted, residuals.pair(i)), V.mul(weighted, column.pair(i))));
      }
      if (V.second(sums) > 0) Vector.addScaled(residuals, -V.first(sums) / V.second(sums), column, f.rows);
    }
  }
  let squares: f64 = 0;
  for (let i = 0; i < f.rows; i++) {
    if (weights[i] === 0) residuals[i] = 0;
    squares += weights[i] * residuals[i] * residuals[i];
  }
  return squares;
}

/** rows = R·vector, for a vector over the responses. */
export function combineResiduals(f: Factors, vector: Doubles, rows: Doubles): void {
  rows.clear(f.rows);
  for (let j = 0; j < f.count; j++) Vector.addScaled(rows, vector[j], f.response(j).shift, f.rows);
}

/** vector = RᵀW·rows. The rows are changed. */
export function projectResiduals(f: Factors, vector: Doubles, rows: Doubles): void {
  for (let i = 0; i < f.rows; i += 2) rows.setPair(i, V.mul(rows.pair(i), f.weights.pair(i)));
  for (let j = 0; j < f.count; j++) vector[j] = Vector.dot(rows, f.response(j).shift, f.rows);
}
