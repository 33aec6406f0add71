// The arithmetic of formulas, on whole columns. NaN is missing, and stays so.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log, log1p } from '../special/log';

// The standard library's tables for these two would add 7 KB to every download.

/** A whole power is a product, and so exact where that is. */
function power(base: f64, exponent: f64): f64 {
  if (exponent !== floor(exponent)) return exp(exponent * log(base));
  let product: f64 = 1;
  for (let left = abs(exponent); left > 0; left = floor(left / 2), base *= base)
    if (left / 2 !== floor(left / 2)) product *= base;
  return exponent < 0 ? 1 / product : product;
}

/** Exact for a whole power of the base. */
function logTo(base: f64, x: f64): f64 {
  const value = log(x) / log(base);
  return isFinite(value) && power(base, nearest(value)) === x ? nearest(value) : value;
}

/** `operation` counts through OPERATIONS in src/data/computed.ts. */
function operate(operation: i32, a: f64, b: f64): f64 {
  if (operation === 0) return a + b;
  if (operation === 1) return a - b;
  if (operation === 2) return a * b;
  if (operation === 3) return a / b;
  if (operation === 4) return power(a, b);
  if (operation === 5) return a < b ? 1 : 0;
  if (operation === 6) return a > b ? 1 : 0;
  if (operation === 7) return a <= b ? 1 : 0;
  if (operation === 8) return a >= b ? 1 : 0;
  if (operation === 9) return a === b ? 1 : 0;
  if (operation === 10) return a !== b ? 1 : 0;
  if (operation === 11) return a !== 0 && b !== 0 ? 1 : 0;
  if (operation === 12) return a !== 0 || b !== 0 ? 1 : 0;
  if (operation === 13) return log(a);
  if (operation === 14) return log1p(a);
  if (operation === 15) return logTo(2, a);
  if (operation === 16) return logTo(10, a);
  if (operation === 17) return exp(a);
  if (operation === 18) return sqrt(a);
  if (operation !== 19) unreachable();
  return abs(a);
}

/** Replaces `values`, up to the first row whose result is not within `most` in size. Returns that row, or −1. */
export function operateOnColumns(operation: i32, values: Doubles, others: Doubles, rows: i32, most: f64): i32 {
  for (let i = 0; i < rows; i++) {
    const isMissing = isNaN(values[i] + others[i]);
    const result = isMissing ? NaN : operate(operation, values[i], others[i]);
    if (!isMissing && !(abs(result) <= most)) return i;
    values[i] = result;
  }
  return -1;
}

/** Replaces each x by p(x) for the last of the polynomials p₊ = (x − centre)·p − ratio·p₋, times a factor. */
export function fillOrthogonalPolynomial(
  values: Doubles,
  rows: i32,
  centres: Doubles,
  ratios: Doubles,
  degree: i32,
  factor: f64,
): void {
  for (let i = 0; i < rows; i += 2) {
    let before = V.of(0);
    let current = V.of(factor);
    for (let k = 0; k < degree; k++) {
      const next = V.sub(V.mul(V.sub(values.pair(i), centres.splat(k)), current), V.mul(ratios.splat(k), before));
      before = current;
      current = next;
    }
    values.setPair(i, current);
  }
  // The padding stays 0.
  if (rows & 1) values[rows] = 0;
}

/** Piece k is a cubic in x − origins[k], and starts there; the first also holds all that lies before. */
export function fillPiecewiseCubic(
  values: Doubles,
  rows: i32,
  origins: Doubles,
  coefficients: Doubles,
  pieces: i32,
): void {
  for (let i = 0; i < rows; i++) {
    let k = 0;
    while (k + 1 < pieces && origins[k + 1] <= values[i]) k++;
    const t = values[i] - origins[k];
    const c = coefficients.from(4 * k);
    values[i] = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  }
}
