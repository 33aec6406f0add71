// Newton's method for the current row's posterior mode.
import { Form } from '../families/family';
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log, log1p } from '../special/log';
import { anchorFactor } from './factor';
import { gammaVarianceJet, JET, varianceCurvature } from './gamma-variance';
import { Evidence, Latent } from './problem';
import { LEAST_PRECISION, solveWorking } from './working';

const MOST_STEPS: i32 = 200;
/** A search that takes this many steps is going back and forth, and is damped. */
const DAMPED_FROM: i32 = 16;
const PAIR_JET = memory.data(5 * JET * 8, 16);

/** Left by `expandSites`: the log-likelihood at the anchors. */
let height: f64 = 0;

/** Where latent j's own responses put it, if one of them is informative; otherwise its mean. */
function firstGuess(p: Latent, j: i32): f64 {
  for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
    const response = p.response(k);
    const y = response.y[p.row];
    const level = response.level[p.row];
    if (isNaN(y)) continue;
    if (response.form === Form.Exponential && y === 0) return min(p.mu[j], level);
    // With a latent variance, an amount near 0 means a small shape, not a small mean.
    if (response.varianceLatent >= 0) return max(level, p.mu[j] - 3 * sqrt(p.sigma[j * p.stride + j]));
    if (response.form !== Form.Logistic) return level;
    const trials = response.trials[p.row];
    p.cells.show(response.y, response.trials, p.row, 1);
    response.family.guess(p.cells);
    const own = level + p.cells.eta[0];
    return y === 0 ? min(p.mu[j], own) : y === trials ? max(p.mu[j], own) : own;
  }
  return p.mu[j];
}

/** Adds each gamma response with a latent variance to its two sites. It is not concave, so the curvature is a bound. */
function addVariancePairs(p: Latent, j: i32): void {
  for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
    const response = p.response(k);
    const v = response.varianceLatent;
    if (v < 0 || isNaN(response.y[p.row])) continue;
    const jet = Doubles.at(PAIR_JET);
    const logY = log(response.y[p.row]);
    const t = p.anchor[j] - response.level[p.row];
    gammaVarianceJet(logY, t, p.anchor[v], jet);
    height += jet[0];
    p.slope[j] += jet[1];
    p.slope[v] += jet[JET];
    p.precision[j] += max(-jet[2], exp(2 * (t + logY) - p.anchor[v]) + 2);
    p.precision[v] += varianceCurvature(jet);
  }
}

/** Makes each site the second-order expansion of its factor at the anchor. */
function expandSites(p: Latent): void {
  height = 0;
  let hasVariances = false;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Site) continue;
    anchorFactor(p, j);
    height += p.factorValue[j];
    p.slope[j] = p.factorSlope[j];
    p.precision[j] = max(p.factorCurvature[j], LEAST_PRECISION);
    if (p.firstResponse[j] === p.firstResponse[j + 1]) hasVariances = true;
  }
  if (hasVariances) for (let j = 0; j < p.r; j++) addVariancePairs(p, j);
}

/** Makes the next search start afresh. */
export function forgetSites(p: Latent): void {
  p.precision.clear(p.r);
}

/** Climbs from the anchors to the nearest mode. */
function climb(p: Latent, tolerance: f64): f64 {
  const r = p.r;
  for (let step = 0; step < MOST_STEPS; step++) {
    expandSites(p);
    const value = solveWorking(p);
    let distance: f64 = 0;
    for (let j = 0; j < r; j++) {
      if (p.evidence[j] !== Evidence.Site) continue;
      // A sharp site is narrower than the rounding of its mean allows to see.
      const gap = abs(p.mean[j] - p.anchor[j]) - 1e-13 * (1 + abs(p.mu[j]) + abs(p.anchor[j]));
      distance = max(distance, gap * max(p.roots[j], 1));
    }
    if (!(distance + abs(value) < Infinity)) break;
    // By then Newton's method has converged, and what is left may be rounding error.
    if (distance <= (step < DAMPED_FROM ? tolerance : max(tolerance, 1e-5))) return value;
    // The curvature grows exponentially in one direction. Moving by log(1 + δ) is Newton's step for e^θ, which
    // cannot overflow, and it keeps the quadratic convergence.
    for (let j = 0; j < r; j++) {
      if (p.evidence[j] !== Evidence.Site) continue;
      const delta = p.mean[j] - p.anchor[j];
      const move = abs(delta) < 0.25 ? delta : copysign(log1p(abs(delta)), delta);
      p.anchor[j] += step < DAMPED_FROM ? move : move * (step < MOST_STEPS / 2 ? 0.5 : 0.2);
    }
  }
  forgetSites(p);
  return NaN;
}

/** Climbs afresh, from the responses' own values or from the prior's mean. */
function climbFrom(p: Latent, fromPrior: bool, tolerance: f64): f64 {
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] === Evidence.Site) p.anchor[j] = fromPrior ? p.mu[j] : firstGuess(p, j);
  }
  return climb(p, tolerance);
}

/**
 * Moves the anchors to within `tolerance` of the mode, in units of their sites' widths, and leaves the sites expanded
 * and the working likelihood solved there. Returns what `solveWorking` does, or NaN if the search fails.
 */
export function findMode(p: Latent, tolerance: f64): f64 {
  let isPlaced = true;
  let isConcave = true;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Site) continue;
    if (!(p.precision[j] > 0)) isPlaced = false;
    if (p.firstResponse[j] === p.firstResponse[j + 1]) isConcave = false;
  }
  if (isConcave) return isPlaced ? climb(p, tolerance) : climbFrom(p, false, tolerance);
  // A large amount may have a large mean or a large variance, and each is a mode. Take the one with more mass.
  const ofPrior = climbFrom(p, true, tolerance) + height;
  const value = climbFrom(p, false, tolerance);
  return isNaN(ofPrior) || value + height > ofPrior - 0.5 ? value : climbFrom(p, true, tolerance);
}
