// Sums of the rows' means, over the effects' posterior or over the population of levels.
import { Posterior } from '../../effects/posterior.js';
import { marginalMeansOf } from '../../families/normal-eta.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf } from '../../regression/response-model.js';
import { covarianceAmong, totalsOf } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import type { MixedSettings } from './options.js';
import { type MixedState, regressionOf } from './parameters.js';
import { isLinear, rowSlopes } from './row-means.js';
import { effectsOf } from './training-rows.js';

export function mixedTotals(fitted: Fitted<MixedSettings, MixedState>, grid: Grid): Total[] {
  const [model, { table, type, weights }] = [regressionOf(fitted), grid];
  return withArena((arena) => {
    const posterior = new Posterior(arena, effectsOf(fitted, type !== 'mean'), table, true);
    const isAveraged = type === 'posterior' && !isLinear(model);
    const plain = distributionsOf(model, table);
    const shift = addColumns(posterior.shift(), isAveraged ? posterior.skew() : null);
    const given = { ...plain, eta: addColumns(plain.eta, shift) };
    const variance = addColumns(posterior.openVariance(), isAveraged ? posterior.variance() : null);
    const curved = isLinear(model) ? undefined : { quantity: marginalMeansOf, given, variance };
    const { design, slopes, inEta, isHeld } = rowSlopes(fitted, fitted.vcov(), posterior, table.rowCount, curved);
    const ofEffects = posterior.ofSums(
      inEta.map((slope, row) => weights[row] && weights[row] * slope),
      grid,
    );
    return totalsOf(grid, {
      ...{ given, design, slopes, mean: marginalMeansOf(given, variance), covariance: covarianceAmong(fitted) },
      further: {
        variances: ofEffects.variances,
        slopes: ofEffects.slopes.map((slope, j) => (isHeld(j) ? null : slope)),
      },
    });
  });
}
