// From the working coordinates of a joint fit to what the user sees.
import { show, TallyfitError } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import type { Design } from '../../data/design.js';
import { atCoordinate } from '../../families/own.js';
import type { ParameterValue } from '../../inference/model.js';
import {
  apply,
  type Dense,
  dot,
  entry,
  largestSize,
  rowOf,
  sandwich,
  submatrix,
  tabulate,
} from '../../numeric/dense.js';
import { blankOut, type Coefficients, reportCoefficients } from '../coefficients.js';
import { invertInformation } from '../fisher-scoring.js';
import type { JointFrame } from './likelihood.js';
import type { JointSolution } from './solve.js';
import { spreadWarnings } from './spread.js';

export type ReportFrame = Pick<JointFrame, 'problem' | 'design' | 'columns' | 'own' | 'zeroDesign' | 'spreadDesign'>;

export const zeroPartName = (response: string): string => `${response}.zero`;

export function fitsExactly(parameter: string, column: string): TallyfitError {
  const message = `${parameter} has no finite estimate, as when the terms fit ${show(column)} exactly. Use fewer terms or more rows.`;
  return new TallyfitError('not-estimable', message, { column });
}

/** The slopes of the parameters in the working coordinates, but with 1 for each own parameter in its own. */
export function jointTransform({ problem, design, columns, own, zeroDesign, spreadDesign }: ReportFrame): Dense {
  const skipped = problem.categories ? 1 : 0;
  const [p, terms] = [columns.length, design.transform.rows - skipped];
  const [firstZero, firstZeroTerm] = [p + own.length, terms + own.length];
  const zeros = zeroDesign?.transform ?? { rows: 0, columns: 0, data: new Float64Array() };
  const firstSpread = own.findIndex(({ isCoefficient }) => isCoefficient);
  return tabulate(firstZeroTerm + zeros.rows, firstZero + zeros.columns, (i, j) => {
    if (i >= firstZeroTerm) return j >= firstZero ? entry(zeros, i - firstZeroTerm, j - firstZero) : 0;
    if (own[i - terms]?.isCoefficient && own[j - p]?.isCoefficient)
      return entry(spreadDesign!.transform, i - terms - firstSpread, j - p - firstSpread);
    if (j >= p) return +(i - terms === j - p);
    // The intercept that centring the columns makes belongs to the thresholds.
    if (i >= terms) return skipped ? -entry(design.transform, 0, j + 1) : 0;
    return entry(design.transform, i + skipped, j + skipped);
  });
}

type Position = Pick<JointSolution, 'x' | 'separation'>;

/** The coefficients of a design whose working columns start at coordinate `first`, or at −1 without its intercept. */
function reportPart(name: string, design: Design, first: number, { x, separation }: Position): Coefficients {
  const p = design.columns.length;
  const working = Array.from({ length: p }, (_, j) => x[first + j] ?? 0);
  const flat = separation && tabulate(separation.rows, p, (i, j) => rowOf(separation, i)[first + j] ?? 0);
  if (first >= 0) return reportCoefficients(name, design, working, flat);
  const transform = { ...design.transform, data: design.transform.data.slice().fill(0, 0, p) };
  const report = reportCoefficients(name, { ...design, transform }, working, flat);
  return { ...report, parameters: report.parameters.slice(1) };
}

function reportOwn(
  frame: ReportFrame,
  { x, separation }: Position,
  isMaximum: boolean,
): Omit<Coefficients, 'collinear'> {
  const { column } = frame.problem.response;
  const transform = jointTransform(frame);
  const first = transform.rows - frame.own.length - (frame.zeroDesign?.transform.rows ?? 0);
  const warnings: FitWarning[] = [];
  const parameters = frame.own.map((own, k): ParameterValue => {
    const [{ name }, recipe] = [own, rowOf(transform, first + k)];
    const scale = own.isCoefficient ? undefined : own.scale;
    const { value, edge } = atCoordinate(own, dot(recipe, x));
    if (edge === null && isMaximum) throw fitsExactly(name, column);
    if (edge) warnings.push(boundary(`${name} is ${+value.toPrecision(4)}, the end of its range: ${edge.meaning}.`));
    const directions = separation && apply(separation, recipe);
    if (!directions || largestSize(directions) <= 1e-6 * largestSize(recipe)) return { name, estimate: value, scale };
    return { name, estimate: value, scale, unbounded: 0, directions: [...directions] };
  });
  warnings.push(...spreadWarnings(parameters.filter((_, k) => frame.own[k].isCoefficient)));
  return { parameters, warnings };
}

/** The parameters, in the order of the rows of `jointTransform`. */
export function reportParameters(
  frame: ReportFrame,
  solution: Position & { log: { converged: boolean }; lacksExtraZeros?: boolean },
): Omit<Coefficients, 'collinear'> {
  const { problem, design, columns, own, zeroDesign } = frame;
  const { column } = problem.response;
  const parts = [
    reportPart(column, design, problem.categories ? -1 : 0, solution),
    reportOwn(frame, solution, solution.log.converged),
  ];
  const collinear = parts[0].warnings.find(({ code }) => code === 'collinear');
  if (collinear && problem.zeros === 'hurdle')
    collinear.message += ' Under a hurdle only the rows above 0 count here, so a level that has only zeros is absent.';
  if (zeroDesign) {
    const ofZeros = reportPart(zeroPartName(column), zeroDesign, columns.length + own.length, solution);
    if (solution.lacksExtraZeros) {
      const message = `${show(column)} has no ${problem.zeros === 'hurdle' ? '' : 'extra '}zeros, so their chance is 0 and its coefficients are only large. Leave \`zeros\` out.`;
      ofZeros.warnings = [...ofZeros.warnings.filter(({ code }) => code !== 'separation'), boundary(message)];
    }
    parts.push(ofZeros);
  }
  return { parameters: parts.flatMap((part) => part.parameters), warnings: parts.flatMap((part) => part.warnings) };
}

/** The slopes of the reported parameters in the working coordinates. They are 0 for one at an edge. */
export function reportedSlopes(frame: ReportFrame, x: Float64Array, parameters: readonly ParameterValue[]): Dense {
  const transform = jointTransform(frame);
  frame.own.forEach((own, k) => {
    if (own.isCoefficient) return;
    const [i, j] = [parameters.findIndex(({ name }) => name === own.name), frame.columns.length + k];
    const { value, edge } = atCoordinate(own, x[j]);
    transform.data[i * transform.columns + j] = edge === undefined ? 1 / own.coordinate.slope(value) : 0;
  });
  return transform;
}

/** The parameters' covariance, with any at an edge held there. Null if the information is singular. */
export function covarianceFrom(
  slopes: Dense,
  information: Dense,
  { free, separation }: Pick<JointSolution, 'free' | 'separation'>,
): Dense | null {
  const onFree = (matrix: Dense): Dense => tabulate(matrix.rows, free.length, (i, j) => entry(matrix, i, free[j]));
  const inverse = invertInformation(submatrix(information, free), separation && onFree(separation));
  const held = Array.from({ length: slopes.rows }, (_, i) => i).filter((i) => largestSize(rowOf(slopes, i)) === 0);
  return inverse && blankOut(sandwich(onFree(slopes), inverse), held);
}

export function reportJoint(
  frame: ReportFrame,
  solution: JointSolution,
): { parameters: ParameterValue[]; vcov: Dense; warnings: FitWarning[] } {
  const { parameters, warnings } = reportParameters(frame, solution);
  const vcov = covarianceFrom(reportedSlopes(frame, solution.x, parameters), solution.point.information, solution);
  if (!vcov) warnings.push(singularInformation());
  return { parameters, vcov: vcov ?? tabulate(parameters.length, parameters.length, () => NaN), warnings };
}
