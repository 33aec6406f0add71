// Sums over quantile residuals that a test of fit compares with those of simulated data.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { residualAt } from './prediction';

const ROOT_TWO_PI: f64 = 2.5066282746310002;
/** Narrower than this, an interval of probability is taken as its midpoint, since a difference over it would cancel. */
const NARROW: f64 = 1e-7;

/** Adds `factor` times the integrals of the Hermite polynomials He₁ … He₄ against φ, from Φ⁻¹(p) up. */
function addTail(hermite: Doubles, p: f64, factor: f64): void {
  if (p <= 0 || p >= 1) return;
  const z = residualAt(p);
  const density = (factor * exp(-0.5 * z * z)) / ROOT_TWO_PI;
  hermite[0] += density;
  hermite[1] += density * z;
  hermite[2] += density * (z * z - 1);
  hermite[3] += density * z * (z * z - 3);
}

/** The means of He₁ … He₄ of a residual over its randomisation. Each has mean 0 if the model is right. */
function fillHermite(hermite: Doubles, below: f64, upTo: f64): void {
  if (upTo - below > NARROW) {
    hermite.clear(4);
    addTail(hermite, below, 1 / (upTo - below));
    addTail(hermite, upTo, -1 / (upTo - below));
    return;
  }
  const z = residualAt((below + upTo) / 2);
  hermite[0] = z;
  for (let k = 1; k < 4; k++) hermite[k] = z * hermite[k - 1] - <f64>k * (k > 1 ? hermite[k - 2] : 1);
}

/** How many of the sorted values, which end with any NaNs, are below `value`, or at most it. */
function countBefore(sorted: Doubles, rows: i32, value: f64, orEqual: bool): i32 {
  let low = 0;
  while (low < rows) {
    const middle = (low + rows) >>> 1;
    if (sorted[middle] < value || (orEqual && sorted[middle] === value)) low = middle + 1;
    else rows = middle;
  }
  return low;
}

/**
 * Writes six sums to `out`, which has room for ten numbers: of He₂, He₃ and He₄; of He₁ against the rank of the fitted
 * value and against its square; and of He₂ against the rank. Leaves each row's He₁ in `below`, with 0 where it is
 * missing, and overwrites `fitted`.
 */
export function residualScores(
  out: Doubles,
  below: Doubles,
  upTo: Doubles,
  fitted: Doubles,
  sorted: Doubles,
  rows: i32,
): void {
  const known = countBefore(sorted, rows, Infinity, true);
  let meanSquare: f64 = 0;
  for (let i = 0; i < rows; i++) {
    const ranks = countBefore(sorted, known, fitted[i], false) + countBefore(sorted, known, fitted[i], true);
    fitted[i] = isNaN(fitted[i]) ? 0 : <f64>ranks / <f64>known - 1;
    meanSquare += (fitted[i] * fitted[i]) / <f64>rows;
  }
  const hermite = out.from(6);
  out.clear(6);
  for (let i = 0; i < rows; i++) {
    if (isNaN(below[i] + upTo[i])) hermite.clear(4);
    else fillHermite(hermite, below[i], upTo[i]);
    const rank = fitted[i];
    for (let k = 0; k < 3; k++) out[k] += hermite[k + 1];
    out[3] += hermite[0] * rank;
    out[4] += hermite[0] * (rank * rank - meanSquare);
    out[5] += hermite[1] * rank;
    below[i] = hermite[0];
  }
}
