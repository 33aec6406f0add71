// Draws a block of paths from the tilted chain, one driver at a time, with the paths in the lanes.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { Exp, exp } from '../special/exp';
import { Chain } from './tilt';

export const PATHS: i32 = 64;
/** Counts with a larger mean are drawn one at a time. */
const MOST_SEARCHED: f64 = 40;
const LONGEST_SEARCH: f32 = 100;
const UNIT: f32 = 1.0 / 2147483648.0;

class Quad {
  /** Four doubles as four singles. */
  @inline static at(values: Doubles, i: i32): v128 {
    return v128.shuffle<i64>(
      f32x4.demote_f64x2_zero(values.pair(i)),
      f32x4.demote_f64x2_zero(values.pair(i + 2)),
      0,
      2,
    );
  }
}

function fillExp(out: Doubles, values: Doubles, factor: f64): void {
  const factors = V.of(factor);
  for (let i = 0; i < PATHS; i += 2) out.setPair(i, Exp.lanes(V.mul(factors, values.pair(i))));
}

/** Driver j's untilted rates, given the counts before it. */
function fillRates(chain: Chain, j: i32, rates: Doubles): void {
  const slopes = chain.slopes.from(j * chain.m);
  for (let i = 0; i < PATHS; i += 8) {
    let a = chain.eta.splat(j);
    let b = a;
    let c = a;
    let d = a;
    for (let k = 0, counts = chain.pathCounts.from(i); k < j; k++, counts = counts.from(PATHS)) {
      const slope = slopes.splat(k);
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
  fillExp(rates, rates, 1);
}

/**
 * Poisson counts with the means `factor`·`rates`, by inversion, four at a time. Single precision puts a probability
 * off by about 1e-6, which is far below the sampling error.
 */
function fillCounts(generator: Generator, counts: Doubles, rates: Doubles, factor: f64): void {
  fillExp(counts, rates, -factor);
  for (let i = 0; i < PATHS; i += 4) {
    const means = f32x4.mul(Quad.at(rates, i), f32x4.splat(<f32>factor));
    const isSmall = f32x4.lt(means, f32x4.splat(<f32>MOST_SEARCHED));
    const bits = i64x2.replace_lane(i64x2.splat(generator.next()), 1, generator.next());
    const uniforms = f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 1)), f32x4.splat(UNIT));
    let mass = Quad.at(counts, i);
    let left = v128.and(f32x4.sub(uniforms, mass), isSmall);
    let found = i32x4.splat(0);
    for (let k: f32 = 1; ; k++) {
      const isBeyond = f32x4.gt(left, i32x4.splat(0));
      if (!v128.any_true(isBeyond)) break;
      found = i32x4.sub(found, isBeyond);
      if (k > LONGEST_SEARCH) break;
      mass = f32x4.mul(mass, f32x4.mul(means, f32x4.splat(1 / k)));
      left = f32x4.sub(left, mass);
    }
    counts.setPair(i, f64x2.convert_low_i32x4_s(found));
    counts.setPair(i + 2, f64x2.convert_low_i32x4_s(v128.shuffle<i64>(found, found, 1, 1)));
    // Rounding can leave a search without an end, and that count is drawn again.
    const isOpen = v128.or(v128.not(isSmall), f32x4.gt(left, i32x4.splat(0)));
    for (let open = i32x4.bitmask(isOpen); open !== 0; open &= open - 1) {
      counts[i + ctz(open)] = poisson(generator, factor * rates[i + ctz(open)]);
    }
  }
}

/** Fills each driver's counts and rates, and the paths' log weights. The last driver is left at its tilted rate. */
export function drawPaths(chain: Chain, generator: Generator): void {
  const m = chain.m;
  const logWeights = chain.logWeights;
  logWeights.clear(PATHS);
  for (let j = 0; j < m; j++) {
    const counts = chain.pathCounts.from(j * PATHS);
    const rates = chain.pathRates.from(j * PATHS);
    const factor = exp(chain.tilts[j]);
    const gap = chain.slopes[m * m + j] - chain.tilts[j];
    fillRates(chain, j, rates);
    if (j < m - 1) fillCounts(generator, counts, rates, factor);
    else for (let i = 0; i < PATHS; i++) counts[i] = factor * rates[i];
    const growth = V.of(factor - 1);
    const gaps = V.of(gap);
    for (let i = 0; i < PATHS; i += 2) {
      const sum = V.mulAdd(growth, rates.pair(i), logWeights.pair(i));
      logWeights.setPair(i, gap === 0 ? sum : V.mulAdd(gaps, counts.pair(i), sum));
    }
  }
}
