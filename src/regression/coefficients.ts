// From the coefficients of a design's working columns to what the user sees.
import { show, showList } from '../core/errors.js';
import type { FitWarning } from '../core/warnings.js';
import type { Design } from '../data/design.js';
import type { DesignSpec } from '../data/terms.js';
import type { ParameterValue } from '../inference/model.js';
import { apply, type Dense, largestSize, rowOf } from '../numeric/dense.js';

export const coefficientName = (response: string, term: string): string => `${response} ~ ${term}`;

export interface Coefficients {
  parameters: ParameterValue[];
  /** The terms that have no standard error, being collinear or unbounded. */
  undetermined: number[];
  warnings: FitWarning[];
}

/** `separation` holds the directions, in working coefficients, along which the likelihood has no finite maximum. */
export function reportCoefficients(
  response: string,
  design: Design,
  working: ArrayLike<number>,
  separation: Dense | null,
): Coefficients {
  const { spec, kept, transform } = design;
  const estimates = apply(transform, working);
  const all = spec.terms.map((_, term) => term);
  const collinear = all.filter((term) => !kept.includes(term));
  const unbounded = kept.filter((term) => {
    const recipe = rowOf(transform, term);
    return separation && largestSize(apply(separation, recipe)) > 1e-6 * largestSize(recipe);
  });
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
  const parameters = spec.terms.map(({ name }, term) => ({
    name: coefficientName(response, name),
    estimate: collinear.includes(term) ? null : estimates[term],
  }));
  return { parameters, undetermined: [...collinear, ...unbounded], warnings };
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
