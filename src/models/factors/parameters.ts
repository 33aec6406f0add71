// A latent factor model's parameters. Each response has a run of them: its coefficients, then its specific variance
// or its family's own parameters, then its loadings. A design adds its loadings on each term's factors and the variances
// of its own effects; and after all the responses, the row effects' standard deviations and the terms' shapes.
// Pooling's come last: the community's slopes, term by term, and then the slopes' standard deviations.
import type { DesignSpec } from '../../data/terms.js';
import { clamp } from '../../families/family.js';
import type { Category } from '../../families/own.js';
import { familyNamed } from '../../families/registry.js';
import type { DerivedParameter, Specified } from '../../inference/model.js';
import { dot, lowerEntry } from '../../numeric/dense.js';
import type { Calibrations } from '../../regression/calibration.js';
import { firstOwn, ownOf, type ResponseModel } from '../../regression/response-model.js';
import type { DesignTerm } from './design.js';
import type { TrainingCells } from './design-cells.js';
import type { EffectsCalibration } from './design-means.js';
import { noiseOf, noiseSlopes } from './noise.js';
import { type FactorSettings, responsesOf } from './options.js';

export interface DesignState {
  terms: (DesignTerm & {
    /** What takes a loading that the penalty measures to the user's. */
    scale: number;
    /** For a field or series: the lower triangle of its factors' covariance over the training rows, times `scale`². */
    spread?: number[];
    /** The factors' posterior means, by level, then lane, then factor. An effect in each row keeps none. */
    scores: number[];
    /** By response and then level, those of its own effects, as standard normals. */
    ownScores?: number[];
  })[];
  /** The lower triangle of the covariance of the parameters after the responses'. */
  errors: number[];
  /** The same of what doubt about all the effects adds to the coefficients', over each response's terms in turn. */
  beyondBlocks?: number[];
  /** Where that is too large: by design and term, the covariance that one of its factors gives least squares. */
  mimicries?: number[][][];
  /** A model with known parameters has neither. The calibrations are by response, for rows that name a level. */
  cells?: TrainingCells;
  calibrations?: (EffectsCalibration | null)[];
}

/** Rows whose products are what the doubts that the responses share add to a covariance. They replace a design's. */
export interface PoolingState {
  /** By response, and then parameter before its loadings. */
  responses: number[][][];
  /** For each of the community's slopes. */
  means: number[][];
  /** The lower triangle of the covariance of the slopes' standard deviations. */
  spreads: number[];
}

/** Nothing in it grows faster than the responses, but for a design's. */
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
  /** Absent for independent rows. */
  design?: DesignState;
  /** Absent for free slopes. */
  pooling?: PoolingState;
}

export type FactorSpecified = Specified<FactorSettings, FactorState>;

export interface TermPart {
  loadings: number[];
  own: number;
  /** The indices of the first loading, and of that variance or −1. */
  firstLoading: number;
  ownIndex: number;
  /** That which it adds to η in a typical row, and what takes a product of loadings to such. */
  variance: number;
  typical: number;
}

/** One response's part of a model. As a regression given the latents, a normal one has a variance of 0. */
export interface Part extends ResponseModel {
  kept: FactorState['responses'][number];
  /** The indices of its first parameter and its first loading. */
  first: number;
  firstLoading: number;
  loadings: number[];
  specific: number;
  /** By term of the design: its loadings, or a row effect's standard deviation, and the variance of its own effects. */
  terms: TermPart[];
  /** Its place among the responses, and that of its first term among all of theirs. */
  index: number;
  firstTerm: number;
  /** Of η in a row of which nothing is known. A term counts with the variance that it has in a typical row. */
  variance: number;
  /** In the training rows, if it is known. */
  readonly observedMean?: number;
}

export const loadingName = (column: string, axis: number, term?: string): string =>
  `loading(${column}, ${axis + 1}${term === undefined ? '' : ` | ${term}`})`;

/** For a response whose parameters of the design start at `first`. The shared ones start at `shared`. */
function termPartsOf({ parameters, state }: FactorSpecified, first: number, shared: number): TermPart[] {
  const terms = state.design?.terms ?? [];
  let ownAt = terms.reduce((sum, { rank, isRowEffect }) => sum + (isRowEffect ? 0 : rank), first);
  return terms.map(({ rank, isRowEffect, hasOwn, scale }) => {
    const [firstLoading, ownIndex] = [isRowEffect ? shared++ : (first += rank) - rank, hasOwn ? ownAt++ : -1];
    const loadings = parameters.slice(firstLoading, firstLoading + rank).map(({ estimate }) => estimate!);
    const [own, typical] = [parameters[ownIndex]?.estimate ?? 0, 1 / (scale * scale)];
    return { loadings, own, firstLoading, ownIndex, typical, variance: typical * (dot(loadings, loadings) + own) };
  });
}

const sideOf = (triangle: readonly number[]): number => (Math.sqrt(1 + 8 * triangle.length) - 1) / 2;

/** The index of the first of pooling's parameters, or the end. */
export const firstPooled = ({ parameters, state: { pooling } }: FactorSpecified): number =>
  parameters.length - (pooling ? pooling.means.length + sideOf(pooling.spreads) : 0);

/** The index of the first parameter of a design that is no response's. */
export function firstShared(specified: FactorSpecified): number {
  return firstPooled(specified) - sideOf(specified.state.design?.errors ?? []);
}

const known = new WeakMap<object, { parts: Part[]; owners: Int32Array; byColumn: Map<string, Part> }>();

function indexOf(specified: FactorSpecified): NonNullable<ReturnType<typeof known.get>> {
  const { options, parameters, state } = specified;
  if (known.has(parameters)) return known.get(parameters)!;
  const specs = new Map(responsesOf(options).map((spec) => [spec.column, spec]));
  const owners = new Int32Array(parameters.length).fill(-1);
  const ofDesign = (state.design?.terms ?? []).reduce(
    (sum, one) => sum + (one.isRowEffect ? 0 : one.rank) + +!!one.hasOwn,
    0,
  );
  let [end, termCount] = [0, 0];
  const parts = state.responses.map((kept, j): Part => {
    const model = {
      spec: specs.get(kept.column)!,
      design: state.designs[kept.design].spec,
      categories: kept.categories,
    };
    const [first, coefficients] = [end, firstOwn(model)];
    const firstLoading = first + coefficients + (kept.specific ? 1 : ownOf(model).length);
    owners.fill(j, first, (end = firstLoading + options.rank + ofDesign));
    const terms = termPartsOf(specified, end - ofDesign, firstShared(specified));
    const own = parameters.slice(first, kept.specific ? first + coefficients : firstLoading);
    if (familyNamed(model.spec.family).isNormal) own.push({ name: '', estimate: 0 });
    const loadings = parameters.slice(firstLoading, end - ofDesign).map(({ estimate }) => estimate!);
    const specific = kept.specific ? parameters[firstLoading - 1].estimate! : 0;
    return {
      ...model,
      parameters: own,
      kept,
      first,
      firstLoading,
      loadings,
      specific,
      terms,
      index: j,
      firstTerm: (termCount += model.design.terms.length) - model.design.terms.length,
      variance: terms.reduce((sum, { variance }) => sum + variance, dot(loadings, loadings) + specific),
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

/** What term k adds to the covariance of two responses' η in a typical row. */
export const termCovariance = (one: Part, other: Part, k: number): number =>
  one === other ? one.terms[k].variance : one.terms[k].typical * dot(one.terms[k].loadings, other.terms[k].loadings);

/** The term that a response's parameter moves with when the scores shift, and the sign. Thresholds oppose the intercept. */
function shiftOf(part: Part, a: number): [term: number, sign: number] {
  const coefficients = firstOwn(part);
  if (a < coefficients) return [a + (part.categories ? 1 : 0), 1];
  return [0, part.categories && part.first + a < part.firstLoading ? -1 : 0];
}

const productOf = (one?: number[], other?: number[]): number => (one && other ? dot(one, other) : 0);

/** What the uncertainty in the scores adds to the covariance of two responses' parameters. For independent rows, λᵀλ′·(XᵀX)⁻¹. */
export function sharedCovariance({ state }: FactorSpecified, one: Part, a: number, other: Part, b: number): number {
  if (state.pooling) return productOf(state.pooling.responses[one.index][a], state.pooling.responses[other.index][b]);
  const [[s, sign], [t, otherSign]] = [shiftOf(one, a), shiftOf(other, b)];
  if (sign * otherSign === 0) return 0;
  const { beyondBlocks, mimicries } = state.design ?? {};
  if (beyondBlocks) return sign * otherSign * lowerEntry(beyondBlocks, one.firstTerm + s, other.firstTerm + t);
  if (one.kept.design !== other.kept.design) return NaN;
  const ofRows = dot(one.loadings, other.loadings) * lowerEntry(state.designs[one.kept.design].inverse!, s, t);
  const ofTerm = (_: TermPart, k: number): number =>
    termCovariance(one, other, k) * lowerEntry(mimicries![one.kept.design][k], s, t);
  return sign * otherSign * one.terms.map(ofTerm).reduce((sum, part) => sum + part, ofRows);
}

/** Where parameter i is one of pooling's, and j is no later. */
function pooledCovariance(specified: FactorSpecified, i: number, j: number): number {
  const [{ parts, owners }, { responses, means, spreads }] = [indexOf(specified), specified.state.pooling!];
  const [a, b, part] = [i - firstPooled(specified), j - firstPooled(specified), parts[owners[j]]];
  if (b >= means.length) return lowerEntry(spreads, a - means.length, b - means.length);
  const product = productOf(means[a], part ? responses[part.index][j - part.first] : means[b]);
  return i === j ? product : product + 0 * covarianceAt(specified, i, i) * covarianceAt(specified, j, j);
}

/** NaN for a loading, which depends on the rotation. */
export function covarianceAt(specified: FactorSpecified, i: number, j: number): number {
  const { parts, owners } = indexOf(specified);
  if (Math.max(i, j) >= firstPooled(specified)) return pooledCovariance(specified, Math.max(i, j), Math.min(i, j));
  const [one, other] = [parts[owners[i]], parts[owners[j]]];
  if (!one || !other) {
    const [first, { errors }] = [firstShared(specified), specified.state.design!];
    return one || other
      ? 0 * covarianceAt(specified, i, i) * covarianceAt(specified, j, j)
      : lowerEntry(errors, i - first, j - first);
  }
  const isLoading = (part: Part, k: number): boolean =>
    k >= part.firstLoading && !part.terms.some(({ ownIndex }) => ownIndex === k);
  if (isLoading(one, i) || isLoading(other, j)) return NaN;
  const [a, b] = [i - one.first, j - other.first];
  const within = one === other ? ownCovariance(one, a, b) : 0 * ownCovariance(one, a, a) * ownCovariance(other, b, b);
  return within + sharedCovariance(specified, one, a, other, b);
}

export const covarianceOf = (one: Part, other: Part): number =>
  one === other
    ? one.variance
    : one.terms.reduce((sum, _, k) => sum + termCovariance(one, other, k), dot(one.loadings, other.loadings));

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
  const ofTerms = (part: Part, by: Part): DerivedParameter['gradient'] =>
    part.terms.flatMap(({ firstLoading, ownIndex, typical }, k): DerivedParameter['gradient'] => [
      ...by.terms[k].loadings.map((loading, a): [number, number] => [firstLoading + a, factor * typical * loading]),
      ...(part === by && ownIndex >= 0 ? [[ownIndex, (factor * typical) / 2] as [number, number]] : []),
    ]);
  return [...of(one, other), ...of(other, one), ...ofTerms(one, other), ...ofTerms(other, one), ...ofSpecific];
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
    return {
      name,
      estimate,
      scale: 'atanh',
      gradient: specified.options.rank > 0 || specified.state.design ? gradient : [],
    };
  }
  return undefined;
}

/** Each axis's share of the squared loadings, with a normal response's measured against its own spread. The default is the rows' own. */
export function explainedShares(specified: FactorSpecified, term = -1): number[] {
  const loadingsOf = (part: Part): number[] => (part.terms[term] ?? part).loadings;
  const lengths = loadingsOf(partsOf(specified)[0]).map((_, a) =>
    partsOf(specified).reduce((sum, part) => sum + (loadingsOf(part)[a] / (part.kept.unit ?? 1)) ** 2, 0),
  );
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return lengths.map((length) => length / (total || 1));
}
