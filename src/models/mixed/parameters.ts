// A mixed model's parameters: the regression's, then each term's variances and covariances, then the terms' shapes.
import type { Evidence } from '../../effects/evidence.js';
import { restoreTerm } from '../../effects/kinds.js';
import { covarianceEntries, parameterCount, type RootEntry } from '../../effects/parameters.js';
import type { Term, TermSpec } from '../../effects/term.js';
import { specOf } from '../../fit/response-options.js';
import type { DerivedParameter, ParameterValue, Specified } from '../../inference/model.js';
import { firstOwn, type ResponseDesigns, type ResponseModel } from '../../regression/response-model.js';
import type { MixedSettings } from './options.js';

export interface FittedTerm {
  spec: TermSpec;
  /** By effect, and by entry of the lower triangle: each level's posterior moments. A known model has none. */
  means: number[][];
  covariances: number[][];
}

/** What a saved fit keeps of its rows, so that it can do without them. */
export interface RowSummary {
  evidence: Evidence;
  leaveOneOutLogLik: number;
  /** For a normal response: see satterthwaite.ts. */
  covarianceSlopes: number[][];
}

export interface MixedState extends ResponseDesigns, Partial<RowSummary> {
  terms: FittedTerm[];
  /** What stands in for a residual variance of 0, wherever rows are weighed by its inverse. */
  varianceFloor?: number;
}

export type MixedSpecified = Specified<MixedSettings, MixedState>;

export const regressionOf = ({ options, parameters, state }: MixedSpecified): ResponseModel => ({
  design: state.design,
  zeroDesign: state.zeroDesign,
  categories: state.categories,
  spec: specOf(options),
  parameters: state.varianceFloor
    ? parameters.with(firstOwn(state), { ...parameters[firstOwn(state)], estimate: state.varianceFloor })
    : parameters,
});

const restored = new WeakMap<MixedState, Term[]>();

export function termsOf({ state }: MixedSpecified): Term[] {
  if (!restored.has(state))
    restored.set(
      state,
      state.terms.map(({ spec }) => restoreTerm(spec)),
    );
  return restored.get(state)!;
}

/** Such as `var(x | g)` or `cov((Intercept), x | g)`; or the same with `sd` and `cor`. */
export function nameEntry(
  terms: readonly Term[],
  { term, row, column }: RootEntry,
  { isScaled = false, isCanonical = false } = {},
): Omit<ParameterValue, 'estimate'> {
  const label = (...channels: number[]): string => terms[term].label(channels, isCanonical);
  const prefix = terms[term].spec.part ? 'zero.' : '';
  if (row === column) return { name: `${prefix}${isScaled ? 'sd' : 'var'}(${label(row)})`, scale: 'log' };
  const named = (a: number, b: number): string => `${prefix}${isScaled ? 'cor' : 'cov'}(${label(a, b)})`;
  return { name: named(column, row), alias: named(row, column), ...(isScaled && { scale: 'atanh' as const }) };
}

export const firstVariance = (specified: MixedSpecified): number =>
  specified.parameters.length - parameterCount(termsOf(specified));

/** The values of the terms' own parameters. */
export const termEstimates = (specified: MixedSpecified): number[] =>
  specified.parameters.slice(firstVariance(specified)).map(({ estimate }) => estimate!);

export function deriveMixed(specified: MixedSpecified): DerivedParameter[] {
  const [{ parameters }, terms, first] = [specified, termsOf(specified), firstVariance(specified)];
  const entries = covarianceEntries(terms);
  return entries.map((one, k): DerivedParameter => {
    const { estimate: given, isUndetermined } = parameters[first + k];
    const [named, value] = [{ ...nameEntry(terms, one, { isScaled: true }), isUndetermined }, given!];
    if (one.row === one.column)
      return { ...named, estimate: Math.sqrt(value), gradient: [[first + k, 0.5 / Math.sqrt(value)]] };
    const places = [one.row, one.column].map(
      (a) => first + entries.findIndex(({ term, row, column }) => term === one.term && row === a && column === a),
    );
    const variances = places.map((place) => parameters[place].estimate!);
    const product = Math.sqrt(variances[0]) * Math.sqrt(variances[1]);
    if (!(product > 0)) return { ...named, estimate: null, gradient: [] };
    const estimate = Math.abs(value / product) > 1 - 1e-12 ? Math.sign(value) : value / product;
    return {
      ...named,
      estimate,
      isUndetermined: isUndetermined || places.some((place) => parameters[place].isUndetermined),
      // Near ±1 its standard error shrinks, while the likelihood stays flat.
      isUntested: true,
      gradient: [
        [first + k, 1 / product],
        ...places.map((place, a): [number, number] => [place, (-0.5 * estimate) / variances[a]]),
      ],
    };
  });
}
