// The distribution function of a response whose linear predictor is itself normal.
import { Doubles } from '../memory';
import { exp, expm1 } from '../special/exp';
import { log, log1p } from '../special/log';
import { normalCdf } from '../special/normal';
import { Family, familyCdf, isDiscrete } from './family';

/** Trapezoid steps, as a share of the narrowest feature; the error is below 1e-9. */
const STEP: f64 = 0.4;
const NEGLIGIBLE: f64 = 1e-13;
const MOST_NODES: i32 = 100000;

/** The mean of P(Y ≤ y | θ) over θ ~ N(mean, sd²), for an sd below the width of that function's drop. */
function overPredictor(family: i32, y: f64, mean: f64, sd: f64, size: f64): f64 {
  let sum: f64 = 0;
  let mass: f64 = 0;
  for (let z: f64 = -8; z < 8.1; z += STEP) {
    const weight = exp(-0.5 * z * z);
    sum += weight * familyCdf(family, y, mean + sd * z, size);
    mass += weight;
  }
  return sum / mass;
}

/**
 * The mean of Φ((shift + sign·T)/sd), where T is log Gamma(a) or, if b is finite, logit Beta(a, b), less its mode.
 */
function overThreshold(a: f64, b: f64, shift: f64, sign: f64, sd: f64, width: f64): f64 {
  let sum: f64 = 0;
  let mass: f64 = 0;
  for (let side: f64 = -1; side <= 1; side += 2) {
    for (let node = 0; node < MOST_NODES; node++) {
      const t = side * (<f64>node + 0.5) * STEP * width;
      const weight = exp(a * t - (b < Infinity ? (a + b) * log1p((a / (a + b)) * expm1(t)) : a * expm1(t)));
      sum += weight * normalCdf((shift + sign * t) / sd);
      mass += weight;
      if (!(weight > NEGLIGIBLE)) break;
    }
  }
  return sum / mass;
}

/**
 * P(Y ≤ y). The event is θ < T for a threshold T with a log-gamma or logit-beta law, so the integral may run over
 * either variable. It takes the narrower one, against which the other's distribution function is smooth.
 */
function marginalCdf(family: i32, y: f64, mean: f64, sd: f64, size: f64): f64 {
  if (family === Family.Gaussian || family === Family.Lognormal)
    return familyCdf(family, y, mean, sqrt(size * size + sd * sd));
  if (sd === 0 || y < 0 || (family === Family.Binomial && y >= size)) return familyCdf(family, y, mean, size);
  const a = family === Family.Gamma ? size : y + 1;
  const b = family === Family.Binomial ? size - y : Infinity;
  const width = min(sqrt(1 / a + 1 / b), 0.8);
  if (sd <= width) return overPredictor(family, y, mean, sd, size);
  if (family === Family.Gamma) return overThreshold(a, b, log(y) - mean, -1, sd, width);
  if (a > b) return overThreshold(b, a, log(a / b) - mean, -1, sd, width);
  return overThreshold(a, b, log(b < Infinity ? a / b : a) - mean, 1, sd, width);
}

/** P(Y < y) and P(Y ≤ y) for each row, when the linear predictor is N(mean, sd²). NaN where y is missing. */
export function responseCdfs(
  below: Doubles,
  upTo: Doubles,
  family: i32,
  y: Doubles,
  mean: Doubles,
  sd: f64,
  size: Doubles,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) {
    const known = !isNaN(y[i] + mean[i]);
    upTo[i] = known ? marginalCdf(family, y[i], mean[i], sd, size[i]) : NaN;
    below[i] = known && isDiscrete(family) ? marginalCdf(family, y[i] - 1, mean[i], sd, size[i]) : upTo[i];
  }
}
