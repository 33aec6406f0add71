// Draws of the responses, and each one's marginal distribution function.
import { readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { cdfOf, drawsOf } from '../../families/distributions.js';
import type { Cdf } from '../../inference/model.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { distributionsOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { drawDesign } from './design-rows.js';
import { checkCells } from './observe.js';
import { type FactorSpecified, partsOf } from './parameters.js';

export function simulateFactors(specified: FactorSpecified, table: Table, stream: Stream): Map<string, Float64Array> {
  const [parts, rows] = [partsOf(specified), table.rowCount];
  checkCells(rows, parts.length);
  return withArena((arena, { addScaledColumn, fillNormal }) => {
    const generator = newGenerator(arena, stream);
    const [noise, ...scores] = Array.from({ length: 1 + specified.options.rank }, () => arena.f64(rows).ptr);
    for (const score of scores) fillNormal(generator, score, rows);
    const addDesign = specified.state.design && drawDesign(arena, specified, table, generator);
    const draws = parts.map((part): [string, Float64Array] =>
      withArena(() => {
        const given = distributionsOf(part, table);
        const eta = arena.f64(given.eta);
        fillNormal(generator, noise, rows);
        addScaledColumn(eta.ptr, Math.sqrt(part.specific), noise, rows);
        part.loadings.forEach((loading, a) => addScaledColumn(eta.ptr, loading, scores[a], rows));
        addDesign?.(eta, part);
        return [part.spec.column, drawsOf({ ...given, eta: eta.copy() }, generator)];
      }),
    );
    return new Map(draws);
  });
}

export function factorCdfs(specified: FactorSpecified, table: Table): Map<string, Cdf> {
  return new Map(
    partsOf(specified).map((part) => [
      part.spec.column,
      cdfOf(distributionsOf(part, table), readValues(table, part.spec), Math.sqrt(part.variance)),
    ]),
  );
}
