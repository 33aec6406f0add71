// A response's mean given the predictors alone is exp(η)·E[exp(Σ tⱼYⱼ)], over the m responses that drive it. Giving
// each Yⱼ the rate λⱼ·exp(sⱼ) in place of λⱼ turns that into the mean of exp(Σ λⱼ(exp(sⱼ) − 1) + (tⱼ − sⱼ)Yⱼ). Any
// tilts s are right; good ones make that weight nearly constant. The last is always t, which removes its Y.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Exp } from '../special/exp';

/** Tilts that differ by less than this lead to one saddlepoint. */
const SAME_SUMMIT: f64 = 0.25;

@unmanaged
export class Chain {
  m: i32;
  /** m + 1 rows of m: each driver's slopes on the earlier ones, and then t. */
  slopes: Doubles;
  /** The drivers' linear predictors in the current row, without the earlier responses. */
  eta: Doubles;
  tilts: Doubles;
  /** The current path: each driver's count, and its untilted rate given the earlier counts. */
  counts: Doubles;
  rates: Doubles;
  /** Four vectors for the search. */
  work: Doubles;
  /** A block of sampled paths: see paths.ts. */
  pathCounts: Doubles;
  pathRates: Doubles;
  logWeights: Doubles;
  /** The drivers so far that have a count above 0 in the block. */
  present: Ints;
  /** The weights, divided by exp(shift): their sum over all paths and over the block, and the blocks' sums squared. */
  total: f64;
  blockTotal: f64;
  squares: f64;
  shift: f64;
  /** The weighted scores, as m + 1 rows of m + 1; 0 unless slopes are wanted. */
  moments: usize;
  termsLeft: i32;
}

/** Sets driver j's rate from the counts before it, and returns the tilted rate. */
export function tiltedRate(chain: Chain, tilts: Doubles, j: i32): f64 {
  const slopes = chain.slopes.from(j * chain.m);
  let eta = chain.eta[j];
  for (let k = 0; k < j; k++) eta += slopes[k] * chain.counts[k];
  const powers = Exp.lanes(V.pair(eta, tilts[j]));
  chain.rates[j] = V.first(powers);
  return V.first(powers) * V.second(powers);
}

/** Sets driver j's count, and returns its share of the log of the weight. */
export function setCount(chain: Chain, tilts: Doubles, j: i32, count: f64, tilted: f64): f64 {
  chain.counts[j] = count;
  const gap = chain.slopes[chain.m * chain.m + j] - tilts[j];
  return tilted - chain.rates[j] + (gap === 0 ? 0 : gap * count);
}

/** The log of the weight of the path on which each count is its tilted rate. */
export function followRates(chain: Chain, tilts: Doubles): f64 {
  let sum: f64 = 0;
  for (let j = 0; j < chain.m; j++) {
    const tilted = tiltedRate(chain, tilts, j);
    sum += setCount(chain, tilts, j, tilted, tilted);
  }
  return isNaN(sum) ? -Infinity : sum;
}

/**
 * Moves the tilts uphill in `followRates`, toward a saddlepoint, and returns the height reached. It gives up once it
 * heads for `summit`, which an earlier climb found at the height `best`.
 */
function ascend(chain: Chain, tilts: Doubles, summit: Doubles, best: f64): f64 {
  const m = chain.m;
  const direction = chain.work;
  const trial = chain.work.from(m);
  let height = followRates(chain, tilts);
  let share: f64 = 1;
  for (let round = 0; round < 60 && isFinite(height); round++) {
    // The height's slope in each tilt, divided by that count.
    let promise: f64 = 0;
    let longest: f64 = 1;
    let miss: f64 = 0;
    for (let j = 0; j < m; j++) direction[j] = chain.slopes[m * m + j] - tilts[j];
    for (let j = m - 1; j >= 0; j--) {
      const slope = direction[j];
      Vector.addScaled(direction, chain.counts[j] * (1 + slope) - chain.rates[j], chain.slopes.from(j * m), j);
      promise += chain.counts[j] * slope * slope;
      longest = max(longest, abs(slope));
      miss = max(miss, abs(tilts[j] + slope - summit[j]));
    }
    if (!(promise > 1e-8) || (height < best && miss < SAME_SUMMIT)) break;
    let reached = -Infinity;
    for (share = min(4 * share, 1); share > 1e-6; share /= 2) {
      for (let j = 0; j < m; j++) trial[j] = tilts[j] + (share / longest) * direction[j];
      reached = followRates(chain, trial);
      if (reached > height) break;
    }
    if (!(reached > height)) break;
    Vector.copy(tilts, trial, m);
    height = reached;
  }
  return height;
}

/** Climbs from no tilt, and from large counts of each driver in turn, as rare paths can make up nearly all the mean. */
export function chooseTilts(chain: Chain): void {
  const m = chain.m;
  const start = chain.work.from(2 * m);
  const summit = chain.work.from(3 * m);
  let best = -Infinity;
  for (let attempt = 0; attempt <= 3 * (m - 1); attempt++) {
    start.clear(m);
    start[m - 1] = chain.slopes[m * m + m - 1];
    if (attempt > 0) start[(attempt - 1) / 3] = 1.5 * <f64>(1 << ((attempt - 1) % 3));
    const height = ascend(chain, start, summit, best);
    if (attempt > 0 && !(height > best + 0.01)) continue;
    best = height;
    Vector.copy(chain.tilts, start, m);
    // A climb leaves the tilts of very rare counts unfinished, so look one step ahead.
    for (let j = 0; j < m; j++) summit[j] = start[j] + chain.work[j];
  }
}
