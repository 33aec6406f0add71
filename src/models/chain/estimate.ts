import { show } from '../../core/errors.js';
import { droppedRowWarnings, loadRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { type DesignSpec, INTERCEPT } from '../../data/terms.js';
import type { Estimate } from '../../inference/model.js';
import { type Dense, rowOf, zeros } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { blankOut } from '../../regression/coefficients.js';
import {
  maximizeGlm,
  type RegressionProblem,
  type RegressionResult,
  reportRegression,
  scoreRegression,
} from '../../regression/single.js';
import { withArena } from '../../wasm/bridge.js';
import { chooseOrder, orderWarnings } from './choose-order.js';
import { infiniteMeanWarnings } from './explosion.js';
import { meanWarnings } from './mean-check.js';
import { type ChainProblem, pose, poseRegression } from './problem.js';
import type { ChainRSquared, ChainState, Stage } from './results.js';
import type { ChainSettings } from './settings.js';

const INTERCEPT_ONLY: DesignSpec = { terms: [{ name: INTERCEPT, parts: [] }], factors: [] };

function fitLink(problem: RegressionProblem, control: IterationControl): RegressionResult & { squaredError: number } {
  const { sample, response } = problem;
  return withArena((arena, { addScaledColumn, squaredCountErrors }) => {
    const { design, scoring } = scoreRegression(arena, problem, control);
    const rows = sample.rows.length;
    const eta = response.offset ? loadRows(arena, response.offset, sample.rows) : arena.f64(rows);
    design.columns.forEach((column, j) => addScaledColumn(eta.ptr, scoring.coefficients[j], column, rows));
    const [y, weights] = [loadRows(arena, response.y, sample.rows), arena.f64(sample.weights)];
    const squaredError = squaredCountErrors(y.ptr, eta.ptr, weights.ptr, rows);
    return { ...reportRegression(response.column, design, scoring), squaredError };
  });
}

/** Compares the deviance with that of the chain without predictors, and that of independent intercepts. */
function measureRSquared(problem: ChainProblem, order: readonly string[], deviance: number): ChainRSquared {
  const bare = { ...problem, design: INTERCEPT_ONLY };
  const [independent, dependent] = [false, true].map((isChained) =>
    order.reduce((sum, name, place) => {
      const regression = poseRegression(bare, name, isChained ? order.slice(0, place) : []);
      const scoring = maximizeGlm(regression);
      return sum + (scoring.log.converged ? scoring.deviance : NaN);
    }, 0),
  );
  // A whole below the searches' resolution is a perfect fit.
  const share = (part: number, whole: number): number | null =>
    whole > 1e-6 && Number.isFinite(part) ? part / whole : null;
  return {
    overall: share(independent - deviance, independent),
    dependence: share(independent - dependent, independent),
    predictors: share(dependent - deviance, independent),
    relative: share(dependent - deviance, dependent),
  };
}

/** The likelihood is a product over the responses, so their estimates are uncorrelated. */
function joinCovariances(blocks: readonly Dense[]): Dense {
  const joined = zeros(blocks.reduce((sum, { rows }) => sum + rows, 0));
  const undetermined: number[] = [];
  let first = 0;
  for (const block of blocks) {
    for (let i = 0; i < block.rows; i++) {
      rowOf(joined, first + i).set(rowOf(block, i), first);
      if (Number.isNaN(rowOf(block, i)[i])) undetermined.push(first + i);
    }
    first += block.rows;
  }
  return blankOut(joined, undetermined);
}

export function estimateChain(
  table: Table,
  options: ChainSettings,
  onProgress?: IterationControl['onProgress'],
): Estimate<ChainState> {
  const problem = pose(table, options);
  const { n } = problem.sample;
  // The user's limit and tolerance are for each regression.
  const log = new IterationLog({}, { maxIterations: Infinity, tolerance: 0 });
  let isStopped = false;
  // After a stop, the regressions that are left run quietly, so that there is a whole chain to return.
  const report = (progress: Stage & { logLik: number | null }, isInterim = false): boolean => {
    if (isStopped) return true;
    if (!isInterim) log.record(progress);
    isStopped = onProgress?.({ iteration: log.trace.length, ...progress }) === false;
    if (isStopped) log.fail('`onProgress` stopped it');
    return !isStopped;
  };
  const { order, selection } = chooseOrder(problem, options, report, log);
  const links = order.map((response, place) =>
    fitLink(poseRegression(problem, response, order.slice(0, place)), {
      ...options,
      onProgress: ({ logLik }) => report({ stage: 'fit', response, logLik }),
    }),
  );
  log.converge();
  const unfinished = links.flatMap((link, place) =>
    link.log.warnings().map(({ code, message }) => ({ code, message: `For ${show(order[place])}: ${message}` })),
  );
  const failures = [...log.warnings(), ...unfinished].slice(0, 1);

  const total = (key: 'deviance' | 'logLik' | 'rank' | 'squaredError'): number =>
    links.reduce((sum, link) => sum + link[key], 0);
  const [deviance, df, cells] = [total('deviance'), total('rank'), n * order.length];
  const parameters = links.flatMap((link) => link.parameters);
  const rmse = Math.sqrt(total('squaredError') / cells);
  const rSquared = measureRSquared(problem, order, deviance);
  const state = { order, design: problem.design, deviance, rmse, rSquared, selection };
  const warnings = [
    ...droppedRowWarnings(problem.sample),
    ...links.flatMap((link) => link.warnings),
    ...orderWarnings(selection, deviance, deviance / Math.max(cells - df, 1)),
    ...infiniteMeanWarnings({ parameters, state }),
    ...meanWarnings({ options, parameters, state }, problem),
    ...failures,
  ];
  return {
    method: 'fisher-scoring',
    n,
    converged: failures.length === 0,
    trace: log.trace,
    logLik: total('logLik'),
    logLikKind: 'exact',
    df,
    warnings,
    parameters,
    vcov: joinCovariances(links.map((link) => link.vcov)),
    state,
  };
}
