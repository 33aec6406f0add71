// Where each response's variance comes from, on the scale of its link.
import { type Printable, printable } from '../../fit/printable.js';
import { formatTable, plainText } from '../../fit/text-table.js';
import { apply, dot, lowerEntry } from '../../numeric/dense.js';
import { termName } from './design.js';
import { noiseOf } from './noise.js';
import { type Part, partsOf, type TermPart } from './parameters.js';
import {
  type FactorFitted,
  isSeparated,
  type PredictorMoments,
  predictorMoments,
  predictorOf,
  slopesOf,
} from './predictor-moments.js';

/** One response's shares of its variance on the scale of its link. They add up to 1, unless that is 0. */
export interface VarianceShares {
  /** Its name. */
  response: string;
  /** By predictor. Correlated ones divide their joint variance in proportion to their separate ones. */
  predictors: Record<string, number>;
  /** By group term, series or field: its factors, and the response's own effects in its levels. A series or field counts with its variance over the training rows. */
  terms: Record<string, number>;
  /** By term of `rowEffects`. */
  rowEffects: Record<string, number>;
  /** Of the rows' own factors. */
  factors: number;
  /** Its specific variance, or in a family without one the family's own noise. */
  noise: number;
  /** What these are shares of. Offsets and exposures are no part of it. */
  variance: number;
  /** Whether some of its coefficients are only large. The predictors' shares then are too. */
  separated: boolean;
}

/** The shares of each response, in the order of the fit's `responses`. */
export type VariancePartition = Printable<VarianceShares[]>;

type Named = [name: string, variance: number][];

const totalOf = (named: Named): number => named.reduce((sum, [, variance]) => sum + variance, 0);

function predictorVariances(part: Part, moments: PredictorMoments): Named {
  const slopes = slopesOf(part, moments);
  const owners = moments.places.map((place) => predictorOf(part.design.terms[place]));
  const varianceOf = (some: number[]): number => Math.max(dot(some, apply(moments.covariance, some)), 0);
  const names = new Set(part.design.terms.filter(({ parts }) => parts.length > 0).map(predictorOf));
  const separate: Named = [...names].map((name) => [
    name,
    varianceOf(slopes.map((slope, a) => (owners[a] === name ? slope : 0))),
  ]);
  const ratio = varianceOf(slopes) / (totalOf(separate) || 1);
  return separate.map(([name, variance]) => [name, ratio * variance]);
}

function termVariance({ loadings, typical, variance }: TermPart, spread?: number[]): number {
  if (!spread) return variance;
  const moved = loadings.map((_, a) => loadings.reduce((sum, one, b) => sum + lowerEntry(spread, a, b) * one, 0));
  return typical * dot(loadings, moved);
}

export function varianceShares(fitted: FactorFitted): VarianceShares[] {
  const moments = fitted.state.designs.map((_, design) => predictorMoments(fitted, design));
  return partsOf(fitted).map((part) => {
    const [terms, rowEffects]: Named[] = [[], []];
    fitted.state.design?.terms.forEach((term, t) =>
      (term.isRowEffect ? rowEffects : terms).push([termName(term), termVariance(part.terms[t], term.spread)]),
    );
    const predictors = predictorVariances(part, moments[part.kept.design]);
    const [factors, noise] = [dot(part.loadings, part.loadings), part.specific + noiseOf(part)];
    const variance = totalOf([...predictors, ...terms, ...rowEffects]) + factors + noise;
    const share = (value: number): number => value / (variance || 1);
    const shares = (named: Named): Record<string, number> =>
      Object.fromEntries(named.map(([name, value]) => [name, share(value)]));
    return {
      response: part.spec.column,
      predictors: shares(predictors),
      terms: shares(terms),
      rowEffects: shares(rowEffects),
      factors: share(factors),
      noise: share(noise),
      variance,
      separated: isSeparated(part),
    };
  });
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** Over the responses that are not separated, if there are any. */
export function meanShare(all: readonly VarianceShares[], shareOf: (one: VarianceShares) => number): number {
  const counted = all.every(({ separated }) => separated) ? all : all.filter(({ separated }) => !separated);
  return counted.reduce((sum, one) => sum + shareOf(one), 0) / counted.length;
}

function describePartition(all: VarianceShares[]): string[] {
  type Column = [heading: string, shareOf: (one: VarianceShares) => number];
  const named = (kind: 'predictors' | 'terms' | 'rowEffects', prefix = ''): Column[] =>
    [...new Set(all.flatMap((one) => Object.keys(one[kind])))].map((name) => [
      prefix + name,
      (one) => (Object.hasOwn(one[kind], name) ? one[kind][name] : 0),
    ]);
  const columns: Column[] = [
    ...[...named('predictors'), ...named('terms'), ...named('rowEffects', 'row effect: ')],
    ['factors', ({ factors }) => factors],
    ['noise', ({ noise }) => noise],
  ];
  return [
    "Shares of each response's variance, on the scale of its link",
    ...formatTable([
      ['', ...columns.map(([heading]) => heading)],
      ...all.map((one) => [one.response + (one.separated ? ' *' : ''), ...columns.map(([, of]) => percent(of(one)))]),
      ['(mean)', ...columns.map(([, of]) => percent(meanShare(all, of)))],
    ]),
    ...(all.some(({ separated }) => separated)
      ? ["* Separated, so its predictors' shares are only large. The mean is of the others, if there are any."]
      : []),
  ].map(plainText);
}

export function partitionVariance(fitted: FactorFitted): VariancePartition {
  const all = varianceShares(fitted);
  return printable(all, () => describePartition(all));
}
