// The control of Monte Carlo EM: how many draws, how far to step, and when to stop. It knows no model.
import type { FitWarning } from '../core/warnings.js';
import { apply, type Dense, dot, entry, largestSize, plusScaled, sandwich, tabulate } from '../numeric/dense.js';
import { type Stream, substream } from '../numeric/random.js';
import { EmStep, type Frame, type Slopes, whitenedFrame } from './em-step.js';
import { type IterationControl, IterationLog, type Progress } from './iteration-log.js';

/** One E step and its M step. */
export type Expectation = Slopes & {
  /** The point that the M step reaches. */
  next: Float64Array;
  /** The mean and the least, over the units that are sampled, of the effective number of draws. */
  effectiveSize: number;
  leastEffectiveSize: number;
  logLik?: number;
} & (
    | {
        /**
         * Positive definite, and such that the M step is about its inverse times the score. Every point must then be
         * allowed, and a step of 1 in a coordinate be a long one: take logs of positive parameters.
         */
        completeInformation: Dense;
      }
    | {
        /** For a problem with constraints: its frame at this point, or at one near it. */
        frameAt(point: Float64Array, slopes: Slopes): Frame;
      }
  );

export interface MonteCarloEmProblem {
  start: Float64Array;
  /** Draws for each unit: the first sample size, and the most that time allows. */
  sizes: { first: number; most: number };
  expect(point: Float64Array, size: number, stream: Stream): Expectation;
  /** The estimates as users know them, for the trace. */
  report(point: Float64Array): (number | null)[];
}

export interface MonteCarloProgress extends Progress {
  /** After this iteration, in the order of the fit's parameters. */
  estimates: (number | null)[];
  sampleSize: number;
  effectiveSampleSize: number;
}

/** In the problem's coordinates. The two covariances are NaN if the information was not positive definite. */
export interface MonteCarloEmResult {
  point: Float64Array;
  /** The inverse of Louis's information. */
  vcov: Dense;
  /** The covariance of `point` over seeds. */
  monteCarloVcov: Dense;
  /** At `point`, from the last E steps. Null if none could be made. */
  slopes: Slopes | null;
  log: IterationLog<MonteCarloProgress>;
  /** About the sampling. The log has those about convergence. */
  warnings: FitWarning[];
}

/** Here the tolerance is the M step's length in standard errors, as in Booth and Hobert's rule. */
const DEFAULTS = { maxIterations: 200, tolerance: 0.01 };
const STANDARD_ERROR_FLOOR = 0.001;
/** The Newton step and its Monte Carlo error may be this many tolerances. */
const GUARD = 5;
/** The rule must hold this many times running. */
const RUN = 3;
const GROWTH = 2;
/** Iterations without acceleration. Far from the maximum the M step is the surer one. */
const PLAIN = 2;
/** The information counts as known if it changes by less than this part from one iteration to the next. */
const MOST_DOUBT = 0.4;
/** Iterations at the largest sample size before giving up on the rule. */
const PATIENCE = 6;

interface Visit {
  point: Float64Array;
  size: number;
  expectation: Expectation;
}

function stepAt(point: Float64Array, slopes: Slopes, expectation: Expectation, next: Float64Array): EmStep {
  if ('frameAt' in expectation) return new EmStep(slopes, expectation.frameAt(point, slopes));
  return new EmStep(slopes, whitenedFrame(slopes, expectation.completeInformation, next));
}

/** The largest change of a coordinate, in its standard errors. */
const lengthOf = (from: Float64Array, to: Float64Array, vcov: Dense): number =>
  largestSize(to.map((value, i) => (value - from[i]) / (Math.sqrt(entry(vcov, i, i)) + STANDARD_ERROR_FLOOR)));

const isUsable = ({ next, score, scoreNoise, information }: Expectation): boolean =>
  [next, score, scoreNoise.data, information.data].every((values) => values.every(Number.isFinite));

/** Whether the log-likelihood fell beyond doubt since the last visit, by the trapezoid rule on the two scores. */
function hasFallen(last: Visit, { point, expectation: { score, scoreNoise } }: Visit): boolean {
  const step = plusScaled(point, -1, last.point);
  const error = Math.sqrt(Math.abs(dot(step, apply(scoreNoise, step))));
  return dot(step, last.expectation.score) + dot(step, score) + 3 * error < -1e-6;
}

/** Each of the last visits gives its own estimate of the maximum, so their mean is better than the last alone. */
function pool(visits: readonly Visit[]): Visit & { slopes: Slopes; step: EmStep } {
  const size = visits.reduce((sum, visit) => sum + visit.size, 0);
  const { expectation } = visits.at(-1)!;
  const mean = (of: (visit: Visit) => Float64Array, power = 1): Float64Array =>
    visits.reduce<Float64Array>(
      (sum, visit) => plusScaled(sum, (visit.size / size) ** power, of(visit)),
      new Float64Array(of(visits[0]).length),
    );
  const slopes = {
    score: mean((visit) => visit.expectation.score),
    scoreNoise: { ...expectation.scoreNoise, data: mean((visit) => visit.expectation.scoreNoise.data, 2) },
    information: { ...expectation.information, data: mean((visit) => visit.expectation.information.data) },
  };
  const point = mean((visit) => visit.point);
  const next = mean((visit) => visit.expectation.next);
  return { point, size, expectation, slopes, step: stepAt(point, slopes, expectation, next) };
}

/** The relative error of the visits' mean information in its worst direction, from their spread about it. */
function informationError(pooled: EmStep, visits: readonly Visit[]): number {
  const doubts = visits.map(({ expectation }) => pooled.doubts(expectation.information));
  const squares = doubts[0].map((_, k) => doubts.reduce((sum, own) => sum + own[k] ** 2, 0));
  return Math.sqrt(largestSize(squares) / (visits.length * (visits.length - 1)));
}

function weightWarnings({ size, expectation: { leastEffectiveSize } }: Visit): FitWarning[] {
  if (leastEffectiveSize >= Math.min(size / 10, Math.max(size / 200, 10), 50)) return [];
  const message =
    `A few draws carry nearly all the weight: for some of the data, the sample is worth only ` +
    `${leastEffectiveSize.toFixed(1)} independent draws. The estimates may be off by more than their Monte Carlo ` +
    'errors say. Compare with another sampler, method or seed.';
  return [{ code: 'degenerate-weights', message }];
}

function noiseWarning(size: number, isResolved: boolean): FitWarning {
  const message = isResolved
    ? `Even with ${size} draws, the steps were too noisy for the stopping rule. See each \`monteCarloError\`.`
    : `Even with ${size} draws, the information is lost in Monte Carlo noise in some direction. So the standard ` +
      'errors, and the distance left to the maximum, are uncertain. Compare with another method or seed.';
  return { code: 'monte-carlo-noise', message };
}

/** Where the iterations ended, and why. */
interface Ending {
  point: Float64Array;
  /** Those that the result should rest on. */
  visits: Visit[];
  cause: 'rule' | 'noise' | 'halt';
  isResolved: boolean;
}

function iterate(problem: MonteCarloEmProblem, log: IterationLog<MonteCarloProgress>, seed: number): Ending {
  const { first, most } = problem.sizes;
  const visits: Visit[] = [];
  let point = problem.start;
  let [size, reach, run, stalled] = [Math.min(first, most), 2, 0, 0];
  const guard = GUARD * log.tolerance;
  let isResolved = false;
  for (let round = 0; !log.halted; round++) {
    const expectation = problem.expect(point, size, substream({ seed, stream: 1 }, round));
    const visit = { point, size, expectation };
    const last = visits.at(-1);
    if (last && point !== last.expectation.next && (!isUsable(expectation) || hasFallen(last, visit))) {
      // The plain M step cannot go downhill but by noise.
      [point, reach, run] = [last.expectation.next, Math.max(reach / 16, 0.5), 0];
      continue;
    }
    if (!isUsable(expectation)) {
      log.fail('the draws gave no finite expectation. Look for extreme values, or try another method');
      point = last?.point ?? point;
      break;
    }
    const step = stepAt(point, expectation, expectation, expectation.next);
    const doubts = last && step.doubts(last.expectation.information);
    const isStill = lengthOf(point, expectation.next, step.vcov()) < log.tolerance;
    isResolved = step.isPositive && doubts !== undefined && largestSize(doubts) < MOST_DOUBT;
    run = isStill && isResolved && step.distance < guard ? run + 1 : 0;
    point = (round >= PLAIN && step.advance((reach = Math.min(2 * reach, 1e6)), doubts)) || expectation.next;
    if (visits.push(visit) > PATIENCE) visits.shift();
    log.record({
      logLik: expectation.logLik ?? null,
      estimates: problem.report(point),
      sampleSize: size,
      effectiveSampleSize: expectation.effectiveSize,
    });
    if (run === RUN) return { point, visits: visits.slice(-RUN), isResolved, cause: 'rule' };
    const isSwamped = last !== undefined && step.isSwamped(last.expectation.scoreNoise);
    if (size === most && (stalled > 0 || isSwamped || isStill || !isResolved) && ++stalled >= RUN) {
      // The sample cannot grow, but the E steps at its largest size add up to a larger one.
      const some = visits.slice(-stalled);
      const pooled = pool(some).step;
      isResolved = pooled.isPositive && informationError(pooled, some) < MOST_DOUBT / 3;
      if (isResolved && pooled.distance < guard) return { point, visits: some, isResolved, cause: 'rule' };
      if (stalled === PATIENCE) return { point, visits, isResolved, cause: 'noise' };
    }
    if (run > 0) continue;
    // Noisy information hides the way on, so it calls for more draws just as a noisy score does.
    if (isSwamped || (!isResolved && round % 4 === 3)) size = Math.min(Math.ceil(size * GROWTH), most);
  }
  return { point, visits: visits.slice(-1), isResolved, cause: 'halt' };
}

/** Maximises a likelihood by automated Monte Carlo EM (Booth and Hobert 1999), with Louis's acceleration. */
export function monteCarloEm(
  problem: MonteCarloEmProblem,
  control: IterationControl & { seed: number },
): MonteCarloEmResult {
  const log = new IterationLog<MonteCarloProgress>(control, DEFAULTS);
  const { point: reached, visits, cause, isResolved } = iterate(problem, log, control.seed);
  const unknown = tabulate(reached.length, reached.length, () => NaN);
  const last = visits.at(-1);
  if (!last) return { point: reached, vcov: unknown, monteCarloVcov: unknown, slopes: null, log, warnings: [] };

  const { point: centre, slopes, step } = pool(visits);
  const vcov = step.isPositive ? step.vcov() : unknown;
  const warnings = weightWarnings(last);
  if (cause === 'noise') warnings.push(noiseWarning(last.size, isResolved));
  // If only noise keeps the rule from holding, the last visits point to a maximum that is near them.
  const isNear = cause === 'noise' && informationError(step, visits) < MOST_DOUBT && step.distance < 0.25;
  const top = step.isPositive && (cause === 'rule' || isNear) ? step.advance() : null;
  if (top) log.converge();
  else if (cause !== 'halt') log.fail('Monte Carlo noise hides the maximum. Try another sampler or method');
  const point = log.converged ? top! : reached;
  const score = plusScaled(slopes.score, -1, apply(slopes.information, plusScaled(point, -1, centre)));
  return {
    point,
    vcov,
    monteCarloVcov: sandwich(vcov, slopes.scoreNoise),
    slopes: { ...slopes, score },
    log,
    warnings,
  };
}
