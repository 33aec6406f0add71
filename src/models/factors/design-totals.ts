// Totals of a community's means, given the effects that the grid's rows name.
import { marginalMeansOf } from '../../families/normal-eta.js';
import type { Grid, Total } from '../../inference/model.js';
import { entry } from '../../numeric/dense.js';
import { meansAt, requireCalibrations } from '../../regression/calibration.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, firstOwn } from '../../regression/response-model.js';
import { slopesOf } from '../../regression/response-predict.js';
import { meansOverNormal, noteOutside, totalsOf } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { rowsOf } from './calibration.js';
import {
  calibratedMeans,
  calibratedSlopes,
  covarianceBeside,
  rowVariance,
  slopesOfCalibrated,
  termSlopes,
  varianceShare,
  withCalibration,
  withShift,
} from './design-means.js';
import { DesignPosterior } from './design-posterior.js';
import { orZero } from './design-rows.js';
import { type FactorSpecified, partsOf } from './parameters.js';

/** Null if no row names a level. */
export function designTotals(specified: FactorSpecified, grid: Grid): [string, Total[]][] | null {
  const [{ table, weights }, parts, plain] = [
    grid,
    partsOf(specified),
    requireCalibrations(specified.state.calibrations),
  ];
  const isCalibrated = grid.type === 'calibrated';
  const calibrations = isCalibrated ? specified.state.design!.calibrations! : [];
  return withArena((arena) => {
    const posterior = new DesignPosterior(arena, specified, table, isCalibrated);
    const { terms, isNamed } = posterior;
    if (!isNamed.includes(1)) return null;
    const sloped = posterior.known(true).map((known, j) => {
      const [part, calibration] = [parts[j], calibrations[j]];
      const given = withShift(withShift(distributionsOf(part, table), known.shift), calibration?.shift ?? 0);
      const variance = addColumns(known.variance, posterior.openVariance(part));
      if (calibration) {
        const mean = calibratedMeans(part, given, variance);
        // Under a log link these are the means themselves, and so change with them.
        const inEta = calibratedSlopes(part, given, variance, mean);
        if (isNamed.includes(0))
          meansAt(rowsOf(part, table), plain[j]!.shift).forEach((value, row) => isNamed[row] || (mean[row] = value));
        return {
          given,
          mean,
          inEta,
          slopes: [...slopesOfCalibrated(part, posterior, known, inEta, varianceShare(given)), inEta],
        };
      }
      const meanAt = (at: typeof given, more = 0): Float64Array =>
        marginalMeansOf(
          at,
          variance.map((value) => value + rowVariance(part) + more),
        );
      const { mean, inEta, inVariance } = meansOverNormal(given, 0, meanAt);
      const slopes = [
        ...estimatedTerms(part).terms.map(() => inEta),
        ...(part.kept.specific ? [inVariance] : slopesOf(part, given, (at) => meanAt(at)).slice(firstOwn(part))),
        ...part.loadings.map((loading) => inVariance.map((slope) => 2 * loading * slope)),
        ...termSlopes(specified, part, { inEta, inVariance }, { known, terms }),
      ];
      return { given, mean, inEta, slopes };
    });
    const factors = sloped.map(({ inEta }) => orZero(inEta.map((slope, row) => slope * weights[row])));
    const { variances, hasCoefficients } = posterior.ofTotals(
      factors,
      grid,
      calibrations.map((one) => one?.shares),
    );
    const outside = terms.flatMap(({ placement }) => (placement?.outside ? [placement.outside] : []));
    return parts.map((part, j) => {
      const [{ slopes }, calibration, { each, centre }] = [sloped[j], calibrations[j], variances[j]];
      const beside = covarianceBeside(specified, part, slopes.length - +!!calibration, hasCoefficients);
      const whole = calibration ? withCalibration(beside, calibration, centre) : beside;
      const totals = totalsOf(grid, {
        ...sloped[j],
        design: estimatedTerms(part),
        covariance: (a, b) => entry(whole, a, b),
        further: { variances: each, slopes: [] },
      });
      return [part.spec.column, noteOutside(totals, outside, grid)];
    });
  });
}
