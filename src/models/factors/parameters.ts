// A latent factor model's parameters. Each response has a run of them: its coefficients, then its specific variance
// or its family's own parameters, then its loadings.
import type { DesignSpec } from '../../data/terms.js';
import { clamp } from '../../families/family.js';
import type { Category } from '../../families/own.js';
import { familyNamed } from '../../families/registry.js';
import type { DerivedParameter, Specified } from '../../inference/model.js';
import { dot, lowerEntry } from '../../numeric/dense.js';
import type { Calibrations } from '../../regression/calibration.js';
import { firstOwn, ownOf, type ResponseModel } from '../../regression/response-model.js';
import { noiseOf, noiseSlopes } from './noise.js';
import { type FactorSettings, responsesOf } from './options.js';

/** Nothing in it grows faster than the responses. */
export interface FactorState {
  /** `inverse` is the lower triangle of (XᵀX)⁻¹, which a model with known parameters lacks. */
  designs: { spec: DesignSpec; inverse?: number[] }[];
  /** Those that were kept. */
  responses: {
    column: string;
    design: number;
    categories?: Category[];
    specific?: boolean;
    /** A normal response's standard deviation about its predictors. */
    unit?: number;
    /** The lower triangle of its parameters' covariance, were the scores' distribution known. */
    errors?: number[];
  }[];
  penalizedLogLik: number;
  /** A model with known parameters has none, nor has a fit saved in format 2. */
  calibrations?: Calibrations;
}

export type FactorSpecified = Specified<FactorSettings, FactorState>;

/** One response's part of a model. As a regression given the latents, a normal one has a variance of 0. */
export interface Part extends ResponseModel {
  kept: FactorState['responses'][number];
  /** The indices of its first parameter and its first loading. */
  first: number;
  firstLoading: number;
  loadings: number[];
  specific: number;
  /** Of η. */
  variance: number;
  /** In the training rows, if it is known. */
  readonly observedMean?: number;
}

export const loadingName = (column: string, axis: number): string => `loading(${column}, ${axis + 1})`;

const known = new WeakMap<object, { parts: Part[]; owners: Int32Array; byColumn: Map<string, Part> }>();

function indexOf({ options, parameters, state }: FactorSpecified): NonNullable<ReturnType<typeof known.get>> {
  if (known.has(parameters)) return known.get(parameters)!;
  const specs = new Map(responsesOf(options).map((spec) => [spec.column, spec]));
  const owners = new Int32Array(parameters.length);
  let end = 0;
  const parts = state.responses.map((kept, j): Part => {
    const model = {
      spec: specs.get(kept.column)!,
      design: state.designs[kept.design].spec,
      categories: kept.categories,
    };
    const [first, coefficients] = [end, firstOwn(model)];
    const firstLoading = first + coefficients + (kept.specific ? 1 : ownOf(model).length);
    owners.fill(j, first, (end = firstLoading + options.rank));
    const own = parameters.slice(first, kept.specific ? first + coefficients : firstLoading);
    if (familyNamed(model.spec.family).isNormal) own.push({ name: '', estimate: 0 });
    const loadings = parameters.slice(firstLoading, end).map(({ estimate }) => estimate!);
    const specific = kept.specific ? parameters[firstLoading - 1].estimate! : 0;
    return {
      ...model,
      parameters: own,
      kept,
      first,
      firstLoading,
      loadings,
      specific,
      variance: dot(loadings, loadings) + specific,
      // Calibrations are found from the parts, and so come later.
      get observedMean() {
        return state.calibrations?.[j]?.observedMean;
      },
    };
  });
  known.set(parameters, { parts, owners, byColumn: new Map(parts.map((part) => [part.spec.column, part])) });
  return known.get(parameters)!;
}

export const partsOf = (specified: FactorSpecified): Part[] => indexOf(specified).parts;

/** The covariance of two of a response's parameters, counted from its first, were the scores' distribution known. */
export const ownCovariance = ({ kept }: Part, a: number, b: number): number =>
  kept.errors ? lowerEntry(kept.errors, a, b) : NaN;

/** The term that a response's parameter moves with when the scores shift, and the sign. Thresholds oppose the intercept. */
function shiftOf(part: Part, a: number): [term: number, sign: number] {
  const coefficients = firstOwn(part);
  if (a < coefficients) return [a + (part.categories ? 1 : 0), 1];
  return [0, part.categories && part.first + a < part.firstLoading ? -1 : 0];
}

/** What the uncertainty in the scores adds to the covariance of two responses' parameters: λᵀλ′·(XᵀX)⁻¹. */
export function sharedCovariance({ state }: FactorSpecified, one: Part, a: number, other: Part, b: number): number {
  const [[s, sign], [t, otherSign]] = [shiftOf(one, a), shiftOf(other, b)];
  if (sign * otherSign === 0) return 0;
  if (one.kept.design !== other.kept.design) return NaN;
  return (
    sign * otherSign * dot(one.loadings, other.loadings) * lowerEntry(state.designs[one.kept.design].inverse!, s, t)
  );
}

/** NaN for a loading, which depends on the rotation. */
export function covarianceAt(specified: FactorSpecified, i: number, j: number): number {
  const { parts, owners } = indexOf(specified);
  const [one, other] = [parts[owners[i]], parts[owners[j]]];
  if (i >= one.firstLoading || j >= other.firstLoading) return NaN;
  const [a, b] = [i - one.first, j - other.first];
  const within = one === other ? ownCovariance(one, a, b) : 0 * ownCovariance(one, a, a) * ownCovariance(other, b, b);
  return within + sharedCovariance(specified, one, a, other, b);
}

export const covarianceOf = (one: Part, other: Part): number =>
  one === other ? one.variance : dot(one.loadings, other.loadings);

/** What a correlation divides by. Without the family's noise, loadings that point one way would give 1, however short. */
export const totalVariance = (part: Part): number => part.variance + noiseOf(part);

/** Null where a variance is 0. `variances` are the two total ones. */
export function correlationOf(
  one: Part,
  other: Part,
  variances = [totalVariance(one), totalVariance(other)],
): number | null {
  if (!(variances[0] > 0 && variances[1] > 0)) return null;
  return one === other ? 1 : clamp(covarianceOf(one, other) / Math.sqrt(variances[0] * variances[1]), -1, 1);
}

/** The slopes of a covariance in the parameters, times a factor. */
function covarianceSlopes(one: Part, other: Part, factor: number): DerivedParameter['gradient'] {
  const of = (part: Part, by: Part): DerivedParameter['gradient'] =>
    by.loadings.map((loading, a) => [part.firstLoading + a, factor * loading]);
  const ofSpecific: DerivedParameter['gradient'] =
    one === other && one.kept.specific ? [[one.firstLoading - 1, factor]] : [];
  return [...of(one, other), ...of(other, one), ...ofSpecific];
}

/** `var(a)`, `sd(a)`, `cov(a, b)` or `cor(a, b)`. A column's name may hold a comma. */
export function deriveNamed(specified: FactorSpecified, name: string): DerivedParameter | undefined {
  const [, kind, inside] = /^(var|sd|cov|cor)\(([^]*)\)$/.exec(name) ?? [];
  if (!kind) return undefined;
  const { byColumn } = indexOf(specified);
  if (kind === 'var' || kind === 'sd') {
    const part = byColumn.get(inside);
    const estimate = part && (kind === 'sd' ? Math.sqrt(part.variance) : part.variance);
    return (
      part && {
        name,
        estimate: estimate!,
        scale: 'log',
        gradient: covarianceSlopes(part, part, kind === 'sd' ? 0.5 / estimate! : 1),
      }
    );
  }
  for (const { index } of inside.matchAll(/, /g)) {
    const [one, other] = [inside.slice(0, index), inside.slice(index + 2)].map((column) => byColumn.get(column));
    if (!one || !other || one === other) continue;
    if (kind === 'cov') return { name, estimate: covarianceOf(one, other), gradient: covarianceSlopes(one, other, 1) };
    const estimate = correlationOf(one, other);
    const ofVariances = [one, other].flatMap((part) => {
      const factor = (-0.5 * estimate!) / totalVariance(part);
      return [...covarianceSlopes(part, part, factor), ...noiseSlopes(part, factor)];
    });
    const spread = Math.sqrt(totalVariance(one) * totalVariance(other));
    const gradient = [...covarianceSlopes(one, other, 1 / spread), ...ofVariances];
    return { name, estimate, scale: 'atanh', gradient: specified.options.rank > 0 ? gradient : [] };
  }
  return undefined;
}

/** Each axis's share of the squared loadings, with a normal response's measured against its own spread. */
export function explainedShares(specified: FactorSpecified): number[] {
  const lengths = Array.from({ length: specified.options.rank }, (_, a) =>
    partsOf(specified).reduce((sum, { loadings, kept }) => sum + (loadings[a] / (kept.unit ?? 1)) ** 2, 0),
  );
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return lengths.map((length) => length / (total || 1));
}
