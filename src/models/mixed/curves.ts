// A fit's smooths as terms of its regression: their coefficients, the joint covariance, and their degrees of freedom.
import { TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { Table } from '../../data/table.js';
import { type FittedEffects, Posterior } from '../../effects/posterior.js';
import type { Term } from '../../effects/term.js';
import type { MeanCurve, MeanCurves } from '../../inference/model.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, dot, entry, multiply, submatrix, tabulate, zeros } from '../../numeric/dense.js';
import { firstOwn, firstZero } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { firstVariance, type MixedSpecified, type MixedState, regressionOf, termsOf } from './parameters.js';
import { effectsOf, type MaybeFitted } from './training-rows.js';

/** One `s()` term of a fit. */
export interface Smooth {
  /** Such as `s(x)`. */
  term: string;
  /** Its effective degrees of freedom, which are 1 for a straight line. Null if the fit has no standard errors. */
  edf: number | null;
}

/** Their covariance is dense. */
const MOST_COEFFICIENTS = 4000;
const AT_ONCE = 128;

/** The term with its levels and none of the rows, whose columns it then does not need. */
export const withoutRows = (term: Term): Term => ({
  ...term,
  place: (arena) => ({
    ...term.unplaced(arena),
    bundles: [],
    open: null,
    placed: 0,
    ...(term.spec.part && { part: 1 }),
  }),
});

/** The places in its part's design of the terms that complete a curve. */
export function linesOf({ design, zeroDesign }: MixedState, { spec, curve }: Term): number[] {
  const { terms } = spec.part ? zeroDesign! : design;
  return [...terms.keys()].filter((j) => {
    const { parts } = terms[j];
    const isLine = (columns: string[]): boolean =>
      parts.length === columns.length &&
      columns.every((name) => parts.some(({ column, basis }) => column === name && !basis));
    return curve!.lines.some(isLine);
  });
}

/** The place among the parameters of a part's first column. An ordinal response's intercept has none, and is at −1. */
export function firstColumn(specified: MixedSpecified, part?: 'zeros'): number {
  const model = regressionOf(specified);
  return part ? firstZero(model) : firstOwn(model) - model.design.terms.length;
}

export const curveSize = (specified: MixedSpecified): number =>
  termsOf(specified).reduce((sum, { curve }) => sum + (curve?.design.terms.length ?? 0), 0);

/** `use` also gets the places of each curve's effects among all. */
function withCurveEffects<Result>(
  effects: FittedEffects,
  use: (posterior: Posterior, places: number[][]) => Result,
): Result {
  return withArena((arena) => {
    let size = 0;
    const places = effects.terms.flatMap(({ curve }, t) => {
      const [first, means] = [size, effects.means![t]];
      size += means.length * means[0].length;
      return curve ? [curve.design.terms.map((_, j) => first + j)] : [];
    });
    return use(
      new Posterior(arena, { ...effects, terms: effects.terms.map(withoutRows) }, Table.blank(0), false),
      places,
    );
  });
}

/** Of all the curves' effects, given the parameters. */
export function curvePosterior(effects: FittedEffects): ReturnType<Posterior['ofEffects']> {
  return withCurveEffects(effects, (posterior, places) => {
    const all = places.flat();
    checkLimit(
      "coefficients in the fit's smooths",
      all.length,
      MOST_COEFFICIENTS,
      'Use fewer knots or levels, or `predict`.',
    );
    return posterior.ofEffects(all);
  });
}

/**
 * The estimates' covariance, with 0 for one that is collinear or at the end of its range. With `isHeld`, that of the
 * coefficients given all the others.
 */
function usableCovariance(fitted: MaybeFitted, isHeld: boolean): Dense {
  const [{ parameters }, model, vcov] = [fitted, regressionOf(fitted), fitted.vcov!()];
  const [ownAt, zeroAt, end] = [firstOwn(model), firstZero(model), firstVariance(fitted)];
  const all = [...parameters.keys()];
  const coefficients = all.filter((j) => (j < ownAt || (j >= zeroAt && j < end)) && parameters[j].estimate !== null);
  const others = all.filter((j) => ((j >= ownAt && j < zeroAt) || j >= end) && entry(vcov, j, j) > 0);
  const order = [...others, ...coefficients];
  const block = submatrix(vcov, order);
  if (isHeld) {
    const { factor } = choleskyDropping(block, 1e-12);
    const taken = tabulate(order.length, others.length, (i, j) => entry(factor, i, j));
    multiply(taken, taken, 'second').data.forEach((value, k) => (block.data[k] -= value));
  }
  const result = zeros(all.length);
  order.forEach((i, a) => order.forEach((j, b) => (result.data[i * all.length + j] = entry(block, a, b))));
  return result;
}

function jointCovariance(fitted: MaybeFitted, isHeld: boolean): Dense {
  const [{ covariance, slopes }, usable] = [curvePosterior(effectsOf(fitted, false)), usableCovariance(fitted, isHeld)];
  const [across, { rows }] = [multiply(slopes, usable), usable];
  const [moved, own] = [multiply(across, slopes, 'second'), isHeld ? usable : fitted.vcov!()];
  return tabulate(rows + covariance.rows, rows + covariance.rows, (a, b) => {
    const [i, j] = [Math.max(a, b) - rows, Math.min(a, b) - rows];
    if (i < 0) return entry(own, a, b);
    return j < 0 ? entry(across, i, j + rows) : entry(covariance, i, j) + entry(moved, i, j);
  });
}

/** Undefined if there are none, or if the model has seen no rows. */
export function curvesOf(fitted: MaybeFitted): MeanCurves | undefined {
  if (curveSize(fitted) === 0) return undefined;
  const { terms, values, means } = effectsOf(fitted, false);
  const list = terms.flatMap((term, t): MeanCurve[] => {
    const { curve, spec } = term;
    if (!curve || !means) return [];
    const estimates = means[t][0].flatMap((_, level) => means[t].map((lane) => lane[level]));
    const [name, variance] = [term.label([0]), values[t].root.data[0] ** 2];
    return [{ name, part: spec.part, design: curve.design, estimates, variance, lines: linesOf(fitted.state, term) }];
  });
  const known: Dense[] = [];
  const covariance = (isHeld: boolean): Dense => (known[+isHeld] ??= jointCovariance(fitted, isHeld));
  return means ? { list, covariance } : undefined;
}

/** By curve, the sum of its effects' variances, with the coefficients unknown too. */
function posteriorTraces(fitted: MaybeFitted): number[] {
  const usable = usableCovariance(fitted, true);
  return withCurveEffects(effectsOf(fitted, false), (posterior, places) =>
    places.map((own) => {
      let trace = 0;
      for (let from = 0; from < own.length; from += AT_ONCE) {
        const { covariance, slopes } = posterior.ofEffects(own.slice(from, from + AT_ONCE));
        trace += dot(multiply(slopes, usable).data, slopes.data);
        for (let j = 0; j < covariance.rows; j++) trace += entry(covariance, j, j);
      }
      return trace;
    }),
  );
}

/** Each effect counts by the share of its variance that the rows take away. */
function findSmooths(fitted: MaybeFitted, curves: readonly MeanCurve[]): Smooth[] {
  let traces: number[] = [];
  try {
    traces = posteriorTraces(fitted);
  } catch (error) {
    if (!(error instanceof TallyfitError)) throw error;
  }
  return curves.map(({ name, part, estimates, variance, lines }, c) => {
    const first = firstColumn(fitted, part);
    const straight = lines.filter((j) => fitted.parameters[first + j].estimate !== null).length;
    const edf = straight + (variance > 0 ? Math.max(estimates.length - traces[c] / variance, 0) : 0);
    return { term: part ? `zero.${name}` : name, edf: Number.isFinite(edf) ? edf : null };
  });
}

const smooths = new WeakMap<MixedState, Smooth[]>();

/** A saved fit keeps the evidence that they follow from. */
export function smoothsOf(fitted: MaybeFitted): readonly Smooth[] {
  if (!smooths.has(fitted.state)) {
    const curves = curvesOf(fitted);
    smooths.set(fitted.state, curves ? findSmooths(fitted, curves.list) : []);
  }
  return smooths.get(fitted.state)!;
}

export function describeSmooths(fitted: MaybeFitted): string[] {
  const listed = smoothsOf(fitted).map(({ term, edf }) => `${term} ${edf?.toFixed(2) ?? 'unknown'}`);
  return listed.length > 0 ? [`effective degrees of freedom: ${listed.join('; ')}`] : [];
}
