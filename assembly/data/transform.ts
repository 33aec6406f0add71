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

/** Those from `Log` on ignore their second operand. */
export enum Operation {
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Below,
  Above,
  AtMost,
  AtLeast,
  Equal,
  Unequal,
  And,
  Or,
  Log,
  Log1p,
  Log2,
  Log10,
  Exp,
  Sqrt,
  Abs,
}

function operate(operation: i32, a: f64, b: f64): f64 {
  if (operation === Operation.Add) return a + b;
  if (operation === Operation.Subtract) return a - b;
  if (operation === Operation.Multiply) return a * b;
  if (operation === Operation.Divide) return a / b;
  if (operation === Operation.Power) return power(a, b);
  if (operation === Operation.Below) return a < b ? 1 : 0;
  if (operation === Operation.Above) return a > b ? 1 : 0;
  if (operation === Operation.AtMost) return a <= b ? 1 : 0;
  if (operation === Operation.AtLeast) return a >= b ? 1 : 0;
  if (operation === Operation.Equal) return a === b ? 1 : 0;
  if (operation === Operation.Unequal) return a !== b ? 1 : 0;
  if (operation === Operation.And) return a !== 0 && b !== 0 ? 1 : 0;
  if (operation === Operation.Or) return a !== 0 || b !== 0 ? 1 : 0;
  if (operation === Operation.Log) return log(a);
  if (operation === Operation.Log1p) return log1p(a);
  if (operation === Operation.Log2) return logTo(2, a);
  if (operation === Operation.Log10) return logTo(10, a);
  if (operation === Operation.Exp) return exp(a);
  if (operation === Operation.Sqrt) return sqrt(a);
  if (operation !== Operation.Abs) unreachable();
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
    for (let left = pieces; left > 1; left -= left >> 1)
      k += select<i32>(left >> 1, 0, origins[k + (left >> 1)] <= values[i]);
    const t = values[i] - origins[k];
    const c = coefficients.from(4 * k);
    values[i] = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  }
}

/** Takes each value to its place in a cycle that starts at 0. */
export function wrapColumn(values: Doubles, rows: i32, period: f64): void {
  for (let i = 0; i < rows; i++) values[i] -= period * floor(values[i] / period);
}
