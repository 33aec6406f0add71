// Sums of the means over the population of groups.
import { marginalMeansOf } from '../../families/normal-eta.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { distributionsOf } from '../../regression/response-model.js';
import { covarianceAmong, totalsOf } from '../../regression/totals.js';
import type { MixedSettings } from './options.js';
import { type MixedState, regressionOf } from './parameters.js';
import { groupPart, isLinear, slopesInAll, termsOfAll } from './predict.js';

export function mixedTotals(fitted: Fitted<MixedSettings, MixedState>, grid: Grid): Total[] {
  const model = regressionOf(fitted);
  const [given, part] = [distributionsOf(model, grid.table), groupPart(fitted, grid.table, false)];
  const [ones, covariance] = [new Float64Array(grid.table.rowCount).fill(1), covarianceAmong(fitted)];
  const sloped = isLinear(model)
    ? { design: model.design, slopes: model.design.terms.map(() => ones) }
    : { design: termsOfAll(fitted), slopes: slopesInAll(fitted, given, part, marginalMeansOf) };
  return totalsOf(grid, { given, mean: marginalMeansOf(given, part.variance), covariance, ...sloped });
}
