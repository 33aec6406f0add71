// A quantity of each row, such as its mean, with how it moves with a mixed model's parameters and effects.
import type { DesignSpec } from '../../data/terms.js';
import type { Posterior } from '../../effects/posterior.js';
import type { Distributions } from '../../families/distributions.js';
import { type Dense, entry } from '../../numeric/dense.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { firstOwn, firstZero, type ResponseModel } from '../../regression/response-model.js';
import { allTerms, slopeInEta, slopesOf } from '../../regression/response-predict.js';
import { firstVariance, type MixedSpecified, regressionOf } from './parameters.js';

/** Of rows whose η is normal about its value. */
export type Quantity = (given: Distributions, variance: Float64Array) => Float64Array;

export interface RowSlopes {
  /** With the effects held, a row's slope in parameter j is `slopes[j]` times term j. */
  design: DesignSpec;
  slopes: Float64Array[];
  inEta: Float64Array;
  /** Whether a parameter is at the end of its range, and so counts as known. */
  isHeld(j: number): boolean;
}

/** Whether the mean is η itself. Differences of it would depend on the response's unit. */
export const isLinear = ({ spec }: ResponseModel): boolean => spec.family === 'gaussian' && !spec.zeros;

/** Without `curved`, the quantity is η itself. */
export function rowSlopes(
  specified: MixedSpecified,
  vcov: Dense,
  posterior: Posterior,
  rows: number,
  curved?: { quantity: Quantity; given: Distributions; variance: Float64Array },
): RowSlopes {
  const [model, first, { parameters }] = [regressionOf(specified), firstVariance(specified), specified];
  const isHeld = (j: number): boolean =>
    j >= firstOwn(model) && (j < firstZero(model) || j >= first) && Number.isNaN(entry(vcov, j, j));
  const { terms, factors } = allTerms(model);
  const ofTerms = parameters.slice(first).map(({ name }) => ({ name, parts: [] }));
  const [design, none] = [{ terms: [...terms, ...ofTerms], factors }, new Float64Array(rows)];
  if (!curved) {
    const inEta = new Float64Array(rows).fill(1);
    // The zero part's columns may be absent.
    const own = design.terms.map((term, j) => (j < firstOwn(model) ? term : { ...term, parts: [] }));
    const slopes = own.map((_, j) => (j < firstOwn(model) ? inEta : none));
    return { design: { terms: own, factors: model.design.factors }, slopes, inEta, isHeld };
  }
  const { quantity, given, variance } = curved;
  const here = (at: Distributions): Float64Array => quantity(at, variance);
  const steps = variance.map((value) => 1e-6 * (1 + value));
  const rises = addColumns(quantity(given, addColumns(variance, steps)), here(given), -1);
  const inVariances = ofTerms.map((_, k) => {
    const open = isHeld(first + k) ? null : posterior.openSlope(k);
    return open?.map((slope, row) => (slope === 0 ? 0 : (slope * rises[row]) / steps[row])) ?? none;
  });
  return { design, slopes: [...slopesOf(model, given, here), ...inVariances], inEta: slopeInEta(given, here), isHeld };
}

/** In the coefficients alone, for a quantity with these slopes in η. */
export function linearSlopes({ state }: MixedSpecified, inEta: Float64Array): RowSlopes {
  return { design: state.design, slopes: state.design.terms.map(() => inEta), inEta, isHeld: () => false };
}
