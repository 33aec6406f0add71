// A design's part of what the user sees: its parameters, its effects, and what it adds to the errors.
import { show } from '../../core/errors.js';
import { boundary, type FitWarning } from '../../core/warnings.js';
import { gram } from '../../data/design.js';
import type { ParameterValue } from '../../inference/model.js';
import { type Dense, entry, lowerTriangle, sandwich, tabulate } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { groupByDesign, mimicry } from './axes.js';
import { rowEffectName, termName } from './design.js';
import { shapeValues } from './design-coordinates.js';
import { beyondBlocks, coefficientCovariance, sharedCovarianceOf } from './design-errors.js';
import type { Layout, PlacedTerm } from './layout.js';
import type { Point } from './objective.js';
import { type DesignState, loadingName } from './parameters.js';
import type { FactorProblem, Member } from './problem.js';
import { specificName } from './specific.js';
import { spreadOverRows } from './term-spread.js';

/** A row effect whose variance is below this has vanished. */
const NO_VARIANCE = 1e-5;

/** A response's parameter in one channel. */
export interface ChannelParameter extends ParameterValue {
  channel: number;
  /** In its coordinate. */
  slope: number;
  /** What doubt about the effects' own spread adds to its coordinate's variance. */
  doubt: number;
}

/** Its loadings on the terms' factors, and then the variances of its own effects. `at` has its values by channel. */
export function termParameters(
  column: string,
  { terms, channels }: Layout,
  at: Float64Array,
  stretch: Float64Array,
): ChannelParameter[] {
  const loadings = terms.flatMap((term, t) =>
    Array.from({ length: term.isRowEffect ? 0 : term.rank }, (_, a): ChannelParameter => {
      const [channel, slope] = [channels.from[t] + a, term.scale];
      return { name: loadingName(column, a, termName(term)), estimate: slope * at[channel], channel, slope, doubt: 0 };
    }),
  );
  const variances = terms.flatMap((term, t): ChannelParameter[] => {
    const channel = channels.own[t];
    if (channel < 0) return [];
    const [sd, name] = [term.scale * at[channel], specificName(`${column} | ${termName(term)}`)];
    const doubt = (at[channel] / stretch[channel]) ** 2 / (2 * term.effects.count);
    return [{ name, estimate: sd * sd, scale: 'log', channel, slope: 2 * sd * term.scale * stretch[channel], doubt }];
  });
  return [...loadings, ...variances];
}

/** By term of a response's design: the levels' degrees of freedom, if it is constant within those of a grouping. */
export function levelDegrees(
  { frame: { design } }: Member,
  { terms }: Layout,
  { weights }: FactorProblem,
): (number | undefined)[] {
  const squares = gram(design.columns, weights);
  const byGrouping = terms.flatMap(({ spec, effects: { count, bundles } }) => {
    if (spec?.kind !== 'group' || count === weights.length) return [];
    const [{ levels, lanes }] = bundles;
    const [sizes, ...sums] = [lanes[0], ...design.columns].map((column) =>
      withArena((arena, { gatherLane }) => {
        const out = arena.f64(count);
        gatherLane(out.ptr, 1, levels, lanes[0], column, weights.length);
        return out.copy();
      }),
    );
    const between = (a: number, b: number): number =>
      sizes.reduce((sum, size, g) => sum + (sums[a][g] * sums[b][g]) / size, 0);
    const isConstant = sums.map((_, c) => between(c, c) > (1 - 1e-9) * entry(squares, c, c));
    const df = Math.max(count - isConstant.filter(Boolean).length, 1);
    return [design.spec.terms.map((_, t) => (isConstant[design.kept.indexOf(t)] ? df : Infinity))];
  });
  return design.spec.terms
    .map((_, t) => Math.min(...byGrouping.map((all) => all[t])))
    .map((df) => (df < Infinity ? df : undefined));
}

function keptTerm(layout: Layout, term: PlacedTerm): DesignState['terms'][number] {
  const { links, linking, terms } = layout;
  const { spec, rank, isRowEffect, hasOwn, scale, region } = term;
  const own = linking.shared.length + terms.filter((one) => one.hasOwn).indexOf(term);
  return {
    ...{ spec, rank, scale, ...(isRowEffect && { isRowEffect }), ...(hasOwn && { hasOwn }) },
    ...(term.effects.prior && { spread: spreadOverRows(layout, term) }),
    scores: region < 0 || !spec ? [] : Array.from(links.meansIn(region)),
    ...(hasOwn && { ownScores: Array.from(links.meansIn(own)) }),
  };
}

/** The point must be the last that was evaluated, and `blocks` its responses' information. It moves the sites. */
export function reportDesign(
  problem: FactorProblem,
  layout: Layout,
  point: Point,
  blocks: readonly Dense[],
): { parameters: ParameterValue[]; state: DesignState; warnings: FitWarning[] } {
  const [{ x }, first, tied] = [
    point,
    problem.sweeper.at.length,
    layout.terms.filter(({ isRowEffect }) => isRowEffect),
  ];
  const terms = layout.terms.map((term) => keptTerm(layout, term));
  const whole = coefficientCovariance(problem, layout, point);
  const mimicries = whole
    ? undefined
    : [...groupByDesign(problem)].map(([design, { inverse }]) =>
        layout.terms.map((term) =>
          lowerTriangle(sandwich(design.transform, mimicry(design, inverse, term, problem.sweeper.rows))),
        ),
      );
  const warnings = layout.terms.flatMap(({ term }) => term?.warnings ?? []);
  const ofRows = tied.map((term, k) => {
    const isGone = x[first + k] ** 2 < NO_VARIANCE;
    if (isGone)
      warnings.push(
        boundary(`The row effect ${show(termName(term))} has a variance of 0, so the fit is as good without it.`),
      );
    const estimate = isGone ? 0 : term.scale * x[first + k];
    return {
      parameter: { name: rowEffectName(term), estimate, scale: 'log' as const },
      slope: isGone ? NaN : term.scale,
    };
  });
  const ofShapes = shapeValues(layout, x).map((estimate, s) => {
    const [{ name, scale, coordinate, bounds, advise }, at] = [layout.shapes[s], x[first + tied.length + s]];
    warnings.push(...(advise?.(estimate, at <= bounds[0] || at >= bounds[1], name) ?? []));
    return { parameter: { name, estimate, scale }, slope: 1 / coordinate.slope(estimate) };
  });
  const [shared, covariance] = [[...ofRows, ...ofShapes], sharedCovarianceOf(problem, point)];
  const errors = tabulate(
    shared.length,
    shared.length,
    (a, b) => shared[a].slope * shared[b].slope * entry(covariance, a, b),
  );
  return {
    parameters: shared.map(({ parameter }) => parameter),
    state: {
      terms,
      errors: lowerTriangle(errors),
      ...(whole ? { beyondBlocks: lowerTriangle(beyondBlocks(problem, whole, blocks)) } : { mimicries }),
    },
    warnings,
  };
}
