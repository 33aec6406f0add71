// The distribution of rows' responses: with new effects, or given the training rows.
import { readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { Posterior } from '../../effects/posterior.js';
import { cdfOf, type Distributions, drawsOf } from '../../families/distributions.js';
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
import { withEffects } from './row-means.js';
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
    const [effects, ofZeros] = new Posterior(arena, effectsOf(specified, usesLevels), table, usesLevels).draw(
      generator,
    );
    const moved = { eta: addColumns(given.eta, effects), zeta: given.zeta && addColumns(given.zeta, ofZeros) };
    return new Map([[specified.options.response, drawsOf({ ...given, ...moved }, generator)]]);
  });
}

/** With the normal distribution of what the effects add to each row's predictors. */
function averaged(
  specified: MixedSpecified,
  table: Table,
  plain: Distributions,
  usesLevels: boolean,
): ReturnType<typeof withEffects> {
  return withArena((arena) =>
    withEffects(plain, new Posterior(arena, effectsOf(specified, usesLevels), table, usesLevels), true),
  );
}

export function marginalCdf(specified: MixedSpecified, table: Table): Map<string, Cdf> {
  const model = regressionOf(specified);
  const { given, variance } = averaged(specified, table, distributionsOf(model, table), false);
  return new Map([[model.spec.column, cdfOf(given, readValues(table, model.spec), variance.map(Math.sqrt))]]);
}

export const conditional: RowDistribution<MixedSettings, MixedState> = {
  cdf: (fitted, table) => new Map([[fitted.options.response, leftOutCdf(fitted, table)]]),
  simulate: (fitted, table, stream) => simulateMixed(fitted, table, stream, true),
  logLik(fitted, whole) {
    const used = usedRows(fitted, whole);
    if (!used) return -Infinity;
    const { given, variance } = averaged(fitted, used.table, used.given, true);
    return dot(used.sample.weights, marginalLogDensitiesOf(given, used.y, variance));
  },
};
