// A regression's value in each cell of a reference grid, and the sampling error of those values and their differences.
import type { DesignSpec } from '../data/terms.js';
import { bernoulli } from '../families/binomial.js';
import { type Distributions, meansOf } from '../families/distributions.js';
import { familyNamed } from '../families/registry.js';
import type { Fitted, MeanRegression, ParameterValue } from '../inference/model.js';
import { apply, dot, plusScaled, tabulate } from '../numeric/dense.js';
import { rescale } from '../regression/limits.js';
import { estimatedTerms, firstOwn, firstZero, lawOf, type ResponseModel } from '../regression/response-model.js';
import { rangeOfMeans, slopesOf } from '../regression/response-predict.js';
import { withCurvesAsTerms } from './curve-terms.js';
import { averageOffsets, averageTerms, type ReferenceGrid } from './reference-grid.js';

/** An estimate on an unbounded scale. A weighted sum of estimates is taken member by member. */
export interface Linearised {
  value: number;
  gradient: Float64Array;
  /** The covariance times the gradient. */
  spread: Float64Array;
  /** Its breach of each relation among collinear terms, and how much of each is allowed. */
  breaches: Float64Array;
  allowed: Float64Array;
  /** In units of what is allowed, how it moves with separated terms, and with those that have no standard error. */
  drifts: Float64Array;
  /** Set if it is averaged over a separated term, so that its size is only where the search stopped. */
  isArbitrary?: boolean;
  /** Set if such a term has pushed one part of a mean to its bound, where the gradient no longer shows it. */
  isStuck?: boolean;
}

export interface GridEstimates {
  means: Linearised[];
  /** From those to the response's scale. It is increasing. */
  toResponse(values: Float64Array): Float64Array;
  /** What contrasts compare, and its name. */
  compared: Linearised[];
  scale: string;
  /** The columns of separated terms that the means are averaged over, or hold at a number. */
  separated: string[];
}

/** As for predictions: separating directions have length 1 in standardised columns. */
const MOST_DRIFT = 1e-5;

/** The standard errors of some estimates, with their degrees of freedom if they have any. */
export type Measure = (values: readonly Linearised[]) => { error: number; df?: number }[];

/** A weighted sum. What is estimable does not depend on the weights' unit, so its checks take them relative to the largest. */
export function combine(parts: readonly Linearised[], weights: readonly number[]): Linearised {
  const largest = Math.max(...weights.map(Math.abs));
  const sum = (member: 'gradient' | 'spread' | 'breaches' | 'drifts', unit = 1): Float64Array =>
    parts.reduce<Float64Array>(
      (total, part, i) => plusScaled(total, weights[i] / unit, part[member]),
      new Float64Array(parts[0][member].length),
    );
  return {
    value: parts.reduce((total, { value }, i) => total + weights[i] * value, 0),
    gradient: sum('gradient'),
    spread: sum('spread'),
    breaches: sum('breaches', largest),
    allowed: parts[0].allowed.map((_, k) => Math.max(...parts.map(({ allowed }) => allowed[k]))),
    drifts: sum('drifts', largest),
    isStuck: parts.some(({ isStuck }) => isStuck),
  };
}

const isWithin = (values: Float64Array): boolean => values.every((value) => Math.abs(value) <= 1);

export const isDetermined = ({ breaches, allowed }: Pick<Linearised, 'breaches' | 'allowed'>): boolean =>
  breaches.every((breach, k) => Math.abs(breach) <= allowed[k]);

/** NaN if the training rows do not determine it. */
export const valueOf = (one: Linearised): number => (isDetermined(one) ? one.value : NaN);

export const errorOf = (one: Linearised): number =>
  !one.isStuck && isDetermined(one) && isWithin(one.drifts)
    ? Math.sqrt(Math.max(dot(one.gradient, one.spread), 0))
    : NaN;

/** For rows of designs, each with its coefficients. */
export function breachesOf(
  ...parts: [row: number[], coefficients: readonly ParameterValue[]][]
): Pick<Linearised, 'breaches' | 'allowed'> {
  const related = parts.flatMap(([row, coefficients]) =>
    coefficients.flatMap(({ relation }) => (relation ? [{ row, ...relation }] : [])),
  );
  return {
    breaches: Float64Array.from(related, ({ row, slopes }) => dot(slopes, row)),
    allowed: Float64Array.from(related, ({ row, slopes, slack }) =>
      slopes.reduce((sum, slope, j) => sum + 1e-12 * Math.abs(slope * row[j]), slack),
    ),
  };
}

function separatedColumns(model: ResponseModel, { axes, by, sources }: ReferenceGrid): string[] {
  const inPart = (design: DesignSpec | undefined, first: number): string[] =>
    (design?.terms ?? []).flatMap(({ parts }, j) =>
      model.parameters[first + j].directions ? parts.flatMap(({ column }) => sources(column)) : [],
    );
  const columns = new Set([...inPart(estimatedTerms(model), 0), ...inPart(model.zeroDesign, firstZero(model))]);
  return [...columns].filter((column) => {
    const values = axes.get(column)!;
    return !by.includes(column) && (values.length > 1 || typeof values[0] === 'number');
  });
}

export function estimateOnGrid(fitted: Fitted, plain: MeanRegression, grid: ReferenceGrid): GridEstimates {
  const { regression, parameters: all, covariance } = withCurvesAsTerms(fitted, plain);
  const { spec, zeroDesign, categories } = regression;
  const family = familyNamed(spec.family);
  const isLinkAlone =
    !zeroDesign && !categories && !family.support.hasEnds && !(family.isMeanShifted && !regression.lacksOwn);
  const [ownAt, zeroAt] = [firstOwn(regression), firstZero({ ...regression, parameters: [] })];
  const parameters = all.slice(0, isLinkAlone ? ownAt : zeroAt + (zeroDesign?.terms.length ?? 0));
  const model: ResponseModel = { ...regression, parameters };
  const estimates = parameters.map(({ estimate }) => estimate ?? 0);
  const rows = averageTerms(grid, estimatedTerms(model));
  const zeroRows = zeroDesign ? averageTerms(grid, zeroDesign) : rows.map(() => []);
  const offsets = averageOffsets(grid, regression);
  const eta = Float64Array.from(rows, (row, cell) => dot(row, estimates.slice(0, ownAt)) + offsets[cell]);

  const vcov = tabulate(parameters.length, parameters.length, (i, j) => covariance(i, j) || 0);
  // An own parameter at an end of its range has no error, and counts as known.
  const unknown = [...parameters.keys()].filter(
    (j) => (j < ownAt || j >= zeroAt) && parameters[j].estimate !== null && Number.isNaN(covariance(j, j)),
  );
  const runaways = (parameters.find(({ directions }) => directions)?.directions ?? []).map((_, d) =>
    parameters.map(({ directions }) => directions?.[d] ?? 0),
  );
  const separated = separatedColumns(model, grid);
  const runsOff = (row: ArrayLike<number>, from: number): boolean =>
    runaways.some((direction) => Math.abs(dot(row, direction.slice(from, from + row.length))) > MOST_DRIFT);
  const linearise = (values: Float64Array, slopeAt: (j: number, cell: number) => number): Linearised[] =>
    rows.map((row, cell) => {
      const terms = [...row, ...parameters.slice(ownAt, zeroAt).map(() => 1), ...zeroRows[cell]];
      const gradient = Float64Array.from(terms, (term, j) => term * slopeAt(j, cell));
      // An ordinal response's relations count the intercept that its thresholds replace.
      const breaches = breachesOf(
        [categories ? [1, ...row] : row, parameters.slice(0, ownAt)],
        [zeroRows[cell], parameters.slice(zeroAt)],
      );
      const drifts = [
        ...runaways.map((direction) => dot(direction, gradient) / MOST_DRIFT),
        ...unknown.map((j) => 1e100 * gradient[j]),
      ];
      const isArbitrary =
        separated.length > 0 &&
        (categories ? runsOff(gradient, 0) : runsOff(row, 0) || runsOff(zeroRows[cell], zeroAt));
      return {
        isArbitrary,
        isStuck: isArbitrary && !!zeroDesign,
        value: values[cell],
        gradient,
        spread: apply(vcov, gradient),
        ...breaches,
        drifts: Float64Array.from(drifts),
      };
    });

  const { range } = family.support;
  const link = range === 'positive' ? 'log' : (spec.link ?? family.links[0]);
  const links = linearise(eta, (j) => +(j < ownAt));
  if (isLinkAlone) {
    const toResponse = (values: Float64Array): Float64Array =>
      range === 'real'
        ? values
        : range === 'positive'
          ? values.map(Math.exp)
          : meansOf({ family: bernoulli, link: spec.link, eta: values });
    return { means: links, toResponse, compared: links, scale: link, separated };
  }
  const given: Distributions = {
    ...lawOf(spec, categories),
    eta,
    own: estimates.slice(ownAt, zeroAt),
    zeta: zeroDesign && Float64Array.from(zeroRows, (row) => dot(row, estimates.slice(zeroAt))),
    trials: spec.trials === undefined ? null : eta.map(() => 1),
  };
  const bounds = rangeOfMeans(given);
  const opened = (moved: Distributions): Float64Array => rescale(meansOf(moved), bounds, 'toOpenScale');
  const slopes = slopesOf(model, given, opened);
  const means = linearise(opened(given), (j, cell) => slopes[j][cell]);
  const toResponse = (values: Float64Array): Float64Array => rescale(values, bounds, 'fromOpenScale');
  return zeroDesign
    ? { means, toResponse, compared: means, scale: range === 'positive' ? 'log' : 'logit', separated }
    : { means, toResponse, compared: links, scale: link, separated };
}
