// Folds of a community's rows, and the cells of a fold that a fit to the others can predict.
import { labelsLike } from '../../data/levels.js';
import { readResponse } from '../../data/response.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { type Coded, recode } from '../../effects/levels.js';
import { toPlaces } from '../../families/load.js';
import { zeros } from '../../numeric/dense.js';
import { newGenerator } from '../../numeric/random.js';
import { predictorVariance } from '../../regression/linear-predictor.js';
import { etaOf, firstOwn } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { type FactorSpecified, type Part, partsOf } from './parameters.js';

export interface Fold {
  training: Int32Array;
  heldOut: Int32Array;
}

/** The stream of the user's seed that deals the rows. */
const FOLD_STREAM = 103;

/** Whole groups, at random, in numbers that differ by at most 1. `groups` has a code for each of `rows`. */
export function dealFolds(rows: Int32Array, groups: Coded, count: number, seed: number): Fold[] {
  const keys = withArena((arena, { fillUniform }) => {
    const uniforms = arena.f64(groups.count);
    fillUniform(newGenerator(arena, { seed, stream: FOLD_STREAM }), uniforms.ptr, groups.count);
    return uniforms.copy();
  });
  const ofGroups = new Int32Array(groups.count);
  rowRange(groups.count)
    .sort((a, b) => keys[a] - keys[b])
    .forEach((group, place) => (ofGroups[group] = place % count));
  const foldOf = recode(ofGroups, groups.codes);
  return Array.from({ length: count }, (_, fold) => ({
    training: rows.filter((_, i) => foldOf[i] !== fold),
    heldOut: rows.filter((_, i) => foldOf[i] === fold),
  }));
}

function withKnownLevels({ state }: FactorSpecified, table: Table): Table {
  let rows = rowRange(table.rowCount);
  for (const { column, levels: known } of state.designs.flatMap(({ spec }) => spec.factors)) {
    const { codes, levels } = labelsLike(table, column, known);
    const isKnown = levels.map((level) => known.includes(level));
    rows = rows.filter((row) => isKnown[codes[row]]);
  }
  return table.take(rows);
}

/** NaN in a row whose mean the fit leaves open, or that separation makes only large. */
function finiteMeans(part: Part, table: Table): Float64Array {
  const { design, parameters, categories } = part;
  const eta = etaOf(part, table);
  if (categories || !parameters.some(({ directions }) => directions)) return eta;
  const size = firstOwn(part);
  const marks = predictorVariance(table, { design, first: 0 }, parameters, zeros(size, size));
  return eta.map((value, row) => value + marks[row]);
}

/** The rows with each cell blank of which the training rows say nothing. No rank changes which those are. */
export function predictableCells(specified: FactorSpecified, heldOut: Table): { table: Table; cells: number } {
  const table = withKnownLevels(specified, heldOut);
  let cells = 0;
  if (table.rowCount === 0) return { table, cells };
  const columns = partsOf(specified).map((part): [string, Float64Array] => {
    const { y } = readResponse(table, part.spec);
    const [places, means] = [toPlaces(y, part.categories), finiteMeans(part, table)];
    const kept = y.map((value, row) => (Number.isNaN(places[row] + means[row]) ? NaN : value));
    cells += kept.filter((value) => !Number.isNaN(value)).length;
    return [part.spec.column, kept];
  });
  return { table: table.with(columns), cells };
}
