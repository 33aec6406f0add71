// Predictions for rows at known levels, or over the population of levels.
import type { Table } from '../../data/table.js';
import { Posterior } from '../../effects/posterior.js';
import { zeroChancesOf } from '../../families/distributions.js';
import { marginalLogDensitiesOf, marginalMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import type { Dense } from '../../numeric/dense.js';
import { limitsThrough, type Range, rescale } from '../../regression/limits.js';
import { addColumns, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, etaOf } from '../../regression/response-model.js';
import { predictLevels, predictResponse, rangeOfMeans } from '../../regression/response-predict.js';
import { withArena } from '../../wasm/bridge.js';
import { degreesFor, widenForStudent } from './degrees.js';
import { hasStructures, hasStudentLimits } from './options.js';
import { type MixedSpecified, regressionOf, termsOf } from './parameters.js';
import {
  isLinear,
  linearSlopes,
  type Quantity,
  rowSlopes,
  type RowSlopes,
  withEffects,
  withEffectsForMeans,
} from './row-means.js';
import { effectsOf } from './training-rows.js';

/** That of the effects given the estimates, and that of the estimates with the effects moving too. */
export function varianceOf(
  { parameters }: MixedSpecified,
  table: Table,
  vcov: Dense,
  posterior: Posterior,
  { design, slopes, inParts, isHeld }: RowSlopes,
): Float64Array {
  const ofEstimates = predictorVariance(table, { design, first: 0 }, parameters, vcov, slopes, (terms, from) =>
    withArena((arena, { addScaledColumn, multiplyColumn }) => {
      const range = { from, count: terms[0]?.length ?? 0 };
      const moves = arena.f64(range.count);
      inParts.forEach((inPart, part) => {
        const factors = arena.f64(inPart.subarray(from, from + range.count));
        terms.forEach(({ ptr }, j) => {
          if (isHeld(j) || !posterior.isInformed) return;
          moves.view.fill(0);
          posterior.addShiftSlope(moves.ptr, j, range, posterior.parts[part]);
          multiplyColumn(moves.ptr, factors.ptr, range.count);
          addScaledColumn(ptr, 1, moves.ptr, range.count);
        });
      });
    }),
  );
  const [[inEta, inZeta], ofEta] = [inParts, posterior.variance()];
  const withEta = ofEstimates.map((value, row) => value + inEta[row] ** 2 * ofEta[row]);
  if (!inZeta) return withEta;
  const [ofZeta, across] = [posterior.variance(1), posterior.variance(2)];
  return withEta.map((value, row) => value + inZeta[row] * (inZeta[row] * ofZeta[row] + inEta[row] * across[row]));
}

function rowDegrees(specified: MixedSpecified, table: Table, usesLevels: boolean): Float64Array {
  const ofEta = linearSlopes(specified, new Float64Array(table.rowCount).fill(1));
  return degreesFor(specified, table.rowCount, usesLevels, (effects, covariance) =>
    withArena((arena) => {
      const posterior = new Posterior(arena, effects, table, true);
      return varianceOf(specified, table, covariance, posterior, ofEta);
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
  if (type === 'zero' && !termsOf(specified).some(({ spec }) => spec.part))
    return predictResponse(model, table, request);
  return withArena((arena) => {
    const isEta = type === 'link' || (type !== 'probabilities' && isLinear(model));
    const isAveraged = (type === 'posterior' && !isEta) || (type === 'zero' && hasStructures(specified.options));
    const posterior = new Posterior(arena, effectsOf(specified, type !== 'mean'), table, !!interval || isAveraged);
    let degrees: Float64Array | undefined;
    const varianceFor = (curved?: Parameters<typeof rowSlopes>[4]): Float64Array => {
      const { vcov } = interval!;
      const variances = varianceOf(
        specified,
        table,
        vcov,
        posterior,
        rowSlopes(specified, vcov, posterior, table.rowCount, curved),
      );
      if (!hasStudentLimits(specified.options)) return variances;
      return widenForStudent(variances, (degrees ??= rowDegrees(specified, table, type !== 'mean')), interval!.level);
    };
    if (isEta) {
      const uncertainty = interval && { ...interval, variance: varianceFor() };
      return new Map([[column, limitsThrough(addColumns(etaOf(model, table), posterior.shift()), uncertainty)]]);
    }
    const plain = distributionsOf(model, table);
    const { given, variance } = withEffects(plain, posterior, false);
    const whole = isAveraged ? (type === 'zero' ? withEffects : withEffectsForMeans)(plain, posterior, true) : null;
    // The limits are about the posterior mean of the predictors.
    if (whole) Object.assign(given, { eta: whole.given.eta, zeta: given.zetaVariance ? whole.given.zeta : given.zeta });
    // The limits are of the row's true mean, whichever way its estimate averages over that.
    const withLimits = (quantity: Quantity, range: Range): Predicted => {
      const estimate = quantity(whole?.given ?? given, whole?.variance ?? variance);
      if (!interval) return { estimate };
      const opened: Quantity = (at, spread) => rescale(quantity(at, spread), range, 'toOpenScale');
      const uncertainty = { ...interval, variance: varianceFor({ quantity: opened, given, variance }) };
      const limits = limitsThrough(opened(given, variance), uncertainty, (values) =>
        rescale(values, range, 'fromOpenScale'),
      );
      return { ...limits, estimate };
    };
    if (type === 'zero')
      return new Map([[column, withLimits(zeroChancesOf, { low: 0, high: new Float64Array(table.rowCount).fill(1) })]]);
    if (type !== 'probabilities') return new Map([[column, withLimits(marginalMeansOf, rangeOfMeans(given))]]);
    return predictLevels(model, table, (y, range) =>
      withLimits((at, spread) => marginalLogDensitiesOf(at, y, spread).map(Math.exp), range),
    );
  });
}
