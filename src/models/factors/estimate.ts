import { show } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import { wholeCovariance } from '../../inference/fitted.js';
import type { Estimate } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { symmetricEigen } from '../../numeric/decompose.js';
import { entry, multiply, plusScaled, tabulate } from '../../numeric/dense.js';
import type { IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { withArena } from '../../wasm/bridge.js';
import { type Axes, axesOf } from './axes.js';
import { calibrateFactors } from './calibration.js';
import { keepCells } from './design-cells.js';
import { tiedCount, withPositiveSpreads } from './design-coordinates.js';
import { calibrateDesign } from './design-means.js';
import { addToLoadings, evaluate, loadingsIn, type Point } from './objective.js';
import { droppedResponseWarnings } from './observe.js';
import type { FactorSettings } from './options.js';
import { covarianceAt, type FactorState } from './parameters.js';
import { climbPooled } from './pooling-search.js';
import { type FactorProblem, poseFactors } from './problem.js';
import { reportFactors } from './report.js';
import { climbFactors, newFactorLog } from './search.js';
import { startFactors } from './start.js';

/** Maxima that differ by less than this count as one. */
const SAME_HEIGHT = 0.02;
/** The stream of the user's seed from which random starts are numbered. */
const FIRST_START = 1000;

export interface Maximum {
  point: Point;
  log: IterationLog;
  warnings: FitWarning[];
}

/** The same fit with its loadings on their principal axes, longest first, and each axis's largest loading positive. */
function onPrincipalAxes(problem: FactorProblem, x: Float64Array, axes: Axes): Float64Array {
  if (axes.term?.isRowEffect) return x;
  const [loadings, relative] = [loadingsIn(problem, x, axes), loadingsIn(problem, x, axes, true)];
  const { vectors } = symmetricEigen(multiply(relative, relative, 'first'));
  const turned = multiply(relative, vectors, 'second');
  const signs = Array.from({ length: vectors.rows }, (_, a) =>
    Math.sign(
      problem.members.reduce(
        (most, _, j) => (Math.abs(entry(turned, j, a)) > Math.abs(most) ? entry(turned, j, a) : most),
        0,
      ),
    ),
  );
  const rotation = tabulate(vectors.rows, vectors.rows, (a, b) => (signs[a] || 1) * entry(vectors, a, b));
  const rotated = x.slice();
  addToLoadings(problem, rotated, axes, {
    ...loadings,
    data: plusScaled(multiply(loadings, rotation, 'second').data, -1, loadings.data),
  });
  return rotated;
}

export function maximizeFactors(problem: FactorProblem, control: IterationControl): Maximum {
  const { starts, seed } = problem.options;
  const ascents: Omit<Maximum, 'warnings'>[] = [];
  let isCancelled = false;
  const onProgress: IterationControl['onProgress'] = (progress) =>
    !(isCancelled = control.onProgress?.(progress) === false);
  for (let i = 0; i < (problem.sweeper.rank > 0 ? starts : 1) && !isCancelled; i++) {
    const log = newFactorLog({ ...control, onProgress });
    const start = startFactors(problem, i > 0 ? { seed, stream: FIRST_START + i } : undefined);
    // Heights compare only under one penalty, so later starts keep the first one's spreads of the slopes.
    ascents.push({ point: (i === 0 ? climbPooled : climbFactors)(problem, start, log), log });
  }
  const maxima = ascents.filter(({ log }) => log.converged);
  const top = Math.max(...maxima.map(({ point }) => point.value));
  const best = isCancelled
    ? ascents.at(-1)!
    : (maxima.find(({ point }) => point.value > top - SAME_HEIGHT) ?? ascents[0]);
  const lower = maxima.map(({ point }) => top - point.value).filter((gap) => gap >= SAME_HEIGHT);
  const message =
    `${maxima.length - lower.length} of ${starts} starts reached this maximum. ${lower.length} ended at others, from ` +
    `${show(+Math.min(...lower).toFixed(2))} to ${show(+Math.max(...lower).toFixed(2))} lower in penalised log-likelihood.`;
  if (problem.pool.length > 0 && best !== ascents[0] && best.log.converged)
    best.point = climbPooled(problem, best.point.x, best.log);
  // Standard errors need the sites of the final point.
  const turned = axesOf(problem).reduce((x, axes) => onPrincipalAxes(problem, x, axes), best.point.x);
  const point = evaluate(
    problem,
    problem.layout ? withPositiveSpreads(problem, problem.layout, turned) : turned,
    (_, distance) => distance < 1e-6,
  );
  return { point, log: best.log, warnings: lower.length > 0 ? [{ code: 'several-maxima', message }] : [] };
}

export function estimateFactors(
  table: Table,
  options: FactorSettings,
  onProgress?: IterationControl['onProgress'],
): Estimate<FactorState> {
  return withArena((arena) => {
    const problem = poseFactors(arena, table, options);
    const { point, log, warnings: ofStarts } = maximizeFactors(problem, { ...options, onProgress });
    const cells = problem.layout && keepCells(problem, table);
    const { parameters, state, warnings } = reportFactors(problem, point);
    const specified = { options, parameters, state };
    state.calibrations = calibrateFactors(specified, table, problem);
    if (cells) {
      state.design!.cells = cells;
      state.design!.calibrations = calibrateDesign(specified, table, problem);
    }
    const idle = problem.layout ? tiedCount(problem.layout) * problem.members.length : 0;
    const df = axesOf(problem).reduce((rest, { rank }) => rest - (rank * (rank - 1)) / 2, point.x.length - idle);
    const all = [...droppedResponseWarnings(problem.dropped, problem.thin), ...warnings, ...ofStarts];
    return {
      ...exactOutcome('ep', problem.sample, log, { logLik: point.logLik, df, warnings: all }),
      // Independent responses have no sites to approximate.
      logLikKind: problem.sweeper.rank > 0 ? 'approximate' : 'exact',
      parameters,
      state,
      vcov: () => wholeCovariance({ covarianceAt }, specified),
    };
  });
}
