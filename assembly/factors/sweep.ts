// Expectation propagation: one update of all the sites in a block of rows, which also gives their log-likelihood.
import { addConstants, integrate } from '../integral/integrate';
import { Averaging } from '../integral/tilted';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Log } from '../special/log';
import { loadBlock, loadCavities } from './posterior';
import { Factors, focusFamily, Response } from './problem';
import { addSlopes } from './slopes';

export function averagingOf(response: Response): i32 {
  return response.hasSpecific || response.spreads === 0 ? Averaging.Nothing : Averaging.OwnSlopes;
}

/** Leaves in the second block of work what multiplies Cλ in the slope in λ. Returns how far the sites moved. */
function updateSites(f: Factors, response: Response, share: f64): f64 {
  const tilted = f.tilted;
  const precisions = response.precision.from(f.first);
  const shifts = response.shift.from(f.first);
  const logLiks = f.logLiks.from(f.first);
  const half = V.of(0.5);
  let distance = V.of(0);
  for (let i = 0; i < f.length; i += 2) {
    const widening = f.work.pair(i);
    const old = f.sitePrecision.pair(i);
    const score = f.score.pair(i);
    const spread = f.spread.pair(i);
    const variance = V.mul(spread, widening);
    const pull = V.sub(f.siteShift.pair(i), V.mul(old, score));
    const slope = tilted.slope.pair(i);
    const bend = tilted.bend.pair(i);
    // log Z, less the log of the site's own integral over the cavity.
    const ofSite = V.sub(V.mul(V.mul(pull, pull), variance), V.mul(score, V.add(f.siteShift.pair(i), pull)));
    logLiks.setPair(i, V.add(logLiks.pair(i), V.mulAdd(half, V.add(ofSite, Log.lanes(widening)), tilted.logZ.pair(i))));
    const miss = V.sub(slope, pull);
    f.work.setPair(BLOCK + i, V.mul(V.sub(V.mul(slope, miss), bend), widening));
    // About the divergence of the tilted distribution of s from the posterior's.
    const narrowing = V.sub(V.mul(widening, V.sub(V.of(1), V.mul(variance, bend))), V.of(1));
    const divergence = V.mulAdd(V.mul(miss, miss), V.mul(variance, widening), V.mul(half, V.mul(narrowing, narrowing)));
    distance = V.mulAdd(f.weights.pair(f.first + i), divergence, distance);
  }
  for (let i = 0; i < f.length; i += 2) {
    const slope = tilted.slope.pair(i);
    const precision = V.div(tilted.bend.pair(i), tilted.shrink.pair(i));
    const shift = V.mulAdd(precision, V.mulAdd(f.variance.pair(i), slope, f.mean.pair(i)), slope);
    const damped = V.mulAdd(V.of(share), precision, V.mul(V.of(1 - share), precisions.pair(i)));
    const shifted = V.mulAdd(V.of(share), shift, V.mul(V.of(1 - share), shifts.pair(i)));
    // Where the parameters are absurd, the cell is left without a site.
    const isFinite = f64x2.lt(V.add(damped, f64x2.abs(shifted)), V.of(Infinity));
    precisions.setPair(i, v128.and(damped, isFinite));
    shifts.setPair(i, v128.and(shifted, isFinite));
  }
  return 0.5 * V.sum(distance);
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
    loadCavities(f, response, f.work);
    integrate(f.tilted, family, averaging);
    addConstants(f.tilted, family, averaging);
    distance += updateSites(f, response, share);
    if (withSlopes) addSlopes(f, response, f.work.from(BLOCK));
  }
  return distance;
}
