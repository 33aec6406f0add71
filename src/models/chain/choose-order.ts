import { showList } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import { mergeEqualRows } from '../../data/sample.js';
import type { IterationLog } from '../../optimize/iteration-log.js';
import { withArena } from '../../wasm/bridge.js';
import { searchExactly } from './best.js';
import { searchGreedily } from './greedy.js';
import { type ChainProblem, inputColumns } from './problem.js';
import { createRegressor } from './regressor.js';
import type { ChainSelection, ChainState, Stage } from './results.js';
import { allowedOrder, type ChainSettings, requiredBefore } from './settings.js';

/** A stopped search leaves the responses as listed, as far as `before` allows. */
export function chooseOrder(
  problem: ChainProblem,
  options: ChainSettings,
  report: (progress: Stage & { logLik: null }, isInterim?: boolean) => boolean,
  log: Pick<IterationLog, 'fail'>,
): Pick<ChainState, 'order' | 'selection'> {
  const names = allowedOrder(options);
  if (options.order === 'given') return { order: names, selection: null };
  const sample = mergeEqualRows(problem.table, problem.sample, [...names, ...inputColumns(options, problem.design)]);
  return withArena((arena) => {
    const regressor = createRegressor(arena, { ...problem, sample }, names);
    const found = (options.order === 'best' ? searchExactly : searchGreedily)({
      names,
      required: names.map((name) => requiredBefore(options, name).map((other) => names.indexOf(other))),
      regressor,
      rows: sample.rows.length,
      proceed: (done, total, isInterim) => report({ stage: 'search', logLik: null, done, total }, isInterim),
    });
    if (regressor.failed.size > 0) {
      log.fail(
        `in the search, some regressions of ${showList([...regressor.failed])} found no maximum, so another order may be better. Look for extreme values`,
      );
    }
    return { order: found?.order ?? names, selection: found?.selection ?? null };
  });
}

/**
 * All orders have the same terms, so a gap in deviance is one in AIC, where 2 is the usual least that matters.
 * Counts that vary more than Poisson ones widen every gap by their `dispersion`.
 */
export function orderWarnings(selection: ChainSelection | null, deviance: number, dispersion: number): FitWarning[] {
  const rival = selection?.runnersUp[0];
  const margin = 2 * Math.max(dispersion, 1);
  if (!rival || rival.deviance - deviance >= margin) return [];
  const gap = rival.deviance - deviance;
  const found =
    gap < -0.005
      ? `${(-gap).toFixed(2)} less deviance. Try order 'best'`
      : `only ${Math.max(gap, 0).toFixed(2)} more deviance, where a clear lead would be ${margin.toFixed(2)}`;
  const message = `No order is clearly best: ${showList(rival.order, 20)} has ${found}. Do not read the order as cause and effect; give what you know of it in \`before\`.`;
  return [{ code: 'ambiguous-order', message }];
}
