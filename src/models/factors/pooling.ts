// Slopes that are drawn toward what the responses' traits suggest: the penalty, and what it does to the search's curvature.
import { show, TallyfitError } from '../../core/errors.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  type Dense,
  dot,
  entry,
  multiply,
  plusScaled,
  rowOf,
  tabulate,
} from '../../numeric/dense.js';
import type { FactorSettings } from './options.js';
import type { Member } from './problem.js';
import { type TraitDesign, traitDesign } from './traits.js';

/** One response's slope of one term. */
export interface Slope {
  member: number;
  /** Its place among the response's parameters, and that of its working column among the response's coordinates. */
  parameter: number;
  column: number;
  /** The response's first coordinate, and the slope as a combination of those from there on. */
  first: number;
  recipe: Float64Array;
}

export interface PooledTerm {
  name: string;
  slopes: Slope[];
  traits: TraitDesign;
  /** Takes the slopes to their least-squares coefficients on the traits. */
  projection: Dense;
  /** Of the slopes about what the traits suggest, in the user's units. The search holds it fixed. */
  variance: number;
  /** The inverse of the data's curvature in the traits' coefficients, once it is known. */
  drift?: Dense;
}

/** The first spread, in η for a standard deviation of the predictor, unless the slopes alone show more. */
const START = 0.5;
/** A curvature too small to matter, which keeps the variance of a slope finite where the data say nothing of it. */
const RIDGE = 1e-7;

export const median = (values: ArrayLike<number>): number => Float64Array.from(values).sort()[values.length >> 1];
const inverseOf = (matrix: Dense): Dense => invertFactored(choleskyDropping(matrix, 1e-13).factor);

export const slopeAt = ({ first, recipe }: Slope, x: Float64Array): number =>
  dot(recipe, x.subarray(first, first + recipe.length));

/** What the traits leave of a value for each slope. */
const beyondTraits = ({ traits, projection }: PooledTerm, values: ArrayLike<number>): Float64Array =>
  plusScaled(values, -1, apply(traits.values, apply(projection, values)));

function checkPoolable(members: readonly Member[]): void {
  const [inUnits, onLink] = [true, false].map((is) =>
    members.find(({ law }) => (law.family.name === 'gaussian') === is),
  );
  if (!inUnits || !onLink) return;
  const [one, other] = [inUnits, onLink].map(({ frame }) => show(frame.problem.response.column));
  const message = `The slopes of ${one}, which is gaussian, are in its own unit, and cannot be pooled with those of ${other}, which have none.`;
  throw new TallyfitError('invalid-option', `${message} Fit the gaussian responses apart, or as 'lognormal'.`);
}

/** Slopes are matched by their terms' names. `firsts` are the responses' first coordinates. */
export function poolSlopes(
  members: readonly Member[],
  firsts: readonly number[],
  options: FactorSettings,
): PooledTerm[] {
  checkPoolable(members);
  const byName = new Map<string, Slope[]>();
  members.forEach(({ frame: { design }, law }, member) => {
    const skipped = law.categories ? 1 : 0;
    design.kept.forEach((t, c) => {
      if (t === 0) return;
      const [{ name }, recipe] = [design.spec.terms[t], rowOf(design.transform, t).slice(skipped)];
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)!.push({ member, parameter: t - skipped, column: c - skipped, first: firsts[member], recipe });
    });
  });
  return [...byName].map(([name, slopes]) => {
    const responses = slopes.map(({ member }) => members[member].frame.problem.response.column);
    const traits = traitDesign(options.traits, responses, name);
    const projection = multiply(inverseOf(multiply(traits.values, traits.values, 'first')), traits.values, 'second');
    const alone = slopes.map(({ member, recipe }) => dot(recipe, members[member].alone));
    const centre = median(alone);
    const least = median(slopes.map(({ member, recipe }) => START * members[member].unit * Math.hypot(...recipe)));
    const variance = Math.max(least, median(alone.map((slope) => Math.abs(slope - centre)))) ** 2;
    return { name, slopes, traits, projection, variance };
  });
}

/** Adds the penalty's slopes to `gradient`, and returns it. The traits' coefficients are at their best. */
export function poolingPenalty(pool: readonly PooledTerm[], x: Float64Array, gradient: Float64Array): number {
  let penalty = 0;
  for (const term of pool) {
    const left = beyondTraits(
      term,
      term.slopes.map((slope) => slopeAt(slope, x)),
    );
    penalty += dot(left, left) / (2 * term.variance);
    term.slopes.forEach(({ first, recipe }, k) => {
      for (let c = 0; c < recipe.length; c++) gradient[first + c] += (recipe[c] * left[k]) / term.variance;
    });
  }
  return penalty;
}

export function addRidge(pool: readonly PooledTerm[], members: readonly Member[], bend: Float64Array): void {
  for (const { slopes } of pool)
    for (const { first, column, member } of slopes) bend[first + column] = RIDGE / members[member].unit ** 2;
}

/** The diagonal of the penalty's curvature, were the traits' coefficients known. */
export function addPoolingBend(pool: readonly PooledTerm[], bend: Float64Array): void {
  for (const { slopes, variance } of pool)
    for (const { first, recipe } of slopes) recipe.forEach((part, c) => (bend[first + c] += (part * part) / variance));
}

/** By coordinate of a response: the penalty's curvature when each response's moves by its `amount`, or 0 if it has none. */
export function shiftBend(pool: readonly PooledTerm[], member: number, amount: (member: number) => number): number[] {
  const bend: number[] = [];
  for (const term of pool) {
    const left = beyondTraits(
      term,
      term.slopes.map((slope) => amount(slope.member)),
    );
    const { recipe = [] } = term.slopes.find((slope) => slope.member === member) ?? {};
    recipe.forEach((part, c) => (bend[c] = (bend[c] ?? 0) + (part * part * dot(left, left)) / term.variance));
  }
  return bend;
}

/** `blocks` are the responses' information. */
export function learnDrifts(pool: readonly PooledTerm[], blocks: readonly Dense[]): void {
  for (const term of pool) {
    const { values } = term.traits;
    const weighted = tabulate(values.rows, values.columns, (k, q) => {
      const { member, column, recipe } = term.slopes[k];
      return (entry(values, k, q) * entry(blocks[member], column, column)) / recipe[column] ** 2;
    });
    term.drift = inverseOf(multiply(values, weighted, 'first'));
  }
}

/** Adds the step in which slopes move together with the traits' coefficients, which the penalty does not resist. */
export function addDrifts(pool: readonly PooledTerm[], gradient: Float64Array, step: Float64Array): void {
  for (const { slopes, traits, drift } of pool) {
    if (!drift) continue;
    const pull = slopes.map(({ first, column, recipe }) => gradient[first + column] / recipe[column]);
    const move = apply(traits.values, apply(drift, applyTransposed(traits.values, pull)));
    slopes.forEach(({ first, column, recipe }, k) => (step[first + column] += move[k] / recipe[column]));
  }
}
