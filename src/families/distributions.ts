// What a family makes of linear predictors, for all the rows of a table. NaN in a row's inputs gives NaN.
import { type Arena, type Kernels, withArena } from '../wasm/bridge.js';
import { bernoulli } from './binomial.js';
import { type Law, loadFamily, toPlaces, trialsAddress } from './load.js';
import { loadSpread } from './spread.js';

/** The distribution of a response in each row. */
export interface Distributions extends Law {
  /** The linear predictor, with the offset. */
  eta: Float64Array;
  /** The logit of the chance of an extra zero. */
  zeta?: Float64Array;
  /** Set if that logit is itself normal. The chance is then its mean. */
  zetaVariance?: Float64Array;
  /** The log or logit of the family's spread, in place of its value in `own`. */
  spread?: Float64Array;
  trials?: Float64Array | null;
}

export function withDistributions<Result>(
  given: Distributions,
  use: (ptr: number, arena: Arena, kernels: Kernels) => Result,
): Result {
  return withArena((arena, kernels) => {
    const rows = given.eta.length;
    const [family, eta] = [loadFamily(arena, given), arena.f64(given.eta).ptr];
    if (given.spread) loadSpread(arena, given.family, family, { values: given.spread });
    const zeta = given.zeta ? arena.f64(given.zeta).ptr : 0;
    if (given.zetaVariance) kernels.averageLogits(zeta, arena.f64(given.zetaVariance).ptr, rows);
    const trials = trialsAddress(arena, given.family, given.trials && arena.f64(given.trials), rows);
    const ptr = arena.struct((at) => kernels.layOutDistributions(at, family, rows, eta, zeta, trials));
    return use(ptr, arena, kernels);
  });
}

export function momentsOf(given: Distributions): { mean: Float64Array; variance: Float64Array } {
  return withDistributions(given, (ptr, arena, { fillMoments }) => {
    const [mean, variance] = [arena.f64(given.eta.length), arena.f64(given.eta.length)];
    fillMoments(ptr, mean.ptr, variance.ptr);
    return { mean: mean.copy(), variance: variance.copy() };
  });
}

export const meansOf = (given: Distributions): Float64Array => momentsOf(given).mean;

/** The density or probability of each y, or its log. */
export function densitiesOf(given: Distributions, y: Float64Array, asLogs: boolean): Float64Array {
  return withDistributions(given, (ptr, arena, { fillDensities }) => {
    const values = arena.f64(toPlaces(y, given.categories));
    fillDensities(ptr, values.ptr, asLogs);
    return values.copy();
  });
}

/** One draw for each row. `generator` is the address of a seeded generator. */
export function drawsOf(given: Distributions, generator: number): Float64Array {
  const draws = withDistributions(given, (ptr, arena, { fillDraws }) => {
    const values = arena.f64(given.eta.length);
    fillDraws(ptr, values.ptr, generator);
    return values.copy();
  });
  const { categories } = given;
  return categories ? draws.map((place) => categories[place]?.value ?? NaN) : draws;
}

/** The logits of P(Y < y) and P(Y ≤ y), when each linear predictor is normal with the standard deviation `sd`. */
export function cdfOf(
  given: Distributions,
  y: Float64Array,
  sd: number | Float64Array = 0,
): { logitBelow: Float64Array; logitUpTo: Float64Array } {
  const { family, eta, own } = given;
  if (family.isNormal && typeof sd === 'number' && sd > 0) return cdfOf({ ...given, own: [own![0] + sd * sd] }, y);
  if (family.isNormal && typeof sd !== 'number') {
    // A wider normal is the same one nearer to y.
    const linked = y.map((value, row) => (!family.isMeanShifted ? value : value > 0 ? Math.log(value) : eta[row]));
    return cdfOf(
      { ...given, eta: linked.map((at, row) => at - (at - eta[row]) / Math.sqrt(1 + sd[row] ** 2 / own![0])) },
      y,
    );
  }
  return withDistributions(given, (ptr, arena, { fillCdfs }) => {
    const [below, upTo] = [arena.f64(y.length), arena.f64(y.length)];
    const spreads = arena.f64(typeof sd === 'number' ? new Float64Array(y.length).fill(sd) : sd);
    fillCdfs(ptr, arena.f64(toPlaces(y, given.categories)).ptr, spreads.ptr, below.ptr, upTo.ptr);
    return { logitBelow: below.copy(), logitUpTo: upTo.copy() };
  });
}

/** Each row's chance of an extra zero. */
export const zeroChancesOf = ({ zeta, zetaVariance }: Distributions): Float64Array =>
  withArena((arena, { averageLogits }) => {
    const logits = arena.f64(zeta!);
    if (zetaVariance) averageLogits(logits.ptr, arena.f64(zetaVariance).ptr, logits.length);
    return meansOf({ family: bernoulli, eta: logits.copy() });
  });
