// Sums of the rows' means, over the effects' posterior or over the population of levels.
import { Posterior } from '../../effects/posterior.js';
import { marginalMeansOf } from '../../families/normal-eta.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { entry } from '../../numeric/dense.js';
import { distributionsOf } from '../../regression/response-model.js';
import { covarianceAmong, noteOutside, type SlopedMeans, totalsOf } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { degreesFor } from './degrees.js';
import { hasStudentLimits, type MixedSettings } from './options.js';
import { type MixedState, regressionOf } from './parameters.js';
import { isLinear, linearSlopes, rowSlopes, type RowSlopes, withEffectsForMeans } from './row-means.js';
import { effectsOf } from './training-rows.js';

export function mixedTotals(fitted: Fitted<MixedSettings, MixedState>, grid: Grid): Total[] {
  const [model, { table, type, weights }] = [regressionOf(fitted), grid];
  return withArena((arena) => {
    const posterior = new Posterior(arena, effectsOf(fitted, type !== 'mean'), table, true);
    const isAveraged = type === 'posterior' && !isLinear(model);
    const { given, variance } = withEffectsForMeans(distributionsOf(model, table), posterior, isAveraged);
    const curved = isLinear(model) ? undefined : { quantity: marginalMeansOf, given, variance };
    const [all, mean] = [
      rowSlopes(fitted, fitted.vcov(), posterior, table.rowCount, curved),
      marginalMeansOf(given, variance),
    ];
    const factors = all.inParts.map((slopes) => slopes.map((slope, row) => weights[row] && weights[row] * slope));
    const sum = (
      over: Posterior,
      { design, slopes, isHeld }: RowSlopes,
      covariance: SlopedMeans['covariance'],
    ): Total[] => {
      const { variances, slopes: moves } = over.ofSums(factors, grid);
      const further = { variances, slopes: moves.map((slope, j) => (isHeld(j) ? null : slope)) };
      return totalsOf(grid, { given, design, slopes, mean, covariance, further });
    };
    const totals = noteOutside(sum(posterior, all, covarianceAmong(fitted)), posterior.outside, grid);
    if (!hasStudentLimits(fitted.options)) return totals;
    const degrees = degreesFor(fitted, grid.count, type !== 'mean', (effects, covariance) =>
      withArena((scope) => {
        const there = sum(new Posterior(scope, effects, table, true), linearSlopes(fitted, all.inParts[0]), (j, k) =>
          entry(covariance, j, k),
        );
        return Float64Array.from(there, (total) => total.variance);
      }),
    );
    return totals.map((total, g) => ({ ...total, df: degrees[g] }));
  });
}
