// The maximum of a joint likelihood, by Newton's method.
import { toCoordinates } from '../../families/own.js';
import { choleskyDropping, splitSpace } from '../../numeric/decompose.js';
import { apply, type Dense, dot, entry, largestSize, plusScaled, submatrix } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton, type Quadratic } from '../../optimize/newton.js';
import type { Arena } from '../../wasm/bridge.js';
import { type JointFrame, type JointLikelihood, jointLikelihood, withoutZeros } from './likelihood.js';
import { checkSpreadIsFinite, widenStart, withoutSpread } from './spread.js';
import { type Start, startFromPilot, startsByTilting, startZeros } from './start.js';

export interface Ascent {
  start: ArrayLike<number>;
  x: Float64Array;
  point: Required<Quadratic>;
  log: IterationLog;
}

export interface JointSolution extends Ascent {
  likelihood: JointLikelihood;
  /** The coordinates that are not at an edge. */
  free: number[];
  /** Orthonormal rows: the directions in which there is no finite maximum. Null if there are none. */
  separation: Dense | null;
  /** Whether the zero part has no chance in any row. */
  lacksExtraZeros: boolean;
}

/** From this many rows, a clear maximum of a model with a zero part needs few other starts. */
const ENOUGH_ROWS = 300;
/** The logit at which extra zeros are as good as absent. */
const NO_CHANCE = -40;

export const newJointLog = (control: IterationControl = {}): IterationLog =>
  new IterationLog(control, { maxIterations: 300, tolerance: 1e-10 });

function climb(likelihood: JointLikelihood, start: ArrayLike<number>, control?: IterationControl): Ascent {
  const log = newJointLog(control);
  return { ...maximizeNewton(likelihood.evaluate, start, log, likelihood.limits), start, log };
}

const tieAt = ({ point, log }: Ascent): number => Math.max(1e-7, 10 * point.rounding, log.tolerance);

function freeAt({ limits }: JointLikelihood, x: Float64Array): number[] {
  return [...x.keys()].filter((i) => x[i] > limits.lower[i] && x[i] < limits.upper[i]);
}

/** The columns are standardised, so a direction that the data determine has far more information than this. */
function isWeak(information: Dense): boolean {
  const { factor } = choleskyDropping(information, 1e-10);
  return Array.from({ length: factor.rows }, (_, i) => entry(factor, i, i) ** 2).some((pivot) => !(pivot > 1e-3));
}

function findSeparation(likelihood: JointLikelihood, { x, point, log }: Ascent, rows: number): Dense | null {
  if (!log.converged || !isWeak(submatrix(point.information, freeAt(likelihood, x)))) return null;
  const least = 1e4 * Math.max(log.tolerance, point.rounding / 10);
  const { nullSpace } = splitSpace(likelihood.evaluate(x, least).information, 1e-11 * rows);
  return nullSpace.rows > 0 ? nullSpace : null;
}

/** Whether a point lies within two standard errors or so of a maximum, where its quadratic holds. */
function isNearTop({ x: top, point, log }: Ascent, x: ArrayLike<number>, value: number): boolean {
  const gap = plusScaled(x, -1, top);
  const fall = dot(gap, apply(point.information, gap)) / 2;
  return log.converged && largestSize(gap) < 0.5 && fall < 3 && Math.abs(point.value - value - fall) < fall / 10;
}

/** A climb that gives up, unconverged, once it is bound for a known maximum. */
function climbElsewhere(likelihood: JointLikelihood, start: number[], known: Ascent): Ascent {
  let hasJoined = false;
  const evaluate: JointLikelihood['evaluate'] = (x) => {
    const point = likelihood.evaluate(x);
    hasJoined = isNearTop(known, x, point.value);
    return point;
  };
  return climb({ ...likelihood, evaluate }, start, { onProgress: () => !hasJoined });
}

/** Climbs from each further start unseen. The best is climbed again in the user's log, which shows one ascent. */
function bestOf(likelihood: JointLikelihood, first: Ascent, starts: number[][], control: IterationControl): Ascent {
  let best = first;
  for (const start of starts) {
    const other = climbElsewhere(likelihood, start, best);
    const margin = best.log.converged ? tieAt(first) : -tieAt(first);
    if (other.log.converged && !(other.point.value <= best.point.value + margin)) best = other;
  }
  return best === first ? first : climb(likelihood, best.start, control);
}

function solvePlain(arena: Arena, frame: JointFrame): Start {
  // Without own parameters the pilot is the fit.
  if (frame.own.length === 0) return startFromPilot(frame);
  const { x, point } = solveJoint(arena, frame);
  return { x: [...x], baseLogLik: point.value };
}

/** The starts that the family sets beside this one. */
function rivalsOf({ problem: { family }, columns }: JointFrame, start: number[]): number[][] {
  const guess = family.own.map(({ coordinate }, k) => coordinate.from(start[columns.length + k]));
  return (family.rivals?.(guess) ?? []).map((own) => [
    ...start.slice(0, columns.length),
    ...toCoordinates(family, own),
  ]);
}

/** Climbs from the maximum with one spread for all rows, and in a small table from the pilot's guess too. */
function solveWithSpread(arena: Arena, frame: JointFrame, control: IterationControl): JointSolution {
  const [plain, { sample, family }] = [withoutSpread(frame), frame.problem];
  const starts = sample.n < ENOUGH_ROWS || family.rivals ? [[...startFromPilot(plain).x, ...startZeros(plain)[0]]] : [];
  if (family.rivals) starts.push(...rivalsOf(plain, starts[0]));
  const { x, lacksExtraZeros } = solveJoint(arena, plain);
  const likelihood = jointLikelihood(arena, frame);
  let found = climb(likelihood, widenStart(frame, [...x]), control);
  if (!(found.log.wasStopped && (control.onProgress || control.maxIterations)))
    found = bestOf(
      likelihood,
      found,
      starts.map((start) => widenStart(frame, start)),
      control,
    );
  checkSpreadIsFinite(frame, found.x);
  const separation = family.support.range === 'real' ? null : findSeparation(likelihood, found, sample.rows.length);
  const free = freeAt(likelihood, found.x);
  return { ...found, likelihood, free, separation, lacksExtraZeros: lacksExtraZeros && separation !== null };
}

export function solveJoint(arena: Arena, frame: JointFrame, control: IterationControl = {}): JointSolution {
  if (frame.spreadDesign) return solveWithSpread(arena, frame, control);
  const { family, zeros, sample } = frame.problem;
  const isInflated = zeros === 'inflated';
  const { x: main, baseLogLik } = isInflated ? solvePlain(arena, withoutZeros(frame)) : startFromPilot(frame);
  const zeroStarts = startZeros(frame);
  const likelihood = jointLikelihood(arena, frame);
  let found = climb(likelihood, [...main, ...zeroStarts[0]], control);
  if (!(found.log.wasStopped && (control.onProgress || control.maxIterations))) {
    // Rows with few trials and rows with many can disagree about the spread, and give it two maxima.
    const isSure =
      found.log.converged &&
      (sample.n >= ENOUGH_ROWS || !zeros) &&
      found.point.value > baseLogLik + 10 &&
      freeAt(likelihood, found.x).length === likelihood.size &&
      largestSize(frame.blocks.trials?.view ?? []) <= 50;
    const coefficients = main.slice(0, frame.columns.length);
    const restarts = isSure
      ? []
      : (family.restarts ?? []).map((own) => [...coefficients, ...toCoordinates(family, own)]);
    const starts = [main, ...restarts].flatMap((start) => zeroStarts.map((ofZeros) => [...start, ...ofZeros])).slice(1);
    starts.push(...rivalsOf(frame, main));
    if (isInflated && sample.n < ENOUGH_ROWS)
      starts.push(...startsByTilting(frame, toCoordinates(family, family.restarts?.[1] ?? [])));
    if (isInflated && !(found.point.value > baseLogLik))
      starts.push([...main, ...zeroStarts[0].map((_, j) => (j === 0 ? NO_CHANCE : 0))]);
    found = bestOf(likelihood, found, starts, control);
  }
  // A real response cannot be separated, and in a large unit it would seem to be.
  const separation = family.support.range === 'real' ? null : findSeparation(likelihood, found, sample.rows.length);
  const lacksExtraZeros =
    separation !== null &&
    (isInflated
      ? found.point.value < baseLogLik + 10 * tieAt(found)
      : zeros === 'hurdle' && frame.informative.n === sample.n);
  return { ...found, likelihood, free: freeAt(likelihood, found.x), separation, lacksExtraZeros };
}
