// From the coefficients of a design's working columns to what the user sees.
import { show, showList } from '../core/errors.js';
import type { FitWarning } from '../core/warnings.js';
import type { Design } from '../data/design.js';
import type { DesignSpec, Term } from '../data/terms.js';
import type { ParameterValue } from '../inference/model.js';
import { apply, type Dense, dot, largestSize, rowOf } from '../numeric/dense.js';

export const coefficientName = (response: string, term: string): string => `${response} ~ ${term}`;

export interface Coefficients {
  parameters: ParameterValue[];
  /** The terms that have no estimate. */
  collinear: number[];
  warnings: FitWarning[];
}

/** Which way a separated term runs: the way that it has gone along the separating directions, if that is clear. */
function runawaySign(term: Term, directions: Float64Array, travelled: Float64Array): 1 | -1 | 0 {
  const gone = dot(directions, travelled);
  // Two levels that both run off leave their difference open. A level's coefficient is on the link's own scale.
  const isLevel = term.parts.every(({ level }) => level !== undefined);
  const least = directions.length === 1 ? 0 : isLevel ? 5 : 0.02 * largestSize(directions) * largestSize(travelled);
  return Math.abs(gone) > least ? (gone > 0 ? 1 : -1) : 0;
}

/** `separation` holds the directions, in working coefficients, along which the likelihood has no finite maximum. */
export function reportCoefficients(
  response: string,
  design: Design,
  working: ArrayLike<number>,
  separation: Dense | null,
): Coefficients {
  const { spec, transform, relations } = design;
  const estimates = apply(transform, working);
  const parameters = spec.terms.map((term, j): ParameterValue => {
    const name = coefficientName(response, term.name);
    if (relations.has(j)) return { name, estimate: null, relation: relations.get(j) };
    const recipe = rowOf(transform, j);
    const directions = separation && apply(separation, recipe);
    if (!directions || largestSize(directions) <= 1e-6 * largestSize(recipe)) return { name, estimate: estimates[j] };
    const unbounded = runawaySign(term, directions, apply(separation, working));
    return { name, estimate: estimates[j], unbounded, directions: [...directions] };
  });
  const collinear = [...parameters.keys()].filter((j) => parameters[j].relation);
  const unbounded = [...parameters.keys()].filter((j) => parameters[j].directions);
  const names = (terms: number[]): string => showList(terms.map((term) => spec.terms[term].name));
  const warnings: FitWarning[] = [];
  if (collinear.length > 0) {
    const message = `For ${show(response)}, these terms are constant or repeat earlier ones, and have no estimate: ${names(collinear)}.`;
    warnings.push({ code: 'collinear', message });
  }
  if (unbounded.length > 0) {
    const message =
      `For ${show(response)}, some rows are predicted perfectly, so these terms have no finite estimate: ${names(unbounded)}. ` +
      'Their values are only large, and have no standard error. Merge sparse levels, or use a profile interval.';
    warnings.push({ code: 'separation', message });
  }
  return { parameters, collinear, warnings };
}

/** The coefficients of a design, for a model that is built from known values. */
export function assumeCoefficients(
  response: string,
  { terms }: DesignSpec,
  valueOf: (name: string) => number,
): ParameterValue[] {
  return terms.map((term) => coefficientName(response, term.name)).map((name) => ({ name, estimate: valueOf(name) }));
}

/** Marks the given parameters' rows and columns of a covariance matrix as not existing. */
export function blankOut(vcov: Dense, indices: Iterable<number>): Dense {
  const n = vcov.rows;
  for (const i of indices) for (let j = 0; j < n; j++) vcov.data[i * n + j] = vcov.data[j * n + i] = NaN;
  return vcov;
}
