import type { Distributions } from '../../families/distributions.js';
import { marginalMeansOf } from '../../families/normal-eta.js';
import type { Grid, Total } from '../../inference/model.js';
import { calibratedTotals, requireCalibrations } from '../../regression/calibration.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, firstOwn } from '../../regression/response-model.js';
import { slopesOf } from '../../regression/response-predict.js';
import { meansOverNormal, totalsOf } from '../../regression/totals.js';
import { rowsOf } from './calibration.js';
import { termSlopes } from './design-means.js';
import { hasCurves } from './design-rows.js';
import { designTotals } from './design-totals.js';
import { type FactorSpecified, ownCovariance, partsOf, sharedCovariance } from './parameters.js';

export function* factorTotals(specified: FactorSpecified, grid: Grid): Iterable<[string, Total[]]> {
  const named =
    specified.state.design && (grid.type === 'calibrated' || hasCurves(specified)) && designTotals(specified, grid);
  if (named) return yield* named;
  const none = new Float64Array(grid.table.rowCount);
  for (const [j, part] of partsOf(specified).entries()) {
    // Neither a collinear term nor an own parameter at an end of its range has an error.
    const isHeld = (a: number): boolean =>
      a < firstOwn(part)
        ? part.parameters[a].estimate === null
        : part.first + a < part.firstLoading && Number.isNaN(ownCovariance(part, a, a));
    const covariance = (a: number, b: number): number =>
      isHeld(a) || isHeld(b) ? 0 : ownCovariance(part, a, b) + sharedCovariance(specified, part, a, part, b);
    const calibration = grid.type === 'calibrated' && requireCalibrations(specified.state.calibrations)[j];
    if (calibration) {
      yield [part.spec.column, calibratedTotals(grid, rowsOf(part, grid.table), calibration, covariance)];
      continue;
    }
    const [given, design] = [distributionsOf(part, grid.table), estimatedTerms(part)];
    const { mean, inEta, inVariance } = meansOverNormal(given, part.variance);
    const meanAt = (at: Distributions): Float64Array => marginalMeansOf(at, none.slice().fill(part.variance));
    const slopes = [
      ...design.terms.map(() => inEta),
      ...(part.kept.specific ? [inVariance] : slopesOf(part, given, meanAt).slice(firstOwn(part))),
      ...part.loadings.map((loading) => addColumns(none, inVariance, 2 * loading)),
      ...termSlopes(specified, part, { inEta, inVariance }),
    ];
    yield [part.spec.column, totalsOf(grid, { given, mean, design, slopes, covariance })];
  }
}
