// The control of Monte Carlo EM: how many draws, how far to step, and when to stop. It knows no model.
import type { FitWarning } from '../core/warnings.js';
import { apply, type Dense, dot, entry, largestSize, plusScaled, sandwich, tabulate } from '../numeric/dense.js';
import { type Stream, substream } from '../numeric/random.js';
import { EmStep, type Slopes } from './em-step.js';
import { type IterationControl, IterationLog, type Progress } from './iteration-log.js';

/** One E step and its M step. */
export interface Expectation extends Slopes {
  /** The point that the M step reaches. */
  next: Float64Array;
  /** The mean and the least, over the units that are sampled, of the effective number of draws. */
  effectiveSize: number;
  leastEffectiveSize: number;
  logLik?: number;
}

/** Every point must be allowed, and a step of 1 in a coordinate be a long one: take logs of positive parameters. */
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

/** In the problem's coordinates. The matrices are NaN if the information was not positive definite. */
export interface MonteCarloEmResult {
  point: Float64Array;
  /** The inverse of Louis's information. */
  vcov: Dense;
  /** The covariance of `point` over seeds. */
  monteCarloVcov: Dense;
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
/** The information counts as known if successive standard errors agree within this factor. */
const AGREEMENT = 1.25;
/** Iterations at the largest sample size before giving up on the rule. */
const PATIENCE = 8;

interface Visit {
  point: Float64Array;
  size: number;
  expectation: Expectation;
  stdErrors: Float64Array;
  /** The step that was taken from here. */
  taken: Float64Array;
  isAccelerated: boolean;
}

const diagonal = (matrix: Dense): Float64Array => new Float64Array(matrix.rows).map((_, i) => entry(matrix, i, i));

const inStandardErrors = (step: Float64Array, stdErrors: Float64Array): number =>
  largestSize(step.map((value, i) => value / (stdErrors[i] + STANDARD_ERROR_FLOOR)));

const isUsable = ({ next, score, scoreNoise, information, completeInformation }: Expectation): boolean =>
  [next, score, scoreNoise.data, information.data, completeInformation.data].every((all) => all.every(Number.isFinite));

/** How far uphill the end of the last step faces, as a share of its start: 0 is ideal, and below −1 it went down. */
function slopeKept({ taken, expectation }: Visit, { score, scoreNoise }: Expectation): number {
  const error = Math.sqrt(Math.max(dot(taken, apply(scoreNoise, taken)), 0));
  return Math.min(dot(taken, score) + 2 * error, 0) / Math.abs(dot(taken, expectation.score));
}

/** Each of the last visits gives its own estimate of the maximum, so their mean is better than the last alone. */
function pool(visits: readonly Visit[]): Omit<MonteCarloEmResult, 'log' | 'warnings'> | null {
  const total = visits.reduce((sum, { size }) => sum + size, 0);
  const mean = (of: (visit: Visit) => Float64Array, power = 1): Float64Array =>
    visits.reduce<Float64Array>(
      (sum, visit) => plusScaled(sum, (visit.size / total) ** power, of(visit)),
      new Float64Array(of(visits[0]).length),
    );
  const matrix = (key: Exclude<keyof Slopes, 'score'>, power?: number): Dense => ({
    ...visits[0].expectation[key],
    data: mean(({ expectation }) => expectation[key].data, power),
  });
  const scoreNoise = matrix('scoreNoise', 2);
  const { isPositive, newton, vcov } = new EmStep({
    score: mean(({ expectation }) => expectation.score),
    scoreNoise,
    information: matrix('information'),
    completeInformation: matrix('completeInformation'),
  });
  const centre = mean(({ point }) => point);
  return isPositive ? { point: plusScaled(centre, 1, newton), vcov, monteCarloVcov: sandwich(vcov, scoreNoise) } : null;
}

function weightWarnings({ size, expectation: { leastEffectiveSize } }: Visit): FitWarning[] {
  if (leastEffectiveSize >= Math.min(size / 10, 50)) return [];
  const message =
    `A few draws carry nearly all the weight: for some of the data, ${size} draws are worth only ` +
    `${leastEffectiveSize.toFixed(1)} independent ones. The estimates may be off by more than their Monte Carlo ` +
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

/** Maximises a likelihood by automated Monte Carlo EM (Booth and Hobert 1999), with Louis's acceleration. */
export function monteCarloEm(
  problem: MonteCarloEmProblem,
  control: IterationControl & { seed: number },
): MonteCarloEmResult {
  const log = new IterationLog<MonteCarloProgress>(control, DEFAULTS);
  const { first, most } = problem.sizes;
  const guard = GUARD * log.tolerance;
  const visits: Visit[] = [];
  let point = problem.start;
  let [size, reach, run, stalled] = [Math.min(first, most), 2, 0, 0];
  let isResolved = false;

  for (let round = 0; !log.halted && run < RUN && stalled < PATIENCE; round++) {
    const expectation = problem.expect(point, size, substream({ seed: control.seed, stream: 1 }, round));
    const last = visits.at(-1);
    const kept = !isUsable(expectation) ? -Infinity : last ? slopeKept(last, expectation) : 0;
    if (kept < -1 && last?.isAccelerated) {
      // The plain M step cannot go downhill but by noise.
      point = last.expectation.next;
      Object.assign(last, { taken: plusScaled(point, -1, last.point), isAccelerated: false });
      [reach, run] = [Math.max(reach / 16, 1), 0];
      continue;
    }
    if (!isUsable(expectation)) {
      log.fail('the draws gave no finite expectation. Look for extreme values, or try another method');
      break;
    }
    reach = kept < -0.5 ? Math.max(reach / 4, 1) : Math.min(reach * 2, 1e6);

    const step = new EmStep(expectation);
    const stdErrors = diagonal(step.vcov).map(Math.sqrt);
    const extra = last ? step.acceleration(reach, last.expectation.information) : new Float64Array(point.length);
    const reached = plusScaled(expectation.next, 1 / Math.max(largestSize(extra), 1), extra);
    const taken = plusScaled(reached, -1, point);
    const ratios = stdErrors.map((value, i) => Math.log(value / (last?.stdErrors[i] ?? 0)));
    isResolved = step.isPositive && largestSize(ratios) < Math.log(AGREEMENT);
    const isStill = inStandardErrors(plusScaled(expectation.next, -1, point), stdErrors) < log.tolerance;
    const error = inStandardErrors(
      step.newtonNoise.map((variance) => Math.sqrt(Math.abs(variance))),
      stdErrors,
    );
    run = isStill && isResolved && Math.max(inStandardErrors(step.newton, stdErrors), error) < guard ? run + 1 : 0;

    visits.push({ point, size, expectation, stdErrors, taken, isAccelerated: last !== undefined });
    if (visits.length > RUN) visits.shift();
    log.record({
      logLik: expectation.logLik ?? null,
      estimates: problem.report(reached),
      sampleSize: size,
      effectiveSampleSize: expectation.effectiveSize,
    });
    point = reached;
    if (run > 0 || !last) continue;
    const isSwamped = step.isSwamped(last.expectation.scoreNoise);
    if (size === most && (isSwamped || isStill || !isResolved)) stalled++;
    // Noisy information hides the way on, so it calls for more draws just as a noisy score does.
    if (isSwamped || (!isResolved && (isStill || round % 4 === 3))) size = Math.min(Math.ceil(size * GROWTH), most);
  }

  const unknown = tabulate(point.length, point.length, () => NaN);
  const last = visits.at(-1);
  if (!last) return { point, vcov: unknown, monteCarloVcov: unknown, log, warnings: [] };
  const warnings = weightWarnings(last);
  const pooled = pool(run === RUN || stalled === PATIENCE ? visits : [last]);
  if (stalled === PATIENCE) {
    warnings.push(noiseWarning(size, isResolved));
    // Noise alone keeps the rule from holding if the last points all lie near the maximum that they point to.
    const stdErrors = pooled && diagonal(pooled.vcov).map(Math.sqrt);
    const isNear = (visit: Visit): boolean =>
      inStandardErrors(plusScaled(visit.point, -1, pooled!.point), stdErrors!) < 0.5;
    if (!(pooled && visits.every(isNear))) log.fail('Monte Carlo noise hides the maximum. Try another method');
  }
  if (pooled && (run === RUN || stalled === PATIENCE)) log.converge();
  const { vcov, monteCarloVcov } = pooled ?? { vcov: unknown, monteCarloVcov: unknown };
  return { point: log.converged ? pooled!.point : point, vcov, monteCarloVcov, log, warnings };
}
