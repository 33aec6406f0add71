// Expectation propagation for the current row. All sites move together, so a sweep inverts one matrix.
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { log } from '../special/log';
import { Derivatives, Detail, findSensitivity, takeWorkingDerivatives } from './derivatives';
import { anchorFactor } from './factor';
import { Line, nodeWeight, prepareLine, steepness, stepFor, sumLine } from './line';
import { findMode, forgetSites } from './mode';
import { Evidence, Latent } from './problem';
import { takeLogs } from './quadrature';
import { LEAST_PRECISION, siteCovariance, solveWorking } from './working';

const MOST_SWEEPS: i32 = 200;
/** Sites that would move a marginal by more standard deviations than this are stale, and start again at the mode. */
const STALE: f64 = 2;

const LINE = memory.data(offsetof<Line>(), 16);
const MOMENTS = memory.data(6 * 8, 16);
/** Left by each sweep: how far its largest update moved a marginal. */
let change: f64 = 0;

/**
 * Matches site j to the mean and variance of its marginal times h, or moves it that `share` of the way. Leaves the
 * derivatives of log H in `c`, and returns the site's term of the log-likelihood.
 */
function updateSite(p: Latent, j: i32, digits: f64, share: f64, c: Doubles): f64 {
  const variance = max(siteCovariance(p, j, j), 0);
  const sd = sqrt(variance);
  p.slope[j] = p.score[j];
  p.anchor[j] = p.mean[j];
  anchorFactor(p, j);
  const line = changetype<Line>(LINE);
  const step = stepFor(digits, sd * steepness(p, j));
  const moments = Doubles.at(MOMENTS);
  prepareLine(line, p, j, sd, step);
  sumLine(line, p, 0, 0, -digits, moments);
  const inverse = 1 / moments[0];
  for (let n = 1; n <= 4; n++) moments[n] *= inverse;
  takeLogs(moments, c, 1);
  const widening = 1 + variance * c[2];
  // With no variance the site cannot move its marginal, but it still sets the gradient.
  const scale = max(variance, 1e-2 / (1 + p.precision[j]));
  change = max(change, widening > 0 ? max(abs(c[1]) * sqrt(scale), abs(c[2]) * scale) : NaN);
  p.slope[j] += (share * c[1]) / widening;
  p.precision[j] = max(p.precision[j] - (share * c[2]) / widening, LEAST_PRECISION);
  return p.factorValue[j] + log(nodeWeight(sd, step) * moments[0]);
}

/** Sweeps to the fixed point. Returns the log-likelihood, or NaN. `warm` sites are given up if they are stale. */
function sweepSites(p: Latent, d: Derivatives, digits: f64, tolerance: f64, value: f64, warm: bool): f64 {
  let share: f64 = 1;
  let previous: f64 = Infinity;
  for (let sweep = 0; sweep < MOST_SWEEPS && !isNaN(value); sweep++) {
    change = 0;
    for (let a = 0; a < d.siteCount; a++) value += updateSite(p, d.sites[a], digits, share, d.scratch.from(5 * a));
    if (!isFinite(change) || (warm && change > STALE)) break;
    // The value is stationary in the sites. The gradient is not, so it comes from the updated ones.
    const next = solveWorking(p);
    if (change <= tolerance) return isNaN(next) ? NaN : value;
    if (change > 0.7 * previous) share = max(0.7 * share, 0.2);
    previous = change;
    value = next;
  }
  return NaN;
}

/** Sets the current row's sites to their fixed point, lists them, and returns ep's log-likelihood. */
export function propagate(p: Latent, d: Derivatives, digits: f64, tolerance: f64): f64 {
  let isPlaced = true;
  d.siteCount = 0;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Site) continue;
    d.sites[d.siteCount++] = j;
    if (!(p.precision[j] > 0)) isPlaced = false;
  }
  let value = isPlaced ? sweepSites(p, d, digits, tolerance, solveWorking(p), true) : NaN;
  if (isFinite(value)) return value;
  forgetSites(p);
  value = sweepSites(p, d, digits, tolerance, findMode(p, 0.3), false);
  if (!isFinite(value)) forgetSites(p);
  return value;
}

/**
 * How the fixed point answers a change of parameters. Let N hold each site's third and fourth derivatives of log H,
 * as quadrature's M does for one latent, and C the posterior covariances between different sites of θ and θ²/2.
 * Then M = (I − NC)⁻¹N.
 */
function fillMiddle(p: Latent, d: Derivatives): void {
  const sites = d.siteCount;
  const count = 2 * sites;
  const middle = d.middle;
  const system = d.scratch;
  d.featureCount = count;
  middle.clear(count * count);
  for (let a = 0; a < sites; a++) {
    const own = sites + a;
    d.pairs[2 * own] = d.pairs[2 * own + 1] = a;
    middle[a * count + own] = middle[own * count + a] = d.scratch[5 * a + 3];
    middle[own * count + own] = d.scratch[5 * a + 4];
  }
  for (let a = 0; a < sites; a++) {
    const third = middle[a * count + sites + a];
    const fourth = middle[(sites + a) * count + sites + a];
    const upper = system.from(a * count);
    const lower = system.from((sites + a) * count);
    for (let b = 0; b < sites; b++) {
      const covariance = a === b ? 0 : siteCovariance(p, d.sites[a], d.sites[b]);
      const ofSquares = 0.5 * covariance * covariance;
      upper[b] = a === b ? 1 : 0;
      upper[sites + b] = -third * ofSquares;
      lower[b] = -third * covariance;
      lower[sites + b] = a === b ? 1 : -fourth * ofSquares;
    }
  }
  // Gauss-Jordan. Near a stable fixed point NC is a contraction, so no pivoting is needed.
  for (let k = 0; k < count; k++) {
    const pivot = system.from(k * count);
    const inverse = 1 / pivot[k];
    for (let i = 0; i < count; i++) {
      const factor = -system[i * count + k] * inverse;
      if (i === k || factor === 0) continue;
      Vector.addScaled(system.from(i * count + k + 1), factor, pivot.from(k + 1), count - k - 1);
      Vector.addScaled(middle.from(i * count), factor, middle.from(k * count), count);
    }
  }
  for (let i = 0; i < count; i++) {
    const inverse = 1 / system[i * count + i];
    for (let k = 0; k < count; k++) middle[i * count + k] *= inverse;
  }
}

export function approximateRow(p: Latent, d: Derivatives, digits: f64, tolerance: f64, detail: i32): f64 {
  const value = propagate(p, d, digits, tolerance);
  takeWorkingDerivatives(p, d);
  if (detail === Detail.Hessian && isFinite(value)) {
    findSensitivity(p, d);
    fillMiddle(p, d);
  }
  return value;
}
