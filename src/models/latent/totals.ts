import { readExposures } from '../../data/response.js';
import { type Distributions, meansOf } from '../../families/distributions.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { entry } from '../../numeric/dense.js';
import { addColumns, linearPredictor } from '../../regression/linear-predictor.js';
import { normalEtaTotals } from '../../regression/totals.js';
import { hasLinearMean, isLogistic, lawOf, logMeanShift } from './families.js';
import { layOut } from './layout.js';
import type { LatentSettings } from './options.js';
import { covarianceOf, entryParameters, type LatentState, regressionsOf } from './parameters.js';

export function* latentTotals(fitted: Fitted<LatentSettings, LatentState>, grid: Grid): Iterable<[string, Total[]]> {
  const { options, parameters, state } = fitted;
  const [regressions, sigma, indices] = [regressionsOf(state), covarianceOf(fitted), entryParameters(state)];
  const ones = new Float64Array(grid.table.rowCount).fill(1);
  for (const response of layOut(options).responses) {
    const { family, meanLatent: j } = response;
    const { trials, offset } = readExposures(grid.table, response);
    const eta = linearPredictor(grid.table, regressions[j], parameters, offset);
    const given = { ...lawOf({ ...response, dispersion: 0 }), eta, trials };
    const closedForm = (at: Distributions, variance: number): Float64Array =>
      meansOf(hasLinearMean(family) ? at : { ...at, eta: addColumns(at.eta, ones, logMeanShift(response, variance)) });
    const regression = { ...regressions[j], spread: entry(indices, j, j) };
    const meanAt = isLogistic(family) ? undefined : closedForm;
    yield [response.column, normalEtaTotals(fitted, grid, regression, given, entry(sigma, j, j), meanAt)];
  }
}
