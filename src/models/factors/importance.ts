// The true log-likelihood at a fit's estimates, by importance sampling.
import { TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, optional, readOptions, seed } from '../../core/options.js';
import { trainingTable } from '../../inference/fitted.js';
import type { Fitted } from '../../inference/model.js';
import { newGenerator } from '../../numeric/random.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { requireIndependentRows } from './design.js';
import { observeCommunity } from './observe.js';
import type { FactorSettings } from './options.js';
import type { FactorState } from './parameters.js';
import { settlePosterior } from './posterior.js';
import type { Sweeper } from './sweeper.js';

/** A log-likelihood found by sampling. */
export interface SampledLogLik {
  /** The estimated log-likelihood. */
  value: number;
  /** The Monte Carlo error. */
  stdError: number;
}

/** Fewer draws say too little of their own error. */
const LEAST_DRAWS = 32;
const AIM = 0.05;
/** In draws times cells: by default, in one call of the kernel, and at the most. */
const [DEFAULT_WORK, WORK_PER_CALL, MOST_WORK] = [1e7, 2e5, 1e10];
const SAMPLING_STREAM = 2;

/** A function that adds draws for every row, and gives the estimate from all so far. */
function samplerOf(
  arena: Arena,
  sweeper: Sweeper,
  weights: Float64Array,
  seed: number,
): (draws: number) => SampledLogLik {
  const { rowsInBlock, sampleFactorRows } = kernels();
  const { rows, rank, firsts } = sweeper;
  const generator = newGenerator(arena, { seed, stream: SAMPLING_STREAM });
  const [reference, sums, squares] = [arena.f64(sweeper.logLiks.copy()), arena.f64(rows), arena.f64(rows)];
  const factors = arena.i32(Array.from({ length: rank }, () => arena.f64(rowsInBlock()).ptr));
  const room = arena.f64((rank * rank + 2) * rowsInBlock());
  const blocks = [reference.ptr, sums.ptr, squares.ptr, factors.ptr, room.ptr] as const;
  const step = Math.ceil(WORK_PER_CALL / (firsts.length * Math.min(rows, rowsInBlock())));
  let total = 0;
  return (draws) => {
    sweeper.forEachBlock((first) => {
      for (let done = 0; done < draws; done += step)
        sampleFactorRows(sweeper.ptr, first, Math.min(step, draws - done), generator, ...blocks);
    });
    total += draws;
    let [value, variance] = [0, 0];
    weights.forEach((weight, i) => {
      const mean = sums.view[i] / total;
      const ofLog = Math.max(squares.view[i] / total / mean ** 2 - 1, 0) / (total - 1);
      // The log of a mean falls short by half its variance, which would add up over many rows.
      value += weight * (reference.view[i] + Math.log(mean) + ofLog / 2);
      variance += weight ** 2 * ofLog;
    });
    return { value, stdError: Math.sqrt(variance) };
  };
}

export function estimateFactorLogLik(fitted: Fitted<FactorSettings, FactorState>, options: unknown): SampledLogLik {
  const given = readOptions(options, { draws: optional(integer(1, 1e8)), seed: optional(seed, fitted.options.seed) });
  requireIndependentRows(fitted.options, 'Importance sampling', 'Use `logLik`.');
  const table = trainingTable(fitted, 'Estimating the log-likelihood');
  if (fitted.options.rank === 0) return { value: fitted.logLik, stdError: 0 };
  const { rows, weights } = observeCommunity(table, fitted.options).sample;
  const cells = rows.length * fitted.state.responses.length;
  checkLimit('draws (for all cells)', (given.draws ?? 0) * cells, MOST_WORK, 'Ask for fewer `draws`.');
  const estimate = withArena((arena) => {
    const sample = samplerOf(arena, settlePosterior(arena, fitted, table.take(rows)).sweeper, weights, given.seed);
    if (given.draws !== undefined) return sample(Math.max(given.draws, LEAST_DRAWS));
    const most = Math.max(Math.floor(DEFAULT_WORK / cells), LEAST_DRAWS);
    const first = Math.min(most, 256);
    const pilot = sample(first);
    const more = Math.min(Math.ceil(1.2 * first * (pilot.stdError / AIM) ** 2), most) - first;
    return pilot.stdError > AIM ? sample(more) : pilot;
  });
  if (Number.isFinite(estimate.value + estimate.stdError)) return estimate;
  throw new TallyfitError(
    'not-estimable',
    'The likelihood cannot be sampled at these estimates. Did the fit converge?',
  );
}
