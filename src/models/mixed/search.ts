// The maximum of a mixed model's likelihood. In the roots of the covariances, a singular one is an ordinary point.
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, entry, largestSize, multiply } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton, type NewtonOptions } from '../../optimize/newton.js';
import type { Evaluate } from '../../optimize/quasi-newton.js';
import type { Objective } from './objective.js';
import { type MixedProblem, rootsAt } from './problem.js';

export type Limits = Required<Pick<NewtonOptions, 'lower' | 'upper' | 'longestMove'>>;

export interface Ascent {
  x: Float64Array;
  value: number;
  information: Dense;
  /** The entries of the roots that are held at 0, as coordinates. */
  singular: number[];
  log: IterationLog;
}

/** On a log or logit scale, a standard deviation of 50 is past any meaning. Beside a residual one, digits run out. */
const [MOST_ROOT, MOST_RELATIVE_ROOT] = [50, 1e6];
/** With more error than this in its value, a maximum cannot be placed. */
const MOST_ROUNDING = 1e-3;
const MOST_QUICK_ITERATIONS = 40;
/** A root whose removal costs less than this is 0. */
const NEGLIGIBLE = 2e-6;
/** Up to this many rows, a doubtful maximum is checked from other starts. */
const MOST_ROWS_TO_RESTART = 5000;
const FEW_LEVELS = 10;

/** A tiny variance beside a correlation of ±1 makes a curved ridge, which a normal response can afford to follow. */
export const newMixedLog = ({ method }: MixedProblem, control: IterationControl = {}): IterationLog =>
  new IterationLog(control, { maxIterations: method === 'exact' ? 500 : 200, tolerance: 1e-9 });

/** The limits of the roots' entries, after those of the coordinates before them. */
export function withRootLimits({ entries, method }: MixedProblem, before: Limits): Limits {
  const [most, first] = [method === 'exact' ? MOST_RELATIVE_ROOT : MOST_ROOT, before.lower.length];
  return {
    lower: [...Array.from(before.lower), ...entries.map(() => -most)],
    upper: [...Array.from(before.upper), ...entries.map(() => most)],
    longestMove: (value, i) =>
      i < first ? before.longestMove(value, i) : 0.7 + Math.abs(value) * (method === 'exact' ? 2 : 0.7),
  };
}

/** The point with each root that has all but lost a dimension made singular, and the entries that are then held. */
function onBoundary(problem: MixedProblem, x: Float64Array, information: Dense): Pick<Ascent, 'x' | 'singular'> {
  const first = x.length - problem.entries.length;
  const isLost = (i: number): boolean =>
    x[i] ** 2 * Math.abs(entry(information, i, i)) < 2 * NEGLIGIBLE && Math.abs(x[i]) < 0.05;
  const values = problem.entries.map(({ row, column }, k) => (row === column && isLost(first + k) ? 0 : x[first + k]));
  if (!values.includes(0)) return { x, singular: [] };
  const roots = rootsAt(problem, values).map((root) => choleskyDropping(multiply(root, root, 'second'), 1e-12).factor);
  const singular = problem.entries.flatMap(({ grouping, column }, k) =>
    entry(roots[grouping], column, column) === 0 ? [first + k] : [],
  );
  return {
    x: Float64Array.from([
      ...x.subarray(0, first),
      ...problem.entries.map(({ grouping, row, column }) => entry(roots[grouping], row, column)),
    ]),
    singular,
  };
}

function climb(
  problem: MixedProblem,
  stages: Evaluate[],
  start: Float64Array,
  limits: Limits,
  log: IterationLog,
): Ascent {
  let x = start;
  // The information is taken where the quick stages end, and Satterthwaite's degrees of freedom need it closely.
  const quickTolerance = problem.method === 'exact' ? 1e-7 : 1e-5;
  for (const stage of stages.slice(0, -1)) {
    const onProgress: IterationControl['onProgress'] = ({ logLik }) => (log.record({ logLik }), !log.halted);
    const quick = new IterationLog(
      { onProgress },
      { maxIterations: MOST_QUICK_ITERATIONS, tolerance: Math.max(log.tolerance, quickTolerance) },
    );
    x = maximizeNewton(stage, x, quick, limits).x;
  }
  const evaluate = stages.at(-1)!;
  const found = log.halted ? { x, point: evaluate(x) } : maximizeNewton(evaluate, x, log, limits);
  const { value } = found.point;
  const ascent = { x: found.x, value, singular: [], log };
  if (!Number.isFinite(value)) return { ...ascent, information: { rows: 0, columns: 0, data: new Float64Array() } };
  const first = x.length - problem.entries.length;
  const isAtLimit = found.x.some((root, i) => i >= first && Math.abs(root) >= limits.upper[i]);
  if (problem.method === 'exact' && (isAtLimit || found.point.rounding! > MOST_ROUNDING))
    log.fail('the terms and groups fit the response all but exactly, which leaves no residual variance. Use fewer');
  if (isAtLimit)
    log.fail("a variance grows without limit, as when each group's rows are all alike. Use fewer group terms");
  const edge = log.converged ? onBoundary(problem, found.x, found.point.information) : null;
  const point = edge && edge.singular.length > 0 ? evaluate(edge.x) : null;
  if (point && point.value > value - 5 * NEGLIGIBLE - (point.rounding ?? 0))
    return { ...edge!, value: point.value, information: point.information, log };
  return { ...ascent, information: found.point.information };
}

/** `startAt` gives the start whose roots are this multiple of the identity, or for 1 a better guess. */
export function searchMixed(
  problem: MixedProblem,
  objective: Objective,
  startAt: (size: number) => Float64Array,
  limits: Limits,
  control: IterationControl,
): Ascent {
  const from = (size: number, given?: IterationControl): Ascent =>
    climb(problem, objective.stages(), startAt(size), limits, newMixedLog(problem, given));
  // 0 is a stationary point, and would look converged.
  const first = from(1, control);
  const isDoubtful =
    !first.log.converged || first.singular.length > 0 || problem.groupings.some(({ count }) => count < FEW_LEVELS);
  if (
    !isDoubtful ||
    problem.rows > MOST_ROWS_TO_RESTART ||
    (first.log.wasStopped && (control.onProgress || control.maxIterations))
  )
    return first;
  // Where a variance runs off, other starts follow it, and each step there is slow.
  const roots = first.x.subarray(-problem.entries.length);
  if (!first.log.converged && largestSize(roots) > limits.upper[first.x.length - 1] / 2) return first;
  let [best, bestSize] = [first, 1];
  for (const size of [0.02, 0.2, 4]) {
    const other = from(size);
    const margin = best.log.converged ? 1e-4 : -1e-4;
    if (other.log.converged && !(other.value <= best.value + margin)) [best, bestSize] = [other, size];
  }
  // The best is climbed again in the user's log, which shows one ascent.
  return best === first ? first : from(bestSize, control);
}
