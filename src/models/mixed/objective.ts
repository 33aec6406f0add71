// What a method of integration gives the search.
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import {
  differenceGradient,
  type Evaluate,
  type Slopes,
  withDifferences,
  withSecants,
} from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import type { Block } from '../../wasm/bridge.js';
import type { EffectSystem, Posterior } from './system.js';

export interface Objective {
  /** A new search's functions: quick ones first, and last the one whose value and information count. */
  stages(): Evaluate[];
  /** The value and gradient that count. */
  slopes(x: Float64Array): Slopes;
  /** By grouping, at the last point. */
  posterior(): Posterior[];
  /** Whether the value at the last point is the true log-likelihood. */
  isExact(): boolean;
}

export const isSamePoint = (x: Float64Array, other?: Float64Array): boolean => x.every((one, i) => one === other?.[i]);

/** Skips an evaluation at the point of the one before. */
export function remembering<Result>(compute: (x: Float64Array) => Result): (x: Float64Array) => Result {
  let last: { x: Float64Array; result: Result } | undefined;
  return (x) => (last && isSamePoint(x, last.x) ? last : (last = { x, result: compute(x) })).result;
}

export const NO_VALUE = (size: number): Slopes => ({ value: NaN, gradient: new Float64Array(size), rounding: 0 });

/** A method whose rows are Gaussian given the last point. */
export interface WorkingModel {
  system: EffectSystem;
  joint: JointLikelihood;
  /** The regression's columns. */
  columns: readonly number[];
  /** The rows' precisions, none negative, Zᵀ of their slopes, and the effects' mean. */
  weights: Block;
  sums: Block;
  effects: Block;
  /** `quick` may be less exact. After either, the blocks above are those of its point. */
  quick(x: Float64Array): Slopes;
  slopes(x: Float64Array): Slopes;
  /** The share of a standard error over which the gradient's differences are reliable. */
  step: number;
}

/** How many iterations the differences in the family's own parameters, and the zero part's, serve for. */
const REFRESH = 4;
/** The average information serves until a coordinate moves this far, or a root's entry by this share. */
const NEAR = 0.05;

/** Skips the work while the point is near that of its last result. The entries of the roots start at `firstRoot`. */
export function whileNear(firstRoot: number): (x: Float64Array, compute: () => Dense) => Dense {
  let known: { x: Float64Array; result: Dense } | undefined;
  return (x, compute) => {
    if (!known?.x.every((was, i) => Math.abs(x[i] - was) < NEAR * (i < firstRoot ? 1 : Math.abs(was))))
      known = { x, result: compute() };
    return known.result;
  };
}

export function workingStages(model: WorkingModel): Evaluate[] {
  const { system, joint, columns, weights, sums, effects, quick, slopes, step } = model;
  const [p, size] = [columns.length, joint.size];
  let [others, age] = [new Map<number, Float64Array>(), 0];
  const reusing = whileNear(size);
  const rough =
    (at: typeof quick) =>
    (x: Float64Array, { gradient }: Slopes): Dense => {
      at(x);
      const products = reusing(x, () => system.withVariates(weights, columns, sums.ptr, effects.ptr));
      const bend = system.bendOfRoots();
      if (size > p && age++ % REFRESH === 0) {
        const steps = new Map(Array.from({ length: size - p }, (_, k) => [p + k, 1e-3]));
        others = differenceGradient(
          slopes,
          x,
          at === slopes ? gradient : slopes(x).gradient,
          steps,
          joint.limits.upper,
        );
      }
      return tabulate(x.length, x.length, (a, b) => {
        const [i, j] = [Math.max(a, b), Math.min(a, b)];
        if (i < size) return i < p ? entry(products, i, j) : others.get(i)![j];
        return j < size ? 0 : entry(products, i - size + p, j - size + p) / 2 + entry(bend, i - size, j - size);
      });
    };
  return [withSecants(quick, rough(quick)), withDifferences(slopes, rough(slopes), step, joint.limits.upper)];
}
