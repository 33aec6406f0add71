// A response that is recorded only at one value of another, as a mass is where the species is present.
import type { Response } from '../../data/response.js';

function isConstantWhereSeen({ y }: Response, seen: Response, rows: Int32Array): boolean {
  let first = NaN;
  for (const row of rows) {
    if (Number.isNaN(seen.y[row] + y[row])) continue;
    if (Number.isNaN(first)) first = y[row];
    else if (y[row] !== first) return false;
  }
  return !Number.isNaN(first);
}

/**
 * Whether there is such a pair. Their covariance then shows only in the shape of the recorded values, and at 0 the
 * likelihood has neither slope nor curvature in it, whatever the data.
 */
export function hasSelection(responses: readonly Response[], rows: Int32Array): boolean {
  return responses.some(
    (seen) =>
      responses.some((other) => other !== seen && isConstantWhereSeen(other, seen, rows)) &&
      rows.some((row) => Number.isNaN(seen.y[row])),
  );
}
