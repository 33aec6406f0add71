import { solveFactored } from '../numeric/decompose.js';
import { type Dense, dot, largestSize, submatrix } from '../numeric/dense.js';
import { uphillFactor } from './curvature.js';
import type { IterationLog } from './iteration-log.js';
import { backtrack } from './line-search.js';

/** A function at a point. Where it does not exist the value is NaN or −Infinity, and the rest is not read. */
export interface Quadratic {
  value: number;
  gradient: Float64Array;
  /** The negative of the Hessian. */
  information: Dense;
}

export interface NewtonOptions {
  /** Bounds on each coordinate. Equal bounds hold it fixed. */
  lower?: ArrayLike<number>;
  upper?: ArrayLike<number>;
  /** The most that a step may move any coordinate. */
  longestStep?: number;
  /** The error in a value. The default allows for rounding. */
  noise?: number;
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

/**
 * Climbs to a local maximum by Newton's method with a line search, within bounds. It records each iteration in
 * `log`, which says afterwards whether it converged.
 */
export function maximizeNewton<Point extends Quadratic>(
  evaluate: (x: Float64Array) => Point,
  start: ArrayLike<number>,
  log: IterationLog,
  options: NewtonOptions = {},
): Maximum<Point> {
  const { lower, upper, longestStep = Infinity } = options;
  const clamp = (value: number, i: number): number =>
    Math.min(Math.max(value, lower?.[i] ?? -Infinity), upper?.[i] ?? Infinity);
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
    if (slope / 2 < log.tolerance) log.converge();
    if (log.converged || log.halted) return { x, point, free };

    const from = x;
    const moved = (share: number): Float64Array => from.map((value, i) => clamp(value + share * step[i], i));
    const noise = options.noise ?? 1e-14 * (1 + Math.abs(point.value));
    const first = Math.min(1, longestStep / largestSize(step));
    const found = backtrack((share) => evaluate(moved(share)), { value: point.value, slope, noise }, first);
    if (!found) {
      log.fail('no step improves the likelihood. The data may not determine this model; try a simpler one');
      return { x, point, free };
    }
    x = moved(found.share);
    point = found.point;
  }
}
