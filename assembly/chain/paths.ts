// Draws a block of paths from the tilted chain, one driver at a time, with the paths in the lanes. Within a block, each
// driver's draws are stratified. Any one path has the chain's distribution, and the blocks are independent.
import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { Generator, uniform } from '../random/generator';
import { poisson } from '../random/poisson';
import { Exp, exp } from '../special/exp';
import { Chain } from './tilt';

export const PATHS: i32 = 64;
/** A prime, so that steps of any size visit each stratum once. */
const STRATA: i32 = 67;
/** Counts with a larger mean are drawn one at a time. */
const MOST_SEARCHED: f64 = 30;
const LONGEST_SEARCH: f64 = 100;
/** The range of means for which a table of quantiles is quickest. Above it, the chance of 0 underflows. */
const LEAST_SHARED: f64 = 6;
const MOST_SHARED: f64 = 700;

const UNIFORMS = memory.data(PATHS * 8, 16);
const LEFT = memory.data(PATHS * 8, 16);
const INVERSES = memory.data(PATHS * 8, 16);
const QUANTILES = memory.data((STRATA + 2) * 8, 16);

function fillExp(values: Doubles): void {
  for (let i = 0; i < PATHS; i += 2) values.setPair(i, Exp.lanes(values.pair(i)));
}

/** Driver j's untilted rates, given the counts of the first `present` drivers in `chain.present`. */
function fillRates(chain: Chain, j: i32, rates: Doubles, present: i32): void {
  const slopes = chain.slopes.from(j * chain.m);
  for (let i = 0; i < PATHS; i += 8) {
    let a = chain.eta.splat(j);
    let b = a;
    let c = a;
    let d = a;
    for (let k = 0; k < present; k++) {
      const driver = chain.present[k];
      const counts = chain.pathCounts.from(driver * PATHS + i);
      const slope = slopes.splat(driver);
      a = V.mulAdd(slope, counts.pair(0), a);
      b = V.mulAdd(slope, counts.pair(2), b);
      c = V.mulAdd(slope, counts.pair(4), c);
      d = V.mulAdd(slope, counts.pair(6), d);
    }
    rates.setPair(i, a);
    rates.setPair(i + 2, b);
    rates.setPair(i + 4, c);
    rates.setPair(i + 6, d);
  }
  fillExp(rates);
}

/** Uniforms in distinct strata: a lattice with a random start and a random step. */
function stratifiedUniforms(generator: Generator, uniforms: Doubles): Doubles {
  const step = ceil(uniform(generator) * (STRATA - 1)) / STRATA;
  const start = uniform(generator);
  let points = V.pair(start, start + step);
  for (let i = 0; i < PATHS; i += 2) {
    uniforms.setPair(i, V.sub(points, f64x2.floor(points)));
    points = V.add(points, V.of(2 * step));
  }
  return uniforms;
}

/** Poisson counts that all have one mean. One pass over its distribution function serves all the strata. */
function fillSharedCounts(generator: Generator, counts: Doubles, mean: f64): void {
  const quantiles = Ints.at(QUANTILES);
  Doubles.at(QUANTILES).clear(STRATA / 2 + 2);
  let mass = exp(-mean) * STRATA;
  for (let count = 1, stratum = uniform(generator); stratum < STRATA && mass > 0; count++) {
    stratum += mass;
    quantiles[<i32>stratum] = count;
    mass *= mean / count;
  }
  for (let i = 0, count = 0; i < STRATA; i++) quantiles[i] = count = max(count, quantiles[i]);
  const uniforms = stratifiedUniforms(generator, counts);
  for (let i = 0; i < PATHS; i++) counts[i] = quantiles[<i32>(uniforms[i] * STRATA)];
}

/**
 * Poisson counts with the means `factor`·`rates`: a count for the least of the means, plus one for the rest. Returns
 * false only if they are all 0.
 */
function fillCounts(generator: Generator, counts: Doubles, rates: Doubles, factor: f64): bool {
  const left = Doubles.at(LEFT);
  const inverses = Doubles.at(INVERSES);
  const uniforms = stratifiedUniforms(generator, Doubles.at(UNIFORMS));
  let least = rates.pair(0);
  let areZero = i64x2.splat(-1);
  for (let i = 0; i < PATHS; i += 2) {
    least = f64x2.pmin(least, rates.pair(i));
    // The chance of 0 is at least 1 − mean.
    areZero = v128.and(areZero, f64x2.lt(V.mulAdd(V.of(factor), rates.pair(i), uniforms.pair(i)), V.of(1)));
    counts.setPair(i, V.of(0));
  }
  if (i64x2.all_true(areZero)) return false;
  let shared = min(factor * min(V.first(least), V.second(least)), MOST_SHARED);
  if (shared > LEAST_SHARED) fillSharedCounts(generator, counts, shared);
  else shared = 0;
  for (let i = 0; i < PATHS; i += 2) {
    const means = V.sub(V.mul(V.of(factor), rates.pair(i)), V.of(shared));
    const isSmall = f64x2.lt(means, V.of(MOST_SEARCHED));
    left.setPair(i, v128.and(V.mul(uniforms.pair(i), Exp.lanes(means)), isSmall));
    inverses.setPair(i, V.div(V.of(1), means));
    for (let large = 3 ^ i64x2.bitmask(isSmall); large !== 0; large &= large - 1) {
      counts[i + ctz(large)] += poisson(generator, factor * rates[i + ctz(large)] - shared);
    }
  }
  // Inversion, on all paths at once. What is left of each uniform is held in units of the chance of the count k − 1.
  const one = V.of(1);
  for (let k: f64 = 1; k < LONGEST_SEARCH; k++) {
    let isOpen = V.of(0);
    for (let i = 0; i < PATHS; i += 2) {
      const isBeyond = f64x2.gt(left.pair(i), one);
      counts.setPair(i, V.add(counts.pair(i), v128.and(isBeyond, one)));
      left.setPair(i, V.mul(V.sub(left.pair(i), one), V.mul(inverses.pair(i), V.of(k))));
      isOpen = v128.or(isOpen, isBeyond);
    }
    if (!v128.any_true(isOpen)) break;
  }
  return true;
}

/** Fills each driver's counts and rates, and the paths' log weights. The last driver is left at its tilted rate. */
export function drawPaths(chain: Chain, generator: Generator): void {
  const m = chain.m;
  const logWeights = chain.logWeights;
  logWeights.clear(PATHS);
  for (let j = 0, present = 0; j < m; j++) {
    const counts = chain.pathCounts.from(j * PATHS);
    const rates = chain.pathRates.from(j * PATHS);
    const factor = exp(chain.tilts[j]);
    const gap = chain.slopes[m * m + j] - chain.tilts[j];
    fillRates(chain, j, rates, present);
    if (j === m - 1) for (let i = 0; i < PATHS; i++) counts[i] = factor * rates[i];
    else if (fillCounts(generator, counts, rates, factor)) chain.present[present++] = j;
    const growth = V.of(factor - 1);
    const gaps = V.of(gap);
    for (let i = 0; i < PATHS; i += 2) {
      const sum = V.mulAdd(growth, rates.pair(i), logWeights.pair(i));
      logWeights.setPair(i, gap === 0 ? sum : V.mulAdd(gaps, counts.pair(i), sum));
    }
  }
}
