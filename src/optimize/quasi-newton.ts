// Newton's method for a function that gives only its value and gradient. Each wrapper supplies an information, which
// is worked out only if it is read.
import { apply, type Dense, dot, entry, plusScaled, tabulate } from '../numeric/dense.js';
import type { NewtonOptions, Quadratic } from './newton.js';

export type Slopes = Required<Omit<Quadratic, 'information'>>;
export type Evaluate = (x: Float64Array) => Quadratic;

class LazyQuadratic implements Quadratic {
  readonly value: number;
  readonly rounding: number;
  readonly gradient: Float64Array;
  readonly #compute: () => Dense;
  #known: Dense | undefined;

  constructor(slopes: Slopes, compute: () => Dense) {
    this.value = slopes.value;
    this.rounding = slopes.rounding;
    this.gradient = slopes.gradient;
    this.#compute = compute;
  }

  get information(): Dense {
    return (this.#known ??= this.#compute());
  }
}

const MOST_SECANTS = 4;
/** A step of more squared standard errors than this says little of the curvature at its end. */
const LONGEST_SECANT = 12;

/** An approximate information, corrected by the last few steps with the formula of BFGS. */
export function withSecants(
  slopesAt: (x: Float64Array) => Slopes,
  roughAt: (x: Float64Array, slopes: Slopes) => Dense,
): Evaluate {
  const visited: { x: Float64Array; gradient: Float64Array }[] = [];
  return (x) => {
    const slopes = slopesAt(x);
    return new LazyQuadratic(slopes, () => {
      let matrix = roughAt(x, slopes);
      if (visited.push({ x, gradient: slopes.gradient }) > MOST_SECANTS + 1) visited.shift();
      for (let k = 1; k < visited.length; k++) {
        const step = plusScaled(visited[k].x, -1, visited[k - 1].x);
        const [drop, pushed, old] = [
          plusScaled(visited[k - 1].gradient, -1, visited[k].gradient),
          apply(matrix, step),
          matrix,
        ];
        const [found, expected] = [dot(step, drop), dot(step, pushed)];
        if (!(found > 0.01 * expected && expected > 1e-12 && expected < LONGEST_SECANT)) continue;
        matrix = tabulate(
          x.length,
          x.length,
          (i, j) => entry(old, i, j) + (drop[i] * drop[j]) / found - (pushed[i] * pushed[j]) / expected,
        );
      }
      return matrix;
    });
  };
}

/** By each given coordinate, the fall in the gradient for a unit of it, over a forward step of `steps`. */
export function differenceGradient(
  slopesAt: (x: Float64Array) => Slopes,
  x: Float64Array,
  gradient: Float64Array,
  steps: ReadonlyMap<number, number>,
  upper: NewtonOptions['upper'],
): Map<number, Float64Array> {
  const columns = [...steps].map(([i, size]): [number, Float64Array] => {
    const step = x[i] + size > (upper?.[i] ?? Infinity) ? -size : size;
    return [i, plusScaled(gradient, -1, slopesAt(x.with(i, x[i] + step)).gradient).map((fall) => fall / step)];
  });
  return new Map(columns);
}

/** Differences that were taken within this many squared standard errors still hold. */
const NEAR = 4e-4;
/** A search that is still going after this many reuses is on a ridge, where they do not. */
const MOST_REUSES = 3;

/** The information by differences of the gradient, over `share` of a standard error as `roughAt` gives those. */
export function withDifferences(
  slopesAt: (x: Float64Array) => Slopes,
  roughAt: (x: Float64Array, slopes: Slopes) => Dense,
  share: number,
  upper: NewtonOptions['upper'],
): Evaluate {
  let last: { x: Float64Array; information: Dense; reuses: number } | undefined;
  return (x) => {
    const slopes = slopesAt(x);
    return new LazyQuadratic(slopes, () => {
      const move = last && plusScaled(x, -1, last.x);
      if (
        move &&
        last!.reuses++ < MOST_REUSES &&
        Math.abs(dot(move, apply(last!.information, move))) < NEAR &&
        move.every((one) => Math.abs(one) < 0.02)
      )
        return last!.information;
      const scales = last?.information ?? roughAt(x, slopes);
      const stepFor = (i: number): number =>
        share * Math.min(1 / Math.sqrt(Math.abs(entry(scales, i, i))) || 1, 0.3 + Math.abs(x[i]) / 3);
      const columns = differenceGradient(
        slopesAt,
        x,
        slopes.gradient,
        new Map(Array.from(x, (_, i) => [i, stepFor(i)])),
        upper,
      );
      last = {
        x,
        reuses: 0,
        information: tabulate(x.length, x.length, (i, j) => (columns.get(i)![j] + columns.get(j)![i]) / 2),
      };
      return last.information;
    });
  };
}
