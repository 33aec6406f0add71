// Newton's method on the exact likelihood, with every parameter free or with one held.
import { solveFactored } from '../../numeric/decompose.js';
import { dot, fromRows, plusScaled, rowOf, submatrix, zeros } from '../../numeric/dense.js';
import { uphillFactor } from '../../optimize/curvature.js';
import { IterationLog, type IterationControl } from '../../optimize/iteration-log.js';
import { maximizeNewton, type Maximum, type Quadratic } from '../../optimize/newton.js';
import { CERTAIN, COORDINATES, INTENSITY, logNumerator, MARK, type Point, SHAPE } from './point.js';
import { COMPOUND_LIMITS } from './settings.js';
import type { Evaluation, Survey } from './survey.js';

/** The search is in log(1 + spread/KNEE), which is like a log for large spreads, and yet reaches 0. */
const KNEE = 0.05;
const MOST_SPREAD = 1e4;
/** With tens of millions of clumps in a stratum, evaluations are slow and noisy. A search may make this many. */
const MOST_CROWDED = 60;
const CROWDED = 'the catches vary so little within strata that rounding error hides the maximum, if there is one';
const NOWHERE: Evaluation = {
  value: NaN,
  gradient: new Float64Array(COORDINATES),
  information: zeros(COORDINATES),
  clumps: NaN,
};
/** Searches at a fixed shape that may fail before the fit does. */
const MOST_FAILURES = 2;
const LOST = "the data do not determine the marks' shape. Try 'exponential' marks";

/** Terms of the size of n·log n cancel in a stratum's likelihood, and leave about this error for each clump. */
export const ROUNDING = 3e-15;

/** The default tolerance allows for the rounding error of the score, which matters from millions of clumps on. */
export function newLog({ strata }: Survey, start: Point, control: IterationControl = {}): IterationLog {
  const error = strata.reduce((sum, { effort }) => sum + ROUNDING ** 2 * (effort * Math.exp(start[INTENSITY])) ** 3, 0);
  return new IterationLog(control, { maxIterations: 100, tolerance: Math.min(1e-9 + error, 1e-3) });
}

/** A parameter, by its index, or a coordinate, that is held at a value. */
export type Hold = { parameter: number; value: number } | { coordinate: number; value: number };

export interface Top {
  point: number[];
  /** In the coordinates of point.ts. */
  evaluation: Evaluation;
  /** The coordinates that are not at a bound. */
  free: number[];
}

/** With its derivatives in the coordinates of the search. */
type Searched = Quadratic & Omit<Top, 'free'>;

export function bounds({ strata, marks }: Survey): { lower: number[]; upper: number[] } {
  const { clumps, leastShape, mostShape } = COMPOUND_LIMITS;
  const effort = strata.reduce((most, stratum) => Math.max(most, stratum.effort), 0);
  const widest = Math.log1p(MOST_SPREAD / KNEE);
  const [least, most] = marks === 'gamma' ? [Math.log(leastShape), Math.log(mostShape)] : [0, 0];
  return {
    lower: [-Infinity, 0, -Infinity, 0, least],
    upper: [Math.log((2 * clumps) / effort), widest, marks === 'geometric' ? CERTAIN : Infinity, widest, most],
  };
}

/** The chain rule, for a spread that is a function of coordinate `by`, with these derivatives. */
function substitute(
  { gradient, information: { data } }: Quadratic,
  spread: number,
  by: number,
  slope: number,
  bend: number,
): void {
  const pull = gradient[spread];
  const kept = by === spread ? 0 : 1;
  gradient[by] = kept * gradient[by] + slope * pull;
  for (let j = 0; j < COORDINATES; j++) {
    data[by * COORDINATES + j] = kept * data[by * COORDINATES + j] + slope * data[spread * COORDINATES + j];
  }
  for (let i = 0; i < COORDINATES; i++) {
    data[i * COORDINATES + by] = kept * data[i * COORDINATES + by] + slope * data[i * COORDINATES + spread];
  }
  data[by * COORDINATES + by] -= bend * pull;
}

/**
 * Climbs the profile of the marks' shape. Only a new shape needs new coefficients, so each is worth a full search
 * in the other coordinates; that also follows the curved ridge that data with few zeros give.
 */
function climbByShape(
  climb: (x: Point, log: IterationLog) => Maximum<Searched>,
  start: Point,
  log: IterationLog,
  options: { lower: number[]; upper: number[]; noise: number },
): Maximum<Searched> {
  const { lower, upper } = options;
  const range = { lower: [lower[SHAPE]], upper: [upper[SHAPE]] };
  // The best point so far, and how the other coordinates follow the shape there.
  let best: { value: number; x: Float64Array; drift: Float64Array } = {
    value: -Infinity,
    x: Float64Array.from(start),
    drift: new Float64Array(COORDINATES),
  };
  let last: Quadratic & { inner: Maximum<Searched> };
  let failures = 0;
  const profile = ([shape]: Float64Array): typeof last => {
    if (failures === MOST_FAILURES) return { ...last, value: NaN };
    lower[SHAPE] = upper[SHAPE] = shape;
    const record = new IterationLog({}, { maxIterations: 50, tolerance: log.tolerance / 2 });
    const inner = climb(plusScaled(best.x, shape - best.x[SHAPE], best.drift), record);
    if (!record.converged && (++failures === MOST_FAILURES || log.trace.length === 0)) log.fail(LOST);
    const { value, gradient, information } = inner.point;
    const cross = rowOf(information, SHAPE);
    const lean = solveFactored(
      uphillFactor(submatrix(information, inner.free)).factor,
      inner.free.map((i) => cross[i]),
    );
    const drift = new Float64Array(COORDINATES);
    inner.free.forEach((i, place) => (drift[i] = -lean[place]));
    // On a flat ridge the drift can be anything.
    if (record.converged && value > best.value)
      best = { value, x: inner.x, drift: drift.map((slope) => Math.max(Math.min(slope, 2), -2)) };
    drift[SHAPE] = 1;
    return (last = {
      value: record.converged ? value : NaN,
      gradient: Float64Array.of(dot(gradient, drift)),
      information: fromRows([[dot(cross, drift)]]),
      inner,
    });
  };
  const outer = {
    ...range,
    longestStep: 1.5,
    get noise(): number {
      return options.noise + log.tolerance;
    },
  };

  const { inner } = maximizeNewton(profile, [start[SHAPE]], log, outer).point;
  [lower[SHAPE], upper[SHAPE]] = [range.lower[0], range.upper[0]];
  return inner;
}

export function maximize(survey: Survey, start: Point, log: IterationLog, holds: readonly Hold[] = []): Top {
  const { marks, strata } = survey;
  const { lower, upper } = bounds(survey);
  const from = Array.from(start, (value, i) => (i % 2 === 1 ? Math.log1p(value / KNEE) : value));
  for (const hold of holds) {
    if ('coordinate' in hold) lower[hold.coordinate] = upper[hold.coordinate] = hold.value;
    else lower[hold.parameter | 1] = upper[hold.parameter | 1] = 0;
  }
  const counted = marks === 'geometric' ? strata.reduce((sum, { total }) => sum + total, 0) : 0;
  const options = { lower, upper, longestStep: 2, noise: 0 };

  let crowded = 0;
  const evaluate = (x: Float64Array): Searched => {
    const point = Array.from(x);
    const changes = [INTENSITY, MARK].map((effect): [number, number, number, number] => {
      const hold = holds.find((one) => 'parameter' in one && one.parameter >> 1 === effect >> 1);
      if (!(hold && 'parameter' in hold)) {
        const spread = (point[effect + 1] = KNEE * Math.expm1(x[effect + 1]));
        return [effect + 1, effect + 1, spread + KNEE, spread + KNEE];
      }
      const [value, slope, bend] = logNumerator(marks, hold.parameter, x[effect]);
      const spread = (point[effect + 1] = Math.exp(value) / hold.value);
      return [effect + 1, effect, spread * slope, spread * (slope * slope + bend)];
    });
    if (crowded === MOST_CROWDED) log.fail(CROWDED);
    const evaluation = crowded < MOST_CROWDED ? survey.evaluate(point) : NOWHERE;
    if (!(evaluation.clumps < 1e7 * strata.length && Number.isFinite(evaluation.value))) crowded++;
    const { value, gradient, information, clumps } = evaluation;
    const moved = {
      value,
      gradient: gradient.slice(),
      information: { ...information, data: information.data.slice() },
      point,
      evaluation,
    };
    for (const change of changes) substitute(moved, ...change);

    if (Number.isFinite(value)) options.noise = 1e-10 * strata.length + 150 * ROUNDING * (clumps + counted);
    return moved;
  };

  const climb = (x: Point, record: IterationLog): Maximum<Searched> => maximizeNewton(evaluate, x, record, options);
  const { x, point: top } = lower[SHAPE] < upper[SHAPE] ? climbByShape(climb, from, log, options) : climb(from, log);
  const free = [0, 1, 2, 3, SHAPE].filter((i) => x[i] > lower[i] && x[i] < upper[i]);
  return { point: top.point, evaluation: top.evaluation, free };
}
