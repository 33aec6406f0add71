// Sums over quantile residuals that a test of fit compares with those of simulated data.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { logDifference, logLogistic } from '../special/log-scale';
import { normalQuantileOfLogit } from '../special/normal';
import { residualBetween } from './prediction';

/** Narrower than this in logits, an interval is taken as its midpoint, since a difference over it would cancel. */
const NARROW: f64 = 1e-4;
/** So is one whose residual is past this, where the randomisation moves it by a millionth of itself. */
const FAR: f64 = 1000;
/** An impossible value counts as this residual, which keeps the sums and their squares finite. */
const FARTHEST: f64 = 1e30;

/** Adds the integrals of the Hermite polynomials He₁ … He₄ against φ from Φ⁻¹(p) up, times sign/mass. */
function addTail(hermite: Doubles, logitP: f64, sign: f64, logMass: f64): void {
  const z = normalQuantileOfLogit(logitP);
  if (!(abs(z) < FARTHEST)) return;
  const density = sign * exp(-0.5 * z * z - HALF_LOG_TWO_PI - logMass);
  hermite[0] += density;
  hermite[1] += density * z;
  hermite[2] += density * (z * z - 1);
  hermite[3] += density * z * (z * z - 3);
}

/** The means of He₁ … He₄ of a residual over its randomisation. Each has mean 0 if the model is right. */
function fillHermite(hermite: Doubles, below: f64, upTo: f64): void {
  const z = min(max(residualBetween(below, upTo, 0.5), -FARTHEST), FARTHEST);
  if (upTo - below > NARROW && abs(z) < FAR) {
    const logMass =
      z < 0
        ? logDifference(logLogistic(upTo), logLogistic(below))
        : logDifference(logLogistic(-below), logLogistic(-upTo));
    hermite.clear(4);
    addTail(hermite, below, 1, logMass);
    addTail(hermite, upTo, -1, logMass);
    return;
  }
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

/** Sums over the rows. The ranks are of the fitted values. */
export enum ResidualSum {
  /** Of He₂, He₃ and He₄, in turn. */
  Spread,
  Skewness,
  Tails,
  /** Of He₁ against the rank, and against its square. */
  Trend,
  Curvature,
  /** Of He₂ against the rank. */
  SpreadTrend,
  Count,
}

export const RESIDUAL_ROOM: i32 = ResidualSum.Count + 4;

/**
 * Writes the sums to `out`, which has RESIDUAL_ROOM. Leaves each row's He₁ in `below`, with 0 where it is missing, and
 * overwrites `fitted`. `below` and `upTo` are the logits of P(Y < y) and P(Y ≤ y).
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
  const hermite = out.from(ResidualSum.Count);
  out.clear(ResidualSum.Count);
  for (let i = 0; i < rows; i++) {
    if (isNaN(below[i]) || isNaN(upTo[i])) hermite.clear(4);
    else fillHermite(hermite, below[i], upTo[i]);
    const rank = fitted[i];
    for (let k = 0; k < 3; k++) out[ResidualSum.Spread + k] += hermite[k + 1];
    out[ResidualSum.Trend] += hermite[0] * rank;
    out[ResidualSum.Curvature] += hermite[0] * (rank * rank - meanSquare);
    out[ResidualSum.SpreadTrend] += hermite[1] * rank;
    below[i] = hermite[0];
  }
}
