import { type Distributions, meansOf } from '../../families/distributions.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { entry } from '../../numeric/dense.js';
import { calibratedTotals, requireCalibrations } from '../../regression/calibration.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { normalEtaTotals } from '../../regression/totals.js';
import { calibrationsOf, rowsOf } from './calibration.js';
import { hasLinearMean, isLogistic, logMeanShift } from './families.js';
import { layOut } from './layout.js';
import type { LatentSettings } from './options.js';
import { entryParameters, type LatentState, regressionsOf } from './parameters.js';

export function* latentTotals(fitted: Fitted<LatentSettings, LatentState>, grid: Grid): Iterable<[string, Total[]]> {
  const { options, state } = fitted;
  const [regressions, indices] = [regressionsOf(state), entryParameters(state)];
  const ones = new Float64Array(grid.table.rowCount).fill(1);
  for (const [k, response] of layOut(options).responses.entries()) {
    const { family, meanLatent: j } = response;
    const rows = rowsOf(fitted, response, grid.table);
    const calibration = grid.type === 'calibrated' && requireCalibrations(calibrationsOf(fitted))[k];
    if (calibration) {
      const { first } = regressions[j];
      const covariance = (a: number, b: number): number => entry(fitted.vcov(), first + a, first + b);
      yield [response.column, calibratedTotals(grid, rows, calibration, covariance)];
      continue;
    }
    const closedForm = (at: Distributions, variance: number): Float64Array =>
      meansOf(hasLinearMean(family) ? at : { ...at, eta: addColumns(at.eta, ones, logMeanShift(response, variance)) });
    const regression = { ...regressions[j], spread: entry(indices, j, j) };
    const meanAt = isLogistic(family) ? undefined : closedForm;
    yield [response.column, normalEtaTotals(fitted, grid, regression, rows.given, rows.variance, meanAt)];
  }
}
