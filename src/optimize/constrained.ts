// A maximum with one linear combination of the coordinates held.
import { applyTransposed, dot, entry, plusScaled, sandwich, tabulate, transpose } from '../numeric/dense.js';
import type { IterationLog } from './iteration-log.js';
import { maximizeNewton, type NewtonOptions, type Quadratic } from './newton.js';

/**
 * Maximises over the points x with recipe·x = value. Each of `starts` is moved to that plane along each of
 * `directions`, and the search begins at the best. The recipe's largest entry must be on a coordinate without bounds,
 * unless it is the only one.
 */
export function maximizeHolding(
  evaluate: (x: Float64Array) => Quadratic,
  { recipe, value }: { recipe: Float64Array; value: number },
  { starts, directions }: { starts: Float64Array[]; directions: Float64Array[] },
  log: IterationLog,
  { lower, upper, longestMove }: NewtonOptions,
): { x: Float64Array; value: number } {
  const pivot = recipe.reduce((best, slope, i) => (Math.abs(slope) > Math.abs(recipe[best]) ? i : best), 0);
  const others = [...recipe.keys()].filter((i) => i !== pivot);
  const basis = tabulate(recipe.length, others.length, (i, j) =>
    i === pivot ? -recipe[others[j]] / recipe[pivot] : +(i === others[j]),
  );
  const expand = (reduced: Float64Array): Float64Array => {
    const x = new Float64Array(recipe.length);
    others.forEach((i, j) => {
      x[i] = reduced[j];
      x[pivot] += entry(basis, pivot, j) * reduced[j];
    });
    x[pivot] += value / recipe[pivot];
    return x;
  };
  const reduce = (x: ArrayLike<number>): Float64Array => Float64Array.from(others, (i) => x[i]);
  const inside = (x: Float64Array): Float64Array =>
    x.map((at, i) => Math.min(Math.max(at, lower?.[i] ?? -Infinity), upper?.[i] ?? Infinity));
  const candidates = starts.flatMap((start) =>
    directions.map((along) =>
      reduce(inside(plusScaled(start, (value - dot(recipe, start)) / dot(recipe, along), along))),
    ),
  );
  const heights = candidates
    .map((start) => evaluate(expand(start)).value)
    .map((height) => (height > -Infinity ? height : -Infinity));
  const onPlane = (reduced: Float64Array): Quadratic => {
    const point = evaluate(expand(reduced));
    const information = sandwich(transpose(basis), point.information);
    return { ...point, gradient: applyTransposed(basis, point.gradient), information };
  };
  const { x, point } = maximizeNewton(onPlane, candidates[heights.indexOf(Math.max(...heights))], log, {
    lower: lower && reduce(lower),
    upper: upper && reduce(upper),
    longestMove: longestMove && ((at, j) => longestMove(at, others[j])),
  });
  return { x: expand(x), value: point.value };
}
