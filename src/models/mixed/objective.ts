// What a method of integration gives the search, and what it says of the effects where that ends.
import type { Evidence } from '../../effects/evidence.js';
import type { LevelMoments } from '../../effects/system.js';
import type { Distributions } from '../../families/distributions.js';
import type { Cdf } from '../../inference/model.js';
import type { Dense } from '../../numeric/dense.js';
import type { Evaluate, Slopes } from '../../optimize/quasi-newton.js';

/**
 * Where rows bend upward, as zeros do under inflation, the effects can have several modes. As one of them flattens out
 * and vanishes (a fold), −½·log|H| grows without limit, and so does Laplace's approximation.
 */
export interface Modes {
  /** The effects at the last point, or null if no row has ever bent upward. */
  save(): Float64Array | null;
  /** The next point's mode is sought from these effects, or from 0. */
  restore(effects: Float64Array | null): void;
  /** The same from ZΛu at these means, by term and lane. */
  startNear(means: readonly (readonly number[][])[]): void;
  /** At the last point. */
  isNearFold(): boolean;
  /** The same approximation without the upward bends in log|H|, which is bounded. */
  tempered: Objective;
}

export interface Objective {
  modes?: Modes;
  /** A new search's functions: quick ones first, and last the one whose value and information count. */
  stages(): Evaluate[];
  /** The value and gradient that count. */
  slopes(x: Float64Array): Slopes;
  /** By term, at the last point. */
  moments(): LevelMoments[];
  /** Whether the value at the last point is the true log-likelihood. */
  isExact(): boolean;
}

/** Each row's distribution given all the others. `given` has the rows' distributions without any effects. */
export interface LeftOut {
  logDensities(given: Distributions, y: Float64Array): Float64Array;
  cdf(given: Distributions, y: Float64Array): Cdf;
}

export interface IntegratedObjective extends Objective {
  /** At the last point. `units` has the slope of each of the regression's coordinates in its parameter. */
  evidence(units: readonly number[]): Evidence;
  leftOut: LeftOut;
}

/** The addresses of a regression's columns, and of its zero part's. */
export interface RegressionColumns {
  columns: readonly number[];
  zeroColumns: readonly number[];
}

export const isSamePoint = (x: Float64Array, other?: Float64Array): boolean => x.every((one, i) => one === other?.[i]);

/** Skips an evaluation at the point of the one before. */
export function remembering<Result>(compute: (x: Float64Array) => Result): (x: Float64Array) => Result {
  let last: { x: Float64Array; result: Result } | undefined;
  return (x) => (last && isSamePoint(x, last.x) ? last : (last = { x, result: compute(x) })).result;
}

export const NO_VALUE = (size: number): Slopes => ({ value: NaN, gradient: new Float64Array(size), rounding: 0 });

/** The average information serves until a coordinate moves this far, or a root's entry by this share. */
const NEAR = 0.05;

/** Skips the work while the point is near that of its last result. The roots' entries are those from `first` to `end`. */
export function whileNear(first: number, end: number): (x: Float64Array, compute: () => Dense) => Dense {
  let known: { x: Float64Array; result: Dense } | undefined;
  return (x, compute) => {
    if (!known?.x.every((was, i) => Math.abs(x[i] - was) < NEAR * (i < first || i >= end ? 1 : Math.abs(was))))
      known = { x, result: compute() };
    return known.result;
  };
}
