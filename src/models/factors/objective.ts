// The penalised log-likelihood, in the coordinates of the search. Those are the kernels' parameters, except that a
// specific variance is on a log scale.
import { type Dense, entry, zeros } from '../../numeric/dense.js';
import type { Axes } from './axes.js';
import { fillSharedSlopes, placeDesign } from './design-coordinates.js';
import { ownPenalty } from './own-penalty.js';
import { addRidge, poolingPenalty } from './pooling.js';
import type { FactorProblem } from './problem.js';

export interface Point {
  x: Float64Array;
  /** With the penalty. */
  value: number;
  logLik: number;
  gradient: Float64Array;
  /** How far the sites were from settled. */
  distance: number;
  isSettled: boolean;
  /** The slope of each of the kernels' parameters in its coordinate, and the penalty's curvature. */
  stretch: Float64Array;
  bend: Float64Array;
}

export const firstLoading = ({ sweeper }: FactorProblem, j: number): number => sweeper.firsts[j + 1] - sweeper.rank;

/** A row for each response, from coordinates or from slopes. With `inUnits`, each is divided by its response's unit. */
export function loadingsIn(problem: FactorProblem, x: Float64Array, { from, rank }: Axes, inUnits = false): Dense {
  const { members } = problem;
  const matrix = zeros(members.length, rank);
  for (let j = 0, at = 0; j < members.length; j++) {
    const [first, unit] = [firstLoading(problem, j) + from, inUnits ? members[j].unit : 1];
    for (let a = 0; a < rank; a++) matrix.data[at++] = x[first + a] / unit;
  }
  return matrix;
}

export function addToLoadings(problem: FactorProblem, x: Float64Array, { from }: Axes, change: Dense): void {
  for (let j = 0; j < change.rows; j++)
    for (let a = 0, first = firstLoading(problem, j) + from; a < change.columns; a++)
      x[first + a] += entry(change, j, a);
}

/** Hands the coordinates to the kernels. Returns the penalty, with its slopes. */
export function place(problem: FactorProblem, x: Float64Array): Pick<Point, 'value' | 'gradient' | 'stretch' | 'bend'> {
  const { members, sweeper, options, layout } = problem;
  const { shrinkage } = options;
  const [gradient, bend, stretch] = [0, 0, 1].map((value) => new Float64Array(x.length).fill(value));
  sweeper.moveTo(x.subarray(0, sweeper.at.length));
  const at = sweeper.at.view;
  let value = 0;
  const penalised = layout?.channels.firstTied ?? sweeper.rank;
  for (let j = 0; j < members.length; j++) {
    const { unit, hasSpecific, frame, fences } = members[j];
    const first = firstLoading(problem, j);
    for (let i = first; i < first + penalised; i++) {
      bend[i] = shrinkage / (unit * unit);
      gradient[i] = bend[i] * x[i];
      value += (gradient[i] * x[i]) / 2;
    }
    if (fences.length > 0) {
      const firstOwn = first - frame.own.length;
      const penalty = ownPenalty(fences, x.subarray(firstOwn), shrinkage);
      value += penalty.value;
      gradient.set(penalty.gradient, firstOwn);
      penalty.curvature.forEach((row, k) => (bend[firstOwn + k] = row[k]));
    }
    if (!hasSpecific) continue;
    const [i, { coordinate }] = [first - 1, frame.own[0]];
    at[i] = coordinate.from(x[i]);
    stretch[i] = 1 / coordinate.slope(at[i]);
    bend[i] = shrinkage * Math.max(Math.exp(x[i]), 1);
    gradient[i] = shrinkage * Math.expm1(x[i]);
    value += gradient[i] - shrinkage * x[i];
  }
  if (layout) value += placeDesign(problem, layout, x, { gradient, stretch, bend });
  addRidge(problem.pool, members, bend);
  return { value: value + poolingPenalty(problem.pool, x, gradient), gradient, stretch, bend };
}

/** Sweeps until `isEnough`, which gets the penalised value. */
export function evaluate(
  problem: FactorProblem,
  x: Float64Array,
  isEnough: (value: number, distance: number) => boolean,
): Point {
  const { value: penalty, gradient, stretch, bend } = place(problem, x);
  const sweep = problem.sweeper.settle(true, ({ logLik, distance }) => isEnough(logLik - penalty, distance));
  const slopes = problem.sweeper.gradient.view;
  for (let i = 0; i < slopes.length; i++) gradient[i] = slopes[i] * stretch[i] - gradient[i];
  if (problem.layout) fillSharedSlopes(problem, problem.layout, x, gradient);
  return { ...sweep, x, value: sweep.logLik - penalty, gradient, stretch, bend };
}
