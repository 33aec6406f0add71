// A quantity of each row, such as its mean, with how it moves with a mixed model's parameters and effects.
import type { DesignSpec } from '../../data/terms.js';
import type { Part, Posterior } from '../../effects/posterior.js';
import type { Distributions } from '../../families/distributions.js';
import { familyNamed } from '../../families/registry.js';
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
  /** In each of the posterior's parts. */
  inParts: Float64Array[];
  /** Whether a parameter is at the end of its range, and so counts as known. */
  isHeld(j: number): boolean;
}

/** Whether the mean is η itself. Differences of it would depend on the response's unit. */
export const isLinear = ({ spec }: ResponseModel): boolean => familyNamed(spec.family).support.range === 'real';

/** Which effects a row's predictors take: their modes, or their whole posterior. Those at no known level always vary. */
export function withEffects(
  plain: Distributions,
  posterior: Posterior,
  isAveraged: boolean,
): { given: Distributions; variance: Float64Array } {
  const moved = (fixed: Float64Array, part: Part): Float64Array =>
    addColumns(addColumns(fixed, posterior.shift(part)), isAveraged ? posterior.skew(part) : null);
  const varianceOf = (part: Part): Float64Array =>
    addColumns(posterior.openVariance(part), isAveraged ? posterior.variance(part) : null);
  const ofZeros = posterior.parts.length > 1 && { zeta: moved(plain.zeta!, 1), zetaVariance: varianceOf(1) };
  return { given: { ...plain, ...ofZeros, eta: moved(plain.eta, 0) }, variance: varianceOf(0) };
}

/** The same for means. Weighing by e^η moves ζ by their covariance. */
export function withEffectsForMeans(...from: Parameters<typeof withEffects>): ReturnType<typeof withEffects> {
  const [{ given, variance }, [, posterior, isAveraged]] = [withEffects(...from), from];
  if (!isAveraged || !given.zetaVariance || given.family.support.range !== 'positive') return { given, variance };
  return { given: { ...given, zeta: addColumns(given.zeta!, posterior.variance(2), 0.5) }, variance };
}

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
    return { design: { terms: own, factors: model.design.factors }, slopes, inParts: [inEta], isHeld };
  }
  const { quantity, given, variance } = curved;
  const here = (at: Distributions): Float64Array => quantity(at, variance);
  const inSpreads = posterior.parts.map((part) => {
    const spread = part ? given.zetaVariance! : variance;
    const steps = spread.map((value) => 1e-6 * (1 + value));
    const wider = addColumns(spread, steps);
    const there = part ? here({ ...given, zetaVariance: wider }) : quantity(given, wider);
    return addColumns(there, here(given), -1).map((rise, row) => rise / steps[row]);
  });
  const inVariances = ofTerms.map((_, k) => {
    const opens = posterior.parts.map((part) => (isHeld(first + k) ? null : posterior.openSlope(k, part)));
    const part = opens.findIndex((open) => open);
    return opens[part]?.map((slope, row) => slope && slope * inSpreads[part][row]) ?? none;
  });
  const inParts = posterior.parts.map((part) => slopeInEta(given, here, part ? 'zeta' : 'eta'));
  return { design, slopes: [...slopesOf(model, given, here), ...inVariances], inParts, isHeld };
}

/** In the coefficients alone, for a quantity with these slopes in η. */
export function linearSlopes({ state }: MixedSpecified, inEta: Float64Array): RowSlopes {
  return { design: state.design, slopes: state.design.terms.map(() => inEta), inParts: [inEta], isHeld: () => false };
}
