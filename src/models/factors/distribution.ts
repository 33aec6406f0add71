// Draws of the responses, and each one's marginal distribution function.
import { readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { cdfOf, drawsOf } from '../../families/distributions.js';
import type { Cdf } from '../../inference/model.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { termOf } from './design.js';
import { withShift } from './design-means.js';
import { DesignPosterior } from './design-posterior.js';
import { drawDesign, hasCurves } from './design-rows.js';
import { checkCells } from './observe.js';
import { type FactorSpecified, partsOf } from './parameters.js';

/** By response, what any curves add to η. */
const curvesIn = (specified: FactorSpecified, table: Table): Float64Array[] =>
  hasCurves(specified)
    ? withArena((arena) => new DesignPosterior(arena, specified, table, false).known(false).map(({ shift }) => shift))
    : [];

export function simulateFactors(specified: FactorSpecified, table: Table, stream: Stream): Map<string, Float64Array> {
  const [parts, rows] = [partsOf(specified), table.rowCount];
  checkCells(rows, parts.length);
  const curves = curvesIn(specified, table);
  return withArena((arena, { addScaledColumn, fillNormal }) => {
    const generator = newGenerator(arena, stream);
    const [noise, ...scores] = Array.from({ length: 1 + specified.options.rank }, () => arena.f64(rows).ptr);
    for (const score of scores) fillNormal(generator, score, rows);
    const addDesign = specified.state.design && drawDesign(arena, specified, table, generator);
    const draws = parts.map((part): [string, Float64Array] =>
      withArena(() => {
        const given = distributionsOf(part, table);
        const eta = arena.f64(addColumns(given.eta, curves[part.index]));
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
  const curves = curvesIn(specified, table);
  const isCurve = (t: number): boolean => curves.length > 0 && !!termOf(specified.state.design!.terms[t])?.curve;
  return new Map(
    partsOf(specified).map((part, j) => {
      const variance = part.terms.reduce((rest, term, t) => rest - (isCurve(t) ? term.variance : 0), part.variance);
      const given = withShift(distributionsOf(part, table), curves[j]);
      return [part.spec.column, cdfOf(given, readValues(table, part.spec), Math.sqrt(Math.max(variance, 0)))];
    }),
  );
}
