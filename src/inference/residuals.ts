import { spreadRows } from '../data/column.js';
import type { Table } from '../data/table.js';
import { newGenerator, type Stream } from '../numeric/random.js';
import { withArena } from '../wasm/bridge.js';
import { type EffectsType, rowDistribution } from './effects-type.js';
import type { Fitted } from './model.js';

/** Randomised quantile residuals by response, for each row of the table; NaN where the fit did not use it. */
export function quantileResiduals(
  fitted: Fitted,
  table: Table,
  stream: Stream,
  type: EffectsType = 'marginal',
): Map<string, Float64Array> {
  const distribution = rowDistribution(fitted.model, type);
  const { rows } = fitted.model.observe(table, fitted.options).sample;
  // Only the rows used: another may hold a level that the fit has never seen.
  const cdfs = distribution.cdf(fitted, table.take(rows));
  return withArena((arena, kernels) => {
    const generator = newGenerator(arena, stream);
    const entries = [...cdfs].map(([response, { logitBelow, logitUpTo }]) => {
      const values = arena.f64(logitBelow);
      kernels.quantileResiduals(values.ptr, arena.f64(logitUpTo).ptr, rows.length, generator);
      return [response, spreadRows(values.view, rows, table.rowCount)] as const;
    });
    return new Map(entries);
  });
}
