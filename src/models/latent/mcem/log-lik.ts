// The true log-likelihood at any estimates, by importance sampling.
import { show, TallyfitError } from '../../../core/errors.js';
import { checkLimit } from '../../../core/limits.js';
import { integer, optional, readOptions, seed } from '../../../core/options.js';
import { trainingTable } from '../../../inference/fitted.js';
import type { Fitted } from '../../../inference/model.js';
import { substream } from '../../../numeric/random.js';
import type { Position } from '../../../optimize/covariance/objective.js';
import { withArena } from '../../../wasm/bridge.js';
import { isQuasi, type LatentSettings } from '../options.js';
import { type LatentState, workingPosition } from '../parameters.js';
import { type LatentProblem, poseProblem } from '../problem.js';
import { hasLatentVariance, sampleRows, sizeForWork } from './sampler.js';

/** The options of `estimateLogLik`. */
export interface LogLikOptions {
  /** For a distinct row of average frequency. The default aims at an error of 0.05, within about a second's work. */
  draws?: number;
  /** The same seed gives the same draws. */
  seed?: number;
}

/** A log-likelihood found by sampling. */
export interface LogLikEstimate {
  /** The estimated log-likelihood. */
  value: number;
  /** The Monte Carlo error. */
  stdError: number;
}

const PILOT = 512;
const AIM = 0.05;
const MOST_WORK = 1e8;
const MOST_DRAWS = 1e10;

export function sampleLogLik(problem: LatentProblem, at: Position, seed: number, draws?: number): LogLikEstimate {
  const run = (size: number, round: number): LogLikEstimate => {
    const stream = substream({ seed, stream: 2 }, round);
    const sampling = { size, stream, isChain: false, propagates: !hasLatentVariance(problem), derivatives: null };
    const { logLik, logLikVariance } = sampleRows(problem, at, sampling);
    return { value: logLik, stdError: Math.sqrt(logLikVariance) };
  };
  if (draws !== undefined) return run(draws, 0);
  const pilot = run(PILOT, 0);
  // Independent blocks share the error and the work.
  const aim = AIM / Math.sqrt(problem.blockCount);
  const size = Math.min(
    1.2 * PILOT * (pilot.stdError / aim) ** 2,
    sizeForWork(problem, MOST_WORK / problem.blockCount),
  );
  return pilot.stdError > aim && size > PILOT ? run(size, 1) : pilot;
}

export function estimateLogLik(fitted: Fitted<LatentSettings, LatentState>, options: unknown): LogLikEstimate {
  const given = readOptions(options, { draws: optional(integer(1, 1e8)), seed: optional(seed, fitted.options.seed) });
  const quasi = fitted.options.responses.find(isQuasi);
  if (quasi) {
    const message = `Response ${show(quasi.column)} has a dispersion of ${quasi.dispersion}, and such a quasi-likelihood has no true value to estimate.`;
    throw new TallyfitError('not-estimable', message, { column: quasi.column });
  }
  const table = trainingTable(fitted, 'Estimating the log-likelihood');
  const estimate = withArena((arena) => {
    const problem = poseProblem(arena, table, { ...fitted.options, method: 'mcem' });
    checkLimit('draws (for all rows)', (given.draws ?? 0) * problem.rows.count, MOST_DRAWS, 'Ask for fewer `draws`.');
    return sampleLogLik(problem, workingPosition(fitted, problem.designs), given.seed, given.draws);
  });
  if (Number.isFinite(estimate.value)) return estimate;
  throw new TallyfitError(
    'not-estimable',
    'The likelihood cannot be sampled at these estimates. Did the fit converge?',
  );
}
