import { solveFactored } from '../numeric/decompose.js';
import { type Dense, dot, entry, largestSize, submatrix, tabulate } from '../numeric/dense.js';
import { uphillFactor } from './curvature.js';
import type { IterationLog } from './iteration-log.js';
import { backtrack } from './line-search.js';
import { stepOffSaddle } from './saddle.js';

/** A function at a point. Where it does not exist the value is NaN or −Infinity, and the rest is not read. */
export interface Quadratic {
  value: number;
  gradient: Float64Array;
  /** The negative of the Hessian. */
  information: Dense;
  /** The error in this value, where that varies from point to point. */
  rounding?: number;
}

export interface NewtonOptions {
  /** Bounds on each coordinate. Equal bounds hold it fixed. */
  lower?: ArrayLike<number>;
  upper?: ArrayLike<number>;
  /** The most that a step may move any coordinate. */
  longestStep?: number;
  /** The same for one coordinate, which may depend on where it is. */
  longestMove?: (value: number, i: number) => number;
  /** The error in a value. The default allows for rounding. */
  noise?: number;
  /** Ends the search, neither converged nor failed, at a point that it has stepped to. */
  interrupt?: (x: Float64Array) => boolean;
}

export interface Maximum<Point> {
  x: Float64Array;
  point: Point;
  /** The coordinates that are not held at a bound. */
  free: number[];
}

/** The Newton step over the coordinates that neither the gradient nor the step itself pushes past a bound. */
function boundedStep(
  x: Float64Array,
  { gradient, information }: Quadratic,
  { lower, upper }: NewtonOptions,
): [Float64Array, number[]] {
  const isBlocked = (i: number, push: number): boolean =>
    (push <= 0 && x[i] <= (lower?.[i] ?? -Infinity)) || (push >= 0 && x[i] >= (upper?.[i] ?? Infinity));
  const free = Array.from(x, (_, i) => i).filter((i) => !isBlocked(i, gradient[i]));
  for (let moving = free; ;) {
    const reduced = moving.length === x.length ? information : submatrix(information, moving);
    const solved = solveFactored(
      uphillFactor(reduced).factor,
      moving.map((i) => gradient[i]),
    );
    const step = new Float64Array(x.length);
    moving.forEach((i, place) => (step[i] = solved[place]));
    const unblocked = moving.filter((i) => !isBlocked(i, step[i]));
    if (unblocked.length === moving.length) return [step, free];
    moving = unblocked;
  }
}

/** A coordinate is flat if the others leave it less than this part of its information. */
const FLAT = 1e-8;
/** The farthest that a saddle is probed, in standard errors with the other coordinates held. */
const FARTHEST = 4;

const clampTo =
  ({ lower, upper }: NewtonOptions) =>
  (value: number, i: number): number =>
    Math.min(Math.max(value, lower?.[i] ?? -Infinity), upper?.[i] ?? Infinity);

/** A point higher by more than `least` than one where the gradient vanishes, if its curvature leads to one. */
function leaveSaddle<Point extends Quadratic>(
  evaluate: (x: Float64Array) => Point,
  { x, point, free }: Maximum<Point>,
  options: NewtonOptions,
  least: number,
): { x: Float64Array; point: Point } | null {
  const { lower, upper, longestStep = Infinity } = options;
  const { value, gradient, information } = point;
  // A bound holds a coordinate only if the gradient presses on it.
  const open = [...x.keys()].filter(
    (i) => free.includes(i) || (gradient[i] === 0 && (lower?.[i] ?? -Infinity) < (upper?.[i] ?? Infinity)),
  );
  const scales = open.map((i) => Math.sqrt(Math.abs(entry(information, i, i))) || 1);
  const room = open.map((i) =>
    Math.min(longestStep, (upper?.[i] ?? Infinity) - (lower?.[i] ?? -Infinity), 1 + Math.abs(x[i])),
  );
  return stepOffSaddle({
    value,
    information: tabulate(
      open.length,
      open.length,
      (a, b) => entry(information, open[a], open[b]) / scales[a] / scales[b],
    ),
    weak: FLAT,
    least,
    longest: (direction) => Math.min(FARTHEST, 1 / largestSize(direction.map((move, a) => move / scales[a] / room[a]))),
    probe(move) {
      const to = x.slice();
      open.forEach((i, a) => (to[i] = clampTo(options)(x[i] + move[a] / scales[a], i)));
      const there = evaluate(to);
      if (!Number.isFinite(there.value)) return null;
      const slopes = Float64Array.from(open, (i, a) => there.gradient[i] / scales[a]);
      return { value: there.value, gradient: slopes, x: to, point: there };
    },
  });
}

/**
 * Climbs to a local maximum by Newton's method with a line search, within bounds and past saddles. It records each
 * iteration in `log`, which says afterwards whether it converged.
 */
export function maximizeNewton<Point extends Quadratic>(
  evaluate: (x: Float64Array) => Point,
  start: ArrayLike<number>,
  log: IterationLog,
  options: NewtonOptions = {},
): Maximum<Point> {
  const { longestStep = Infinity, longestMove } = options;
  const clamp = clampTo(options);
  let x: Float64Array = Float64Array.from(start, clamp);
  let point = evaluate(x);
  if (!Number.isFinite(point.value)) {
    log.fail('the likelihood cannot be computed at the starting values. Look for extreme values in the data');
    return { x, point, free: [] };
  }
  for (;;) {
    log.record({ logLik: point.value });
    const [step, free] = boundedStep(x, point, options);
    const slope = dot(step, point.gradient);
    const noise = point.rounding ?? options.noise ?? 1e-14 * (1 + Math.abs(point.value));
    if (slope / 2 < Math.max(log.tolerance, (point.rounding ?? 0) / 10)) {
      const higher = leaveSaddle(evaluate, { x, point, free }, options, 100 * log.tolerance + 4 * noise);
      if (!higher) log.converge();
      else if (!log.halted) {
        ({ x, point } = higher);
        continue;
      }
    }
    if (log.converged || log.halted) return { x, point, free };

    const from = x;
    const moved = (share: number): Float64Array => from.map((value, i) => clamp(value + share * step[i], i));
    const reach = (i: number): number => Math.min(longestStep, longestMove?.(from[i], i) ?? Infinity);
    const first = Math.min(1, 1 / largestSize(step.map((move, i) => move / reach(i))));
    const found = backtrack((share) => evaluate(moved(share)), { value: point.value, slope, noise }, first);
    if (!found) {
      log.fail('no step improves the likelihood. The data may not determine this model; try a simpler one');
      return { x, point, free };
    }
    x = moved(found.share);
    point = found.point;
    if (options.interrupt?.(x)) return { x, point, free };
  }
}
