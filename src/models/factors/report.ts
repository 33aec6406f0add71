// From the maximum to parameters in the user's units, their errors, and one warning of each kind for all responses.
import { show, showList } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import type { Design } from '../../data/design.js';
import { atCoordinate } from '../../families/own.js';
import type { ParameterValue } from '../../inference/model.js';
import { type Dense, entry, fromRows, lowerTriangle, rowOf, sandwich, tabulate } from '../../numeric/dense.js';
import { covarianceFrom, reportedSlopes, reportParameters } from '../../regression/joint/report.js';
import { type ChannelParameter, levelDegrees, reportDesign, termParameters } from './design-report.js';
import type { FactorSettings } from './options.js';
import { loadingsIn, place, type Point } from './objective.js';
import { ownPenalty, PEAKED_POWER } from './own-penalty.js';
import { type FactorState, loadingName } from './parameters.js';
import { axesOf, groupByDesign } from './axes.js';
import { noiseAt } from './pooling-noise.js';
import { reportPooling } from './pooling-report.js';
import type { FactorProblem, Member } from './problem.js';

/** An axis whose squared loadings add up to less than this has collapsed. */
const NO_LENGTH = 1e-3;

interface Reported {
  parameters: ParameterValue[];
  /** Null if the information is singular. */
  errors: Dense | null;
  /** Those at an end of their range, and what that means. */
  edges: { name: string; meaning?: string }[];
}

function reportMember(
  { frame, separation, design, hasSpecific, fences, law }: Member,
  at: Omit<Point, 'gradient'> & { pull: Float64Array },
  block: Dense,
  { shrinkage, rank, pooling }: FactorSettings,
  ofTerms: readonly ChannelParameter[],
): Reported {
  const { x, stretch, bend } = at;
  const [size, firstLoading] = [x.length, design.length + frame.own.length];
  const widened = (columns: number): Dense | null =>
    separation && tabulate(separation.rows, columns, (i, j) => (j < separation.columns ? entry(separation, i, j) : 0));
  const own = x.subarray(0, firstLoading);
  const { parameters } = reportParameters(frame, {
    x: own,
    separation: widened(firstLoading),
    log: { converged: false },
  });
  const slopes = reportedSlopes(frame, own, parameters);
  const ofRows = Array.from({ length: rank }, (_, channel): ChannelParameter => {
    const name = loadingName(frame.problem.response.column, channel);
    return { name, estimate: x[firstLoading + channel], channel, slope: 1, doubt: 0 };
  });
  const channels = [...ofRows, ...ofTerms];
  for (const { name, estimate, scale } of channels) parameters.push({ name, estimate, ...(scale && { scale }) });
  const allSlopes = tabulate(parameters.length, size, (i, j) => {
    const one = channels[i - slopes.rows];
    return one ? one.slope * +(j === firstLoading + one.channel) : j < firstLoading ? entry(slopes, i, j) : 0;
  });
  // At the maximum, the penalty on a specific variance adds just its weight to the curvature in the log.
  const ofSpecific = hasSpecific ? [[shrinkage]] : [];
  const ofOwn = fences.length > 0 ? ownPenalty(fences, x.subarray(design.length), shrinkage).curvature : ofSpecific;
  const ofPenalty = (i: number, j: number): number =>
    ofOwn[i - design.length]?.[j - design.length] ?? (i === j ? bend[i] : 0);
  // Pooled slopes are off their own maximum, where only the expected information keeps a normal mean and spread apart.
  const ofData = (i: number, j: number): number =>
    pooling && law.family.isNormal && i < design.length !== j < design.length ? 0 : entry(block, i, j);
  const information = tabulate(size, size, (i, j) => ofData(i, j) * stretch[i] * stretch[j] + ofPenalty(i, j));
  const isAtEdge = (i: number): boolean =>
    i >= design.length && i < firstLoading && atCoordinate(frame.own[i - design.length], x[i]).edge !== undefined;
  const free = [...x.keys()].filter((i) => !isAtEdge(i) && stretch[i] !== 0);
  const edges = frame.own.flatMap((own, k) =>
    isAtEdge(design.length + k)
      ? [{ name: own.name, meaning: atCoordinate(own, x[design.length + k]).edge?.meaning }]
      : [],
  );
  const covarianceOf = (slopesOf: Dense): Dense | null => {
    const within = (some: number[]): Dense | null =>
      covarianceFrom(slopesOf, information, { free: some, separation: widened(size) });
    // The block takes a group's cells one by one, which can leave it flat in a term's loadings. They then count as known.
    return within(free) ?? (ofTerms.length > 0 ? within(free.filter((i) => i < firstLoading + rank)) : null);
  };
  const errors = covarianceOf(allSlopes);
  channels.forEach(
    ({ slope, doubt }, k) => errors && (errors.data[(slopes.rows + k) * (errors.rows + 1)] += slope * slope * doubt),
  );
  if (shrinkage > 0 && frame.design.spec.terms[0]?.parts.length === 0 && !frame.problem.categories) {
    // The penalty draws a patchy species' variance down, and so its intercept up: by about one Newton step on its pull.
    const withPull = fromRows([[...rowOf(allSlopes, 0)], [...at.pull]]);
    const bias = -(covarianceOf(withPull)?.data[1] ?? NaN);
    if (Number.isFinite(bias)) parameters[0].bias = bias;
  }
  return { parameters, errors, edges };
}

function gatherWarnings(problem: FactorProblem, { x }: Point, reports: readonly Reported[]): FitWarning[] {
  const parameters = reports.flatMap((report) => report.parameters);
  const named = (test: (parameter: ParameterValue) => unknown): string[] =>
    parameters.filter(test).map(({ name }) => name);
  const [collinear, separated] = [named(({ relation }) => relation), named(({ directions }) => directions)];
  const edges = reports.flatMap((report) => report.edges);
  const singular = problem.specs.filter((_, j) => !reports[j].errors).map(({ column }) => column);
  const loadings = loadingsIn(problem, x, axesOf(problem)[0], true);
  const lengthOf = (a: number): number => reports.reduce((sum, _, j) => sum + entry(loadings, j, a) ** 2, 0);
  const axes = Array.from({ length: loadings.columns }, (_, a) => a).filter((a) => lengthOf(a) >= NO_LENGTH).length;
  const count = problem.members.filter(({ separation }) => separation).length;
  const peaked = problem.members.flatMap(({ law, design, frame }, j) =>
    law.family.name === 'tweedie' && x[problem.sweeper.firsts[j] + design.length] < PEAKED_POWER
      ? [frame.own[0].name].filter((power) => !edges.some(({ name }) => name === power))
      : [],
  );
  const warnings: (FitWarning | false)[] = [
    collinear.length > 0 && {
      code: 'collinear',
      message: `These terms are constant or repeat earlier ones, and have no estimate: ${showList(collinear)}.`,
    },
    separated.length > 0 && {
      code: 'separation',
      message:
        `For ${count} response${count > 1 ? 's' : ''}, some rows are predicted perfectly, as when a species is absent from a level. ` +
        `These coefficients are only large, and have no standard error: ${showList(separated, 5)}. The rest of the fit holds.`,
    },
    edges.length > 0 &&
      boundary(
        `These are at an end of their range: ${showList(
          edges.map(({ name }) => name),
          5,
        )}.` + (edges[0].meaning ? ` For ${show(edges[0].name)}, ${edges[0].meaning}.` : ''),
      ),
    peaked.length > 0 &&
      boundary(
        `These are near 1, as the amounts are like multiples of one unit: ${showList(peaked, 5)}. Their dispersions ` +
          "then measure that unit more than the spread. In whole units, the 'negative-binomial' family may fit better.",
      ),
    axes < loadings.columns &&
      boundary(
        `The loadings span only ${axes} of the ${loadings.columns} axes, so a \`rank\` of ${axes} fits as well.`,
      ),
    singular.length > 0 && {
      ...singularInformation(),
      message: `${singularInformation().message} It affects ${showList(singular)}.`,
    },
  ];
  return warnings.filter((warning) => warning !== false);
}

/** The errors are those without pooling. `blocks` are the responses' information at the point. */
export function reportMembers(problem: FactorProblem, point: Point, blocks: readonly Dense[]): Reported[] {
  const { members, sweeper, options, layout } = problem;
  const pulls = place(problem, point.x).gradient;
  const degrees = new Map<Design, ReturnType<typeof levelDegrees>>();
  return members.map((member, j) => {
    const [x, stretch, bend, pull] = [point.x, point.stretch, point.bend, pulls].map((all) =>
      all.subarray(sweeper.firsts[j], sweeper.firsts[j + 1]),
    );
    const at = sweeper.at.view.slice(sweeper.firsts[j + 1] - sweeper.rank, sweeper.firsts[j + 1]);
    const ofTerms = layout ? termParameters(problem.specs[j].column, layout, at, stretch.slice(-sweeper.rank)) : [];
    const report = reportMember(member, { ...point, x, stretch, bend, pull }, blocks[j], options, ofTerms);
    if (!layout) return report;
    const { design } = member.frame;
    if (!degrees.has(design)) degrees.set(design, levelDegrees(member, layout, problem));
    degrees
      .get(design)!
      .slice(member.law.categories ? 1 : 0)
      .forEach((df, t) => df && (report.parameters[t].df = df));
    return report;
  });
}

/** The point must be the last that was evaluated. */
export function reportFactors(
  problem: FactorProblem,
  point: Point,
): { parameters: ParameterValue[]; state: FactorState; warnings: FitWarning[] } {
  const { members, sweeper, layout, pool } = problem;
  const blocks = sweeper.informationBlocks();
  const reports = reportMembers(problem, point, blocks);
  const unpooled = reports.map(({ errors }) => errors);
  const pooled = pool.length > 0 ? reportPooling(pool, point, noiseAt(problem, point, blocks, unpooled)) : null;
  pooled?.errors.forEach((errors, j) => (reports[j].errors = errors));
  const ofDesign = layout && reportDesign(problem, layout, point, blocks);
  const groups = [...groupByDesign(problem)];
  const places = new Map(groups.map(([design], k) => [design, k]));
  const state: FactorState = {
    designs: groups.map(([{ spec, transform }, { inverse }]) => ({
      spec,
      inverse: lowerTriangle(sandwich(transform, inverse)),
    })),
    responses: members.map(({ frame, law, hasSpecific, unit }, j) => ({
      column: frame.problem.response.column,
      design: places.get(frame.design)!,
      categories: law.categories && [...law.categories],
      specific: hasSpecific || undefined,
      unit: law.family.isNormal ? unit : undefined,
      errors: reports[j].errors ? lowerTriangle(reports[j].errors) : undefined,
    })),
    penalizedLogLik: point.value,
    ...(ofDesign && { design: ofDesign.state }),
    ...(pooled && { pooling: pooled.state }),
  };
  return {
    parameters: [
      ...reports.flatMap(({ parameters }) => parameters),
      ...(ofDesign?.parameters ?? []),
      ...(pooled?.parameters ?? []),
    ],
    state,
    warnings: [...gatherWarnings(problem, point, reports), ...(ofDesign?.warnings ?? []), ...(pooled?.warnings ?? [])],
  };
}
