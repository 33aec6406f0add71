// The search's coordinates that a design adds. A response's own standard deviations are in the logs of their squares.
// After all the responses come the row effects' standard deviations, and then the shapes.
import { type Layout, type PlacedTerm, shapesByRegion } from './layout.js';
import type { Point } from './objective.js';
import type { FactorProblem } from './problem.js';

const START = 0.5;

const firstChannel = ({ sweeper }: FactorProblem, j: number): number => sweeper.firsts[j + 1] - sweeper.rank;
export const tiedCount = ({ channels }: Layout): number => channels.firstOwn - channels.firstTied;

/** About how many of a term's effects the rows determine. Neighbours under a prior share their rows. */
export const effectiveCount = ({ effects: { count, width, prior } }: PlacedTerm, rows: number): number =>
  Math.max(Math.min(count * width, rows) * (prior ? 0.3 : 1), 2);

/** The bounds of the coordinates after the responses'. */
export const sharedBounds = ({ layout }: FactorProblem): (readonly [number, number])[] =>
  layout ? [...Array(tiedCount(layout)).fill([-Infinity, Infinity]), ...layout.shapes.map(({ bounds }) => bounds)] : [];

export const shapeValues = (layout: Layout, x: Float64Array): number[] =>
  layout.shapes.map(({ coordinate }, s) => coordinate.from(x[x.length - layout.shapes.length + s]));

export function startDesign(problem: FactorProblem, layout: Layout, x: Float64Array): void {
  const own = problem.options.shrinkage > 0 ? Math.log(START ** 2) : START;
  problem.members.forEach((_, j) =>
    x.fill(own, firstChannel(problem, j) + layout.channels.firstOwn, problem.sweeper.firsts[j + 1]),
  );
  x.set(
    [...Array(tiedCount(layout)).fill(START), ...layout.shapes.map(({ start }) => start)],
    problem.sweeper.at.length,
  );
}

/** As `place`, whose arrays it completes. The shared coordinates get a rough curvature. Returns the penalty. */
export function placeDesign(
  problem: FactorProblem,
  layout: Layout,
  x: Float64Array,
  { gradient, stretch, bend }: Pick<Point, 'gradient' | 'stretch' | 'bend'>,
): number {
  const [{ members, sweeper, options }, { firstTied, firstOwn, count }] = [problem, layout.channels];
  const [{ shrinkage }, at, end] = [options, sweeper.at.view, sweeper.at.length];
  let penalty = 0;
  members.forEach(({ unit }, j) => {
    const first = firstChannel(problem, j);
    for (let a = firstTied; a < firstOwn; a++) [at[first + a], stretch[first + a]] = [x[end + a - firstTied], 0];
    for (let i = first + firstOwn; i < first + count; i++) {
      if (shrinkage === 0) {
        [at[i], stretch[i]] = [unit * x[i], unit];
        continue;
      }
      at[i] = unit * Math.exp(x[i] / 2);
      stretch[i] = at[i] / 2;
      bend[i] = shrinkage * Math.max(Math.exp(x[i]), 1);
      gradient[i] = shrinkage * Math.expm1(x[i]);
      penalty += gradient[i] - shrinkage * x[i];
    }
  });
  let tied = end;
  layout.terms.forEach((term, t) => {
    const levels = effectiveCount(term, sweeper.rows);
    if (term.isRowEffect) bend[tied] = (2 * levels) / (x[tied++] ** 2 + 0.05);
    for (const place of layout.shapePlaces[t]) bend[end + tiedCount(layout) + place] += levels * term.rank;
  });
  layout.links.setShapes(shapesByRegion(layout, shapeValues(layout, x)));
  return penalty;
}

/** Fills the slopes in the shared coordinates, after a sweep. */
export function fillSharedSlopes(
  problem: FactorProblem,
  layout: Layout,
  x: Float64Array,
  gradient: Float64Array,
): void {
  const [{ members, sweeper }, values] = [problem, shapeValues(layout, x)];
  const [slopes, end, tied] = [sweeper.gradient.view, sweeper.at.length, tiedCount(layout)];
  for (let k = 0; k < tied; k++)
    gradient[end + k] = members.reduce(
      (sum, _, j) => sum + slopes[firstChannel(problem, j) + layout.channels.firstTied + k],
      0,
    );
  layout.terms.forEach(({ region }, t) =>
    (region < 0 ? [] : layout.links.shapeSlopes(region)).forEach((slope, own) => {
      const place = layout.shapePlaces[t][own];
      gradient[end + tied + place] += slope / layout.shapes[place].coordinate.slope(values[place]);
    }),
  );
}

/** The same fit, with no standard deviation below 0. */
export function withPositiveSpreads(problem: FactorProblem, layout: Layout, x: Float64Array): Float64Array {
  const [result, { members, sweeper, options }] = [x.slice(), problem];
  const flip = (from: number, to: number): void => result.set(x.subarray(from, to).map(Math.abs), from);
  flip(sweeper.at.length, sweeper.at.length + tiedCount(layout));
  if (options.shrinkage === 0)
    members.forEach((_, j) => flip(firstChannel(problem, j) + layout.channels.firstOwn, sweeper.firsts[j + 1]));
  return result;
}
