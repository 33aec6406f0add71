// What a method finds, in working coordinates.
import { entry, tabulate } from '../../numeric/dense.js';
import { Chart } from '../../optimize/covariance/chart.js';
import type { Uncertainty } from '../../optimize/covariance/errors.js';
import { snapToBoundary } from '../../optimize/covariance/jumps.js';
import type { Point, Position } from '../../optimize/covariance/objective.js';
import { meetEqualities, type Space } from '../../optimize/covariance/space.js';
import type { FitWarning } from '../../core/warnings.js';
import type { LogLikKind } from '../../inference/model.js';
import type { IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import type { LatentProblem } from './problem.js';
import type { Start } from './start.js';

export interface Solution extends Position {
  logLik: number;
  logLikKind: LogLikKind;
  log: IterationLog;
  /** How many of Σ's eigenvalues are at their floor. */
  deficiency: number;
  /** A function if it is costly enough to wait. That gets the problem posed anew, as this one's memory is gone by then. */
  uncertainty: Uncertainty | ((problem: LatentProblem) => Uncertainty);
  /** For a sampling method: the Monte Carlo error of the estimates, in the same form. */
  monteCarloError?: Uncertainty;
  warnings?: FitWarning[];
}

export type Solver = (problem: LatentProblem, start: Start, control: IterationControl) => Solution;

/** A maximum with Σ put exactly on the boundary if it is all but there, and the chart at that place. */
export function settle(space: Space, point: Point, n: number): Position & { chart: Chart; deficiency: number } {
  let chart = new Chart(space, point, n);
  const snapped = snapToBoundary(chart, n);
  if (snapped) chart = new Chart(space, point, n, snapped);
  const placed = (snapped && chart.at(new Float64Array(chart.size))?.sigma) ?? point.sigma;
  // A variance may vanish along with its share, and leave only rounding error.
  const isGone = (j: number): boolean =>
    snapped !== null && (entry(placed, j, j) - space.floor) * entry(point.precision, j, j) < 1e-13;
  const sigma = tabulate(placed.rows, placed.rows, (j, k) =>
    isGone(j) || isGone(k) ? (j === k ? space.floor : 0) : entry(placed, j, k),
  );
  return {
    beta: point.beta,
    sigma: meetEqualities(space, sigma),
    chart,
    deficiency: snapped?.shares.filter((share) => share === 0).length ?? 0,
  };
}
