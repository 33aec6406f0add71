// From the coordinates of a mixed fit to what the user sees.
import { show } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import type { ParameterValue } from '../../inference/model.js';
import { type Dense, entry, fromRows, multiply, rowOf, tabulate, toRows } from '../../numeric/dense.js';
import { covarianceFrom, reportedSlopes, reportParameters } from '../../regression/joint/report.js';
import { groupingName } from './groupings.js';
import { covarianceEntries, type FittedGrouping, nameEntry } from './parameters.js';
import { type MixedProblem, rootsAt } from './problem.js';
import type { MixedSolution } from './solve.js';

/** The residual variance, if the roots are relative to it. */
const scaleAt = ({ method, frame }: MixedProblem, x: Float64Array): number =>
  method === 'exact' ? Math.exp(x[frame.columns.length]) : 1;

/** Each grouping's Λ for the user's effects. */
function userRoots(problem: MixedProblem, x: Float64Array): Dense[] {
  return rootsAt(problem, x.subarray(x.length - problem.entries.length)).map((root, g) =>
    multiply(problem.groupings[g].transform, root),
  );
}

/** The parameters at a point, with their slopes in its coordinates. */
export function parametersAt(
  problem: MixedProblem,
  at: Pick<MixedSolution, 'x' | 'separation' | 'lacksExtraZeros'> & { log: { converged: boolean } },
): { parameters: ParameterValue[]; slopes: Dense; warnings: FitWarning[] } {
  const { frame, groupings, entries, method } = problem;
  const [{ x, separation }, first] = [at, at.x.length - entries.length];
  const own = x.subarray(0, first);
  const { parameters, warnings } = reportParameters(frame, {
    ...at,
    x: own,
    separation: separation && tabulate(separation.rows, first, (i, j) => entry(separation, i, j)),
  });
  const ofRegression = reportedSlopes(frame, own, parameters);
  const rows = parameters.map((_, i) => [...rowOf(ofRegression, i), ...entries.map(() => 0)]);
  const [roots, scale] = [userRoots(problem, x), scaleAt(problem, x)];
  for (const one of covarianceEntries(groupings)) {
    const [root, { transform }] = [roots[one.grouping], groupings[one.grouping]];
    const estimate = scale * entry(multiply(root, root, 'second'), one.row, one.column);
    parameters.push({ ...nameEntry(groupings, one), estimate });
    const inRoots = entries.map(({ grouping, row, column }) =>
      grouping !== one.grouping
        ? 0
        : scale *
          (entry(transform, one.row, row) * entry(root, one.column, column) +
            entry(transform, one.column, row) * entry(root, one.row, column)),
    );
    rows.push([...own.map((_, i) => (method === 'exact' && i === frame.columns.length ? estimate : 0)), ...inRoots]);
  }
  return { parameters, slopes: fromRows(rows), warnings };
}

function boundaryWarnings({ groupings, entries }: MixedProblem, { x, singular }: MixedSolution): FitWarning[] {
  const first = x.length - entries.length;
  return groupings.flatMap((grouping, g) => {
    const lost = entries.filter(
      (one, k) => one.grouping === g && one.row === one.column && singular.includes(first + k),
    );
    if (lost.length === 0) return [];
    const name = show(groupingName(grouping));
    const found =
      lost.length === grouping.columns.length
        ? `The levels of ${name} differ no more than chance would make them, so their variance is 0.`
        : `The effects of ${name} have a variance of 0 or a correlation of ±1, so fewer of them fit as well.`;
    return [boundary(`${found} This is the maximum, and the other estimates hold.`)];
  });
}

function reportGroupings(problem: MixedProblem, { x, posterior }: MixedSolution): FittedGrouping[] {
  const [roots, scale] = [userRoots(problem, x), scaleAt(problem, x)];
  return problem.groupings.map(({ by, effects, blocks, labels, count }, g) => {
    const [root, { means, covariances }] = [roots[g], posterior[g]];
    const pairs = effects.terms.flatMap((_, a) => Array.from({ length: a + 1 }, (_, b) => [a, b]));
    const ofPairs = tabulate(pairs.length, pairs.length, (i, j) => {
      const [[a, b], [c, d]] = [pairs[i], pairs[j]];
      return scale * (entry(root, a, c) * entry(root, b, d) + (c === d ? 0 : entry(root, a, d) * entry(root, b, c)));
    });
    const mapped = (map: Dense, values: Float64Array[]): number[][] => toRows(multiply(map, fromRows(values, count)));
    return { by, effects, blocks, labels, means: mapped(root, means), covariances: mapped(ofPairs, covariances) };
  });
}

export function reportMixed(
  problem: MixedProblem,
  solution: MixedSolution,
): { parameters: ParameterValue[]; vcov: Dense; groupings: FittedGrouping[]; warnings: FitWarning[] } {
  const { parameters, slopes, warnings } = parametersAt(problem, solution);
  solution.degrees?.forEach((df, term) => df > 0 && df < Infinity && (parameters[term].df = df));
  const vcov = covarianceFrom(slopes, solution.information, { free: solution.free, separation: solution.flat });
  warnings.push(...boundaryWarnings(problem, solution), ...(vcov ? [] : [singularInformation()]));
  return {
    parameters,
    vcov: vcov ?? tabulate(parameters.length, parameters.length, () => NaN),
    groupings: reportGroupings(problem, solution),
    warnings,
  };
}
