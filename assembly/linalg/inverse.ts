// The inverse of a large positive definite matrix, by the sweep operator in blocks, so that nearly all the work is in
// tiles of products.
import { Doubles } from '../memory';
import { log } from '../special/log';
import { cholesky, invertLower } from './cholesky';
import { addProducts, repack } from './product';
import { mirrorLower } from './vector';

/** So many rows of a panel stay in the first cache. */
const PANEL = 48;

export function inverseScratch(n: i32): i32 {
  return 2 * n * PANEL + 4 * PANEL * PANEL;
}

function sweepPanel(matrix: Doubles, n: i32, first: i32, scratch: Doubles): f64 {
  const width = min(PANEL, n - first);
  const length = (width + 1) & ~1;
  const panel = scratch;
  const scaled = panel.from(n * length);
  const corner = scaled.from(n * length);
  const inverse = corner.from(length * length);
  const byRows = inverse.from(length * length);
  const byColumns = byRows.from(length * length);
  scratch.clear(2 * n * length + 4 * length * length);
  for (let a = 0; a < width; a++)
    for (let b = 0; b <= a; b++) corner[a * width + b] = matrix[(first + a) * n + first + b];
  if (cholesky(corner, width, 0) > 0) return NaN;
  let logDeterminant: f64 = 0;
  for (let a = 0; a < width; a++) logDeterminant += 2 * log(corner[a * (width + 1)]);
  invertLower(inverse, corner, width);
  repack(byRows, length, inverse, width, width, false);
  repack(byColumns, length, inverse, width, width, true);
  if (width < n) {
    for (let i = 0; i < n; i++) {
      if (i >= first && i < first + width) continue;
      for (let a = 0; a < width; a++) panel[i * length + a] = matrix[max(i, first + a) * n + min(i, first + a)];
    }
    addProducts(scaled, length, panel, n, byRows, width, length, false);
    for (let k = 0; k < n * length; k += 2) panel.setPair(k, f64x2.neg(scaled.pair(k)));
    for (let j = 0; j < n; j += PANEL)
      addProducts(
        matrix.from(j * (n + 1)),
        n,
        scaled.from(j * length),
        n - j,
        panel.from(j * length),
        min(PANEL, n - j),
        length,
        true,
      );
    panel.clear(n * length);
    addProducts(panel, length, scaled, n, byColumns, width, length, false);
    for (let i = 0; i < n; i++)
      for (let a = 0; a < width; a++) matrix[max(i, first + a) * n + min(i, first + a)] = panel[i * length + a];
  }
  corner.clear(width * width);
  addProducts(corner, width, byColumns, width, byColumns, width, length, true);
  for (let a = 0; a < width; a++)
    for (let b = 0; b <= a; b++) matrix[(first + a) * n + first + b] = -corner[a * width + b];
  return logDeterminant;
}

/** Reads the lower triangle, and leaves the whole inverse. Returns the log determinant, or NaN unless it is positive definite. */
export function invertPositive(matrix: Doubles, n: i32, scratch: Doubles): f64 {
  let total: f64 = 0;
  for (let first = 0; first < n && !isNaN(total); first += PANEL) total += sweepPanel(matrix, n, first, scratch);
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) matrix[i * n + j] = -matrix[i * n + j];
  mirrorLower(matrix, n);
  return total;
}
