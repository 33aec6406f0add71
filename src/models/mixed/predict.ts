// Predictions for rows at known levels, or over the population of levels.
import type { Table } from '../../data/table.js';
import { Posterior } from '../../effects/posterior.js';
import { marginalLogDensitiesOf, marginalMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import type { Dense } from '../../numeric/dense.js';
import { limitsThrough, type Range, rescale } from '../../regression/limits.js';
import { addColumns, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, etaOf } from '../../regression/response-model.js';
import { predictLevels, predictResponse, rangeOfMeans } from '../../regression/response-predict.js';
import { withArena } from '../../wasm/bridge.js';
import { degreesFor, widenForStudent } from './degrees.js';
import { hasStudentLimits } from './options.js';
import { type MixedSpecified, regressionOf } from './parameters.js';
import { isLinear, linearSlopes, type Quantity, rowSlopes, type RowSlopes } from './row-means.js';
import { effectsOf } from './training-rows.js';

/** That of the effects given the estimates, and that of the estimates with the effects moving too. */
function varianceOf(
  { parameters }: MixedSpecified,
  table: Table,
  vcov: Dense,
  { posterior, doubt }: { posterior: Posterior; doubt: Float64Array },
  { design, slopes, inEta, isHeld }: RowSlopes,
): Float64Array {
  const ofEstimates = predictorVariance(table, { design, first: 0 }, parameters, vcov, slopes, (terms, from) =>
    withArena((arena, { addScaledColumn, multiplyColumn }) => {
      const range = { from, count: terms[0]?.length ?? 0 };
      const [moves, factors] = [arena.f64(range.count), arena.f64(inEta.subarray(from, from + range.count))];
      terms.forEach(({ ptr }, j) => {
        if (isHeld(j) || !posterior.isInformed) return;
        moves.view.fill(0);
        posterior.addShiftSlope(moves.ptr, j, range);
        multiplyColumn(moves.ptr, factors.ptr, range.count);
        addScaledColumn(ptr, 1, moves.ptr, range.count);
      });
    }),
  );
  return ofEstimates.map((value, row) => value + inEta[row] ** 2 * doubt[row]);
}

function rowDegrees(specified: MixedSpecified, table: Table, usesLevels: boolean): Float64Array {
  const ofEta = linearSlopes(specified, new Float64Array(table.rowCount).fill(1));
  return degreesFor(specified, table.rowCount, usesLevels, (effects, covariance) =>
    withArena((arena) => {
      const posterior = new Posterior(arena, effects, table, true);
      return varianceOf(specified, table, covariance, { posterior, doubt: posterior.variance() }, ofEta);
    }),
  );
}

export function predictMixed(
  specified: MixedSpecified,
  table: Table,
  request: PredictionRequest,
): Map<string, Predicted> {
  const [{ type, interval }, model] = [request, regressionOf(specified)];
  const { column } = model.spec;
  if (type === 'zero') return predictResponse(model, table, request);
  return withArena((arena) => {
    const isEta = type === 'link' || (type !== 'probabilities' && isLinear(model));
    const isAveraged = type === 'posterior' && !isEta;
    const posterior = new Posterior(arena, effectsOf(specified, type !== 'mean'), table, !!interval || isAveraged);
    const shift = addColumns(posterior.shift(), isAveraged ? posterior.skew() : null);
    const known = { posterior, doubt: interval || isAveraged ? posterior.variance() : shift };
    let degrees: Float64Array | undefined;
    const varianceFor = (curved?: Parameters<typeof rowSlopes>[4]): Float64Array => {
      const { vcov } = interval!;
      const variances = varianceOf(
        specified,
        table,
        vcov,
        known,
        rowSlopes(specified, vcov, posterior, table.rowCount, curved),
      );
      if (!hasStudentLimits(specified.options)) return variances;
      return widenForStudent(variances, (degrees ??= rowDegrees(specified, table, type !== 'mean')), interval!.level);
    };
    if (isEta) {
      const uncertainty = interval && { ...interval, variance: varianceFor() };
      return new Map([[column, limitsThrough(addColumns(etaOf(model, table), shift), uncertainty)]]);
    }
    const plain = distributionsOf(model, table);
    const [given, variance] = [{ ...plain, eta: addColumns(plain.eta, shift) }, posterior.openVariance()];
    // The limits are of the row's true mean, whichever way its estimate averages over that.
    const withLimits = (quantity: Quantity, range: Range): Predicted => {
      const estimate = quantity(given, addColumns(variance, isAveraged ? known.doubt : null));
      if (!interval) return { estimate };
      const opened: Quantity = (at, spread) => rescale(quantity(at, spread), range, 'toOpenScale');
      const uncertainty = { ...interval, variance: varianceFor({ quantity: opened, given, variance }) };
      const limits = limitsThrough(opened(given, variance), uncertainty, (values) =>
        rescale(values, range, 'fromOpenScale'),
      );
      return { ...limits, estimate };
    };
    if (type !== 'probabilities') return new Map([[column, withLimits(marginalMeansOf, rangeOfMeans(given))]]);
    return predictLevels(model, table, (y, range) =>
      withLimits((at, spread) => marginalLogDensitiesOf(at, y, spread).map(Math.exp), range),
    );
  });
}
