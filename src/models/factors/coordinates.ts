// Between a fit's parameters and the coordinates of its search.
import { clamp } from '../../families/family.js';
import { type Dense, dot, entry, rowOf } from '../../numeric/dense.js';
import { reportedSlopes } from '../../regression/joint/report.js';
import { type FactorSpecified, partsOf } from './parameters.js';
import type { FactorProblem } from './problem.js';

/** The slopes of response j's coefficients and thresholds, which are linear, in its first coordinates. */
export function linearSlopes(fitted: FactorSpecified, { members }: FactorProblem, j: number): Dense {
  const [{ frame, alone }, { first, firstLoading }] = [members[j], partsOf(fitted)[j]];
  const x = Float64Array.from({ length: frame.columns.length + frame.own.length }, (_, i) => alone[i] ?? 0);
  return reportedSlopes(frame, x, fitted.parameters.slice(first, firstLoading));
}

export function coordinatesOf(fitted: FactorSpecified, problem: FactorProblem): Float64Array {
  const all = new Float64Array(problem.sweeper.firsts.at(-1)!);
  partsOf(fitted).forEach(({ first, firstLoading, loadings, categories }, j) => {
    const { design, columns, own } = problem.members[j].frame;
    const [slopes, x] = [linearSlopes(fitted, problem, j), all.subarray(problem.sweeper.firsts[j])];
    const explained = (row: number): number =>
      dot(rowOf(slopes, row).subarray(0, columns.length), x.subarray(0, columns.length));
    const skipped = categories ? 1 : 0;
    // A working column is made of its own term and earlier ones, so this is a back substitution.
    for (let c = columns.length - 1; c >= 0; c--) {
      const row = design.kept[c + skipped] - skipped;
      x[c] = (fitted.parameters[first + row].estimate! - explained(row)) / entry(slopes, row, c);
    }
    own.forEach(({ coordinate, bounds }, k) => {
      const i = firstLoading - own.length + k;
      x[columns.length + k] = clamp(coordinate.to(fitted.parameters[i].estimate!) - explained(i - first), ...bounds);
    });
    x.set(loadings, columns.length + own.length);
  });
  return all;
}
