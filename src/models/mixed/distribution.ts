// The distribution of rows' responses: with new effects, or given the training rows.
import { readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { Posterior } from '../../effects/posterior.js';
import { cdfOf, drawsOf } from '../../families/distributions.js';
import { marginalLogDensitiesOf } from '../../families/normal-eta.js';
import type { Cdf, RowDistribution } from '../../inference/model.js';
import { dot } from '../../numeric/dense.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { usedRows } from './at-estimates.js';
import type { MixedSettings } from './options.js';
import { type MixedSpecified, type MixedState, regressionOf } from './parameters.js';
import { effectsOf, leftOutCdf } from './training-rows.js';

export function simulateMixed(
  specified: MixedSpecified,
  table: Table,
  stream: Stream,
  usesLevels = false,
): Map<string, Float64Array> {
  const given = distributionsOf(regressionOf(specified), table);
  return withArena((arena) => {
    const generator = newGenerator(arena, stream);
    const effects = new Posterior(arena, effectsOf(specified, usesLevels), table, usesLevels).draw(generator);
    return new Map([
      [specified.options.response, drawsOf({ ...given, eta: addColumns(given.eta, effects) }, generator)],
    ]);
  });
}

/** The normal distribution of what the effects add to each row's η. */
function effectMoments(
  specified: MixedSpecified,
  table: Table,
  usesLevels: boolean,
): Record<'mean' | 'variance', Float64Array> {
  return withArena((arena) => {
    const posterior = new Posterior(arena, effectsOf(specified, usesLevels), table, usesLevels);
    return {
      mean: addColumns(posterior.shift(), posterior.skew()),
      variance: addColumns(posterior.openVariance(), posterior.variance()),
    };
  });
}

export function marginalCdf(specified: MixedSpecified, table: Table): Map<string, Cdf> {
  const model = regressionOf(specified);
  const [given, { mean, variance }] = [distributionsOf(model, table), effectMoments(specified, table, false)];
  const cdf = cdfOf(
    { ...given, eta: addColumns(given.eta, mean) },
    readValues(table, model.spec),
    variance.map(Math.sqrt),
  );
  return new Map([[model.spec.column, cdf]]);
}

export const conditional: RowDistribution<MixedSettings, MixedState> = {
  cdf: (fitted, table) => new Map([[fitted.options.response, leftOutCdf(fitted, table)]]),
  simulate: (fitted, table, stream) => simulateMixed(fitted, table, stream, true),
  logLik(fitted, whole) {
    const used = usedRows(fitted, whole);
    if (!used) return -Infinity;
    const [{ given, y, sample }, { mean, variance }] = [used, effectMoments(fitted, used.table, true)];
    return dot(sample.weights, marginalLogDensitiesOf({ ...given, eta: addColumns(given.eta, mean) }, y, variance));
  },
};
