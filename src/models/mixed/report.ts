// From the coordinates of a mixed fit to what the user sees.
import { show } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import { covarianceEntries } from '../../effects/parameters.js';
import type { ParameterValue } from '../../inference/model.js';
import { type Dense, dot, entry, fromRows, multiply, rowOf, tabulate, toRows, zeros } from '../../numeric/dense.js';
import { covarianceFrom, reportedSlopes, reportParameters } from '../../regression/joint/report.js';
import { type FittedTerm, nameEntry } from './parameters.js';
import type { MixedProblem } from './problem.js';
import { idleShapes } from './search.js';
import type { MixedSolution } from './solve.js';
import { isOpenEntry, undeterminedWarning } from './undetermined.js';

const SEVERAL_MODES =
  "Some groups' zeros may be extra or their own, so their effects have two modes, and Laplace's approximation has no maximum. " +
  'These estimates maximise a bounded form of it, so take likelihood ratios as rough. With one grouping, quadrature is exact.';

/** The residual variance, if the roots are relative to it. */
const scaleAt = ({ method, frame }: MixedProblem, x: Float64Array): number =>
  method === 'exact' ? Math.exp(x[frame.columns.length]) : 1;

/** Each term's Λ for the user's effects. */
function userRoots({ chart, placements }: MixedProblem, x: Float64Array): Dense[] {
  return chart.valuesAt(x.subarray(-chart.size)).map(({ root }, t) => multiply(placements[t].transform, root));
}

/** The parameters at a point, with their slopes in its coordinates. */
export function parametersAt(
  problem: MixedProblem,
  at: Pick<MixedSolution, 'x' | 'separation' | 'lacksExtraZeros'> & { log: { converged: boolean } },
): { parameters: ParameterValue[]; slopes: Dense; warnings: FitWarning[] } {
  const { frame, terms, placements, chart, method } = problem;
  const [{ x, separation }, first] = [at, at.x.length - chart.size];
  const own = x.subarray(0, first);
  const { parameters, warnings } = reportParameters(frame, {
    ...at,
    x: own,
    separation: separation && tabulate(separation.rows, first, (i, j) => entry(separation, i, j)),
  });
  const ofRegression = reportedSlopes(frame, own, parameters);
  const slopes = zeros(parameters.length + chart.size, x.length);
  parameters.forEach((_, i) => rowOf(slopes, i).set(rowOf(ofRegression, i)));
  const [roots, scale] = [userRoots(problem, x), scaleAt(problem, x)];
  for (const one of covarianceEntries(terms)) {
    const [root, { transform }, row] = [roots[one.term], placements[one.term], rowOf(slopes, parameters.length)];
    const estimate = scale * dot(rowOf(root, one.row), rowOf(root, one.column));
    parameters.push({ ...nameEntry(terms, one), estimate });
    if (method === 'exact') row[frame.columns.length] = estimate;
    chart.entries.forEach(({ term, row: place, column }, k) => {
      const channel = chart.pivots[term][place];
      if (term === one.term)
        row[first + k] =
          scale *
          (entry(transform, one.row, channel) * entry(root, one.column, column) +
            entry(transform, one.column, channel) * entry(root, one.row, column));
    });
  }
  chart.shapeSlopesAt(x.subarray(first)).forEach((slope, j) => {
    const [{ name, scale: range, coordinate }, place] = [chart.shapes[j], first + chart.entries.length + j];
    rowOf(slopes, parameters.length)[place] = slope;
    parameters.push({ name, scale: range, estimate: coordinate.from(x[place]) });
  });
  return { parameters, slopes, warnings };
}

function boundaryWarnings(
  { terms, chart }: MixedProblem,
  { x, singular }: MixedSolution,
  openTerms: readonly number[],
): FitWarning[] {
  const first = x.length - chart.size;
  return terms.flatMap(({ name, channels, absence }, t) => {
    const lost = chart.entries.filter(
      (one, k) => one.term === t && one.row === one.column && singular.includes(first + k),
    );
    if (lost.length === 0 || openTerms.includes(t)) return [];
    const found =
      lost.length === channels.length
        ? (absence ?? `The levels of ${show(name)} differ no more than chance would make them, so their variance is 0.`)
        : `The effects of ${show(name)} have a variance of 0 or a correlation of ±1, so fewer of them fit as well.`;
    return [boundary(`${found} This is the maximum, and the other estimates hold.`)];
  });
}

/** An idle shape's value means nothing, so it gets no advice. */
function shapeWarnings({ chart }: MixedProblem, { x, free, log }: MixedSolution): FitWarning[] {
  const [first, idle] = [x.length - chart.shapes.length, idleShapes(chart, x)];
  return chart.shapes.flatMap((shape, j) =>
    idle.includes(first + j) || !log.converged
      ? []
      : (shape.advise?.(shape.coordinate.from(x[first + j]), !free.includes(first + j), shape.name) ?? []),
  );
}

/** Puts the residual variance at 0, with no standard error. Returns the small one that the fit stands on. */
function markNoiseless(
  { frame, chart, terms }: MixedProblem,
  { x, noiseless }: MixedSolution,
  { parameters, slopes, warnings }: ReturnType<typeof parametersAt>,
): number | undefined {
  if (noiseless === undefined) return undefined;
  const own = parameters.findIndex(({ name }) => name === frame.own[0].name);
  const [{ name, estimate }, { term }] = [parameters[own], chart.entries[noiseless - (x.length - chart.size)]];
  parameters[own].estimate = 0;
  rowOf(slopes, own).fill(0);
  const found = `${name} is 0, as the rows show no noise apart from ${terms[term].name}.`;
  warnings.push(boundary(`${found} This is the maximum, and the other estimates hold.`));
  return estimate!;
}

/** Flags the parameters that the design leaves open, warns of them, and returns the terms that they belong to. */
function markUndetermined(
  problem: MixedProblem,
  { undetermined }: MixedSolution,
  parameters: ParameterValue[],
  warnings: FitWarning[],
): number[] {
  if (!undetermined) return [];
  const [{ frame, chart }, entries] = [problem, covarianceEntries(problem.terms)];
  const open = entries.filter((one) => isOpenEntry(problem, undetermined, one));
  const hasOwn = frame.problem.family.isNormal && toRows(undetermined.directions).some((one) => one.at(-1) !== 0);
  const flagged = [
    ...parameters.filter(({ name }) => hasOwn && name === frame.own[0].name),
    ...open.map((one) => parameters[parameters.length - chart.size + entries.indexOf(one)]),
  ];
  for (const parameter of flagged) parameter.isUndetermined = true;
  warnings.push(
    undeterminedWarning(
      flagged.map(({ name }) => name),
      undetermined,
    ),
  );
  return open.map(({ term }) => term);
}

function reportTerms(problem: MixedProblem, { x, moments }: MixedSolution): FittedTerm[] {
  const [roots, scale] = [userRoots(problem, x), scaleAt(problem, x)];
  return problem.terms.map(({ spec, channels }, t) => {
    const [root, { means, covariances }] = [roots[t], moments[t]];
    const pairs = channels.flatMap((_, a) => Array.from({ length: a + 1 }, (_, b) => [a, b]));
    const ofPairs = tabulate(pairs.length, pairs.length, (i, j) => {
      const [[a, b], [c, d]] = [pairs[i], pairs[j]];
      return scale * (entry(root, a, c) * entry(root, b, d) + (c === d ? 0 : entry(root, a, d) * entry(root, b, c)));
    });
    // With one channel, each lane is mapped alone.
    const mapped = (map: Dense, values: Float64Array[]): number[][] =>
      map.rows === 1
        ? values.map(
            (lane) => toRows({ rows: 1, columns: lane.length, data: lane.map((value) => map.data[0] * value) })[0],
          )
        : toRows(multiply(map, fromRows(values)));
    return { spec, means: mapped(root, means), covariances: mapped(ofPairs, covariances) };
  });
}

export function reportMixed(
  problem: MixedProblem,
  solution: MixedSolution,
): { parameters: ParameterValue[]; vcov: Dense; terms: FittedTerm[]; warnings: FitWarning[]; varianceFloor?: number } {
  const { parameters, slopes, warnings } = parametersAt(problem, solution);
  const varianceFloor = markNoiseless(problem, solution, { parameters, slopes, warnings });
  solution.degrees?.forEach((df, term) => df > 0 && df < Infinity && (parameters[term].df = df));
  // A shape that is held has no standard error.
  for (let back = 1; back <= problem.chart.shapes.length; back++)
    if (!solution.free.includes(solution.x.length - back)) rowOf(slopes, slopes.rows - back).fill(0);
  const vcov = covarianceFrom(slopes, solution.information, { free: solution.free, separation: solution.flat });
  if (solution.isTempered) warnings.push({ code: 'several-maxima', message: SEVERAL_MODES });
  const openTerms = markUndetermined(problem, solution, parameters, warnings);
  warnings.push(
    ...new Map(problem.terms.flatMap((term) => term.warnings ?? []).map((one) => [one.message, one])).values(),
    ...boundaryWarnings(problem, solution, openTerms),
    ...shapeWarnings(problem, solution),
    ...(vcov ? [] : [singularInformation()]),
  );
  return {
    parameters,
    vcov: vcov ?? tabulate(parameters.length, parameters.length, () => NaN),
    terms: reportTerms(problem, solution),
    warnings,
    varianceFloor,
  };
}
