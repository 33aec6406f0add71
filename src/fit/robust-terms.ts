// Wald tests of terms, for a fit with robust or clustered errors.
import type { Fitted, MeanRegression } from '../inference/model.js';
import { choleskyDropping, invertLower } from '../numeric/decompose.js';
import { apply, dot, submatrix } from '../numeric/dense.js';
import { betaCdf } from '../numeric/special.js';
import { firstZero } from '../regression/response-model.js';

interface Columns {
  part?: 'zeros';
  tested: readonly number[];
  /** Those of the terms that contain it. */
  later: readonly number[];
  /** How many of `tested` the other terms do not repeat. */
  df: number;
}

/** What the tested columns add to Wald's statistic of the later ones, as in car::Anova, on F's scale. */
export function testBySandwich(
  fitted: Fitted,
  regression: MeanRegression,
  { part, tested, later, df }: Columns,
): { statistic: number | null; df: number; residualDf: number; pValue: number | null } {
  const [{ parameters }, residualDf] = [fitted, fitted.residualDf!];
  // An ordinal response's intercept has no place.
  const first = part ? firstZero({ ...regression, parameters }) : regression.categories ? -1 : 0;
  const [own, others] = [tested, later].map((columns) =>
    columns.map((j) => first + j).filter((place) => parameters[place].estimate !== null),
  );
  const places = [...others, ...own];
  const untested = { statistic: null, df, residualDf, pValue: null };
  if (df === 0 || own.length !== df || places.length > residualDf) return untested;
  const covariance = submatrix(fitted.vcov(), places);
  if (places.some((place) => parameters[place].directions) || covariance.data.some(Number.isNaN)) return untested;
  const { factor, dropped } = choleskyDropping(covariance, 1e-11);
  if (dropped > 0) return untested;
  const estimates = places.map((place) => parameters[place].estimate!);
  const scores = apply(invertLower(factor), estimates).subarray(others.length);
  const squares = dot(scores, scores);
  const pValue = betaCdf(1 / (1 + squares / residualDf), residualDf / 2, df / 2);
  return { statistic: squares / df, df, residualDf, pValue };
}
