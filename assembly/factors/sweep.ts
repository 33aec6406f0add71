// Expectation propagation: one update of all the sites in a block of rows, which also gives their log-likelihood.
import { Form } from '../families/family';
import { integrateBinary } from '../integral/binary';
import { addConstants, integrate } from '../integral/integrate';
import { Averaging } from '../integral/tilted';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { loadBlock, loadCavities } from './posterior';
import { Factors, focusFamily, Response } from './problem';
import { addSlopes } from './slopes';

export function averagingOf(response: Response): i32 {
  return response.hasSpecific || response.spreads === 0 ? Averaging.Nothing : Averaging.OwnSlopes;
}

/**
 * Moves the sites of the rows from `first` the given share of the way to their new places. The log-likelihoods, and the
 * slopes if they are wanted, are those of the old sites. Returns how far those were from settled.
 */
export function sweepFactorRows(f: Factors, first: i32, share: f64, withSlopes: bool): f64 {
  let distance: f64 = 0;
  loadBlock(f, first);
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    const family = focusFamily(f, response);
    const averaging = withSlopes ? averagingOf(response) : Averaging.Nothing;
    loadCavities(f, response);
    if (family.form !== Form.Logistic || !integrateBinary(f.tilted)) {
      integrate(f.tilted, family, averaging);
      addConstants(f.tilted, family, averaging);
    }
    distance += f.sites.compare(f.weights.from(first), f.length);
    Vector.addScaled(f.logLiks.from(first), 1, f.sites.logLik, f.length);
    f.sites.move(response.precision.from(first), response.shift.from(first), share, f.length);
    if (withSlopes) addSlopes(f, response, f.sites.pull);
  }
  return distance;
}

/** Before an ordinal response's thresholds become `next`: moves each site as far as the thresholds round its cell go. */
export function followThresholds(f: Factors, j: i32, next: Doubles): void {
  const response = f.response(j);
  const now = f.at.from(response.first + response.terms);
  for (let i = 0; i < f.rows; i++) {
    if (isNaN(response.y[i])) continue;
    const below = max(<i32>response.y[i] - 1, 0);
    const above = min(<i32>response.y[i], response.spreads - 1);
    response.shift[i] += 0.5 * response.precision[i] * (next[below] - now[below] + next[above] - now[above]);
  }
}
