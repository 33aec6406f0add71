// The means and covariance of a design's columns over the training rows, from the (XᵀX)⁻¹ that a fit keeps.
import { hasIntercept } from '../../data/design.js';
import type { Term } from '../../data/terms.js';
import type { Fitted } from '../../inference/model.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import { apply, type Dense, entry, lowerEntry, tabulate } from '../../numeric/dense.js';
import type { FactorSettings } from './options.js';
import type { FactorState, Part } from './parameters.js';

export type FactorFitted = Fitted<FactorSettings, FactorState>;

export interface PredictorMoments {
  /** The places in the design of the columns that have a slope. */
  places: number[];
  means: Float64Array;
  covariance: Dense;
}

/** Such as `a:log(b)`, for each column of that predictor. */
export const predictorOf = ({ parts }: Term): string =>
  parts.map(({ variable, column }) => variable ?? column).join(':');

/** Where no intercept or whole factor gives a constant, the means are not known, and the moments are about 0. */
export function predictorMoments({ state, n }: FactorFitted, design: number): PredictorMoments {
  const [{ spec }, inverse] = [state.designs[design], state.designs[design].inverse!];
  const places = [...spec.terms.keys()].filter((t) => spec.terms[t].parts.length > 0 && lowerEntry(inverse, t, t) > 0);
  const size = places.length;
  const precision = tabulate(size, size, (a, b) => n * lowerEntry(inverse, places[a], places[b]));
  const moments = size > 0 ? invertFactored(choleskyDropping(precision, 0).factor) : precision;
  if (hasIntercept(spec)) {
    const means = apply(
      moments,
      places.map((t) => -n * lowerEntry(inverse, t, 0)),
    );
    return { places, means, covariance: moments };
  }
  const indicators = spec.factors.map(({ column, levels }) => {
    const marks = places.map((t) => +(spec.terms[t].parts.length === 1 && spec.terms[t].parts[0].column === column));
    return marks.filter(Boolean).length === levels.length ? marks : undefined;
  });
  const means = apply(moments, indicators.find(Boolean) ?? new Float64Array(size));
  return { places, means, covariance: tabulate(size, size, (a, b) => entry(moments, a, b) - means[a] * means[b]) };
}

/** Thresholds stand for an ordinal response's intercept, so its parameters start one column later. */
export const coefficientAt = ({ categories }: Part, place: number): number => place - (categories ? 1 : 0);

export const slopesOf = (part: Part, { places }: PredictorMoments): number[] =>
  places.map((place) => part.parameters[coefficientAt(part, place)].estimate ?? 0);

export const isSeparated = ({ parameters }: Part): boolean => parameters.some(({ directions }) => directions);
