// The grid of predictors' values over which marginal means average. It is never built whole.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { finite, isList, listOf } from '../core/options.js';
import { suggest } from '../core/suggest.js';
import { loadTerms } from '../data/design.js';
import { readOffset } from '../data/response.js';
import { rowRange } from '../data/sample.js';
import { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { withArena } from '../wasm/bridge.js';
import { factorsOf, inputsOf, offsetColumns, type Sources, sourcesIn, typicalValues } from './typical-values.js';

type Value = number | string;

export interface ReferenceGrid {
  /** By column, the values that it takes. */
  axes: Map<string, Value[]>;
  by: string[];
  /** For each mean, its place on each axis of `by`. The first varies fastest. */
  cells: number[][];
  sources: Sources;
}

/** Their pairs are 124,750 contrasts. */
const MOST_MEANS = 500;
const MOST_FOR_TERM = 20_000;

function combinations(sizes: readonly number[], what: string, most: number): number[][] {
  const count = sizes.reduce((product, size) => product * size, 1);
  checkLimit(what, count, most, 'Use fewer columns in `by`, or choose fewer values with `at`.');
  return sizes.reduce<number[][]>(
    (found, size) => Array.from({ length: size }, (_, place) => found.map((places) => [...places, place])).flat(),
    [[]],
  );
}

function chosenValues(column: string, given: unknown, usual: readonly Value[] | undefined): Value[] {
  const name = `at.${column}`;
  const levelOf = (value: unknown): Value => {
    if (!usual && typeof value === 'string') return value;
    if (typeof usual?.[0] !== 'string') return finite(value, name);
    if (usual.includes(String(value))) return String(value);
    const message = `\`${name}\` has ${show(value)}, a level that the fit has not seen. ${suggest(String(value), usual as string[])}`;
    throw new TallyfitError('unknown-level', message, { column });
  };
  const values = listOf(levelOf, 1)(isList(given) ? Array.from(given) : [given], name);
  if (new Set(values).size < values.length) throw invalidOption(name, given, 'free of repeats');
  return values;
}

export function referenceGrid(
  fitted: Fitted,
  regression: MeanRegression,
  by: string[],
  at: Record<string, unknown>,
): ReferenceGrid {
  const sources = sourcesIn(fitted);
  const columns = inputsOf(regression, sources);
  for (const [option, names] of Object.entries({ by, at: Object.keys(at) })) {
    const column = names.find((name) => !columns.includes(name));
    if (column === undefined) continue;
    const message = `\`${option}\` names ${show(column)}, which is not a column among the predictors of ${show(regression.spec.column)}. ${suggest(column, columns)}`;
    throw new TallyfitError('unknown-column', message.trim(), { column });
  }
  if (new Set(by).size < by.length) throw invalidOption('by', by, 'free of repeats');
  const typical = (typicalValues(fitted) ?? []).map(({ column, values }) => [column, values] as const);
  const usual = new Map<string, Value[]>([...typical, ...factorsOf(regression)]);
  const valuesOf = (column: string): Value[] => {
    if (Object.hasOwn(at, column)) return chosenValues(column, at[column], usual.get(column));
    if (usual.has(column)) return usual.get(column)!;
    const message = `The fit does not hold a typical value of ${show(column)}. Give one in \`at\`${fitted.table ? '' : ', or load the fit with `loadFit(json, { data })`'}.`;
    throw new TallyfitError('needs-data', message, { column });
  };
  const axes = new Map(columns.map((column) => [column, valuesOf(column)]));
  const cells = combinations(
    by.map((column) => axes.get(column)!.length),
    'means',
    MOST_MEANS,
  );
  return { axes, by, cells, sources };
}

/** For each cell, the average of something that depends only on the given columns, and so needs only their grid. */
function averageOver(
  { axes, by, cells, sources }: ReferenceGrid,
  used: string[],
  evaluate: (table: Table) => Float64Array,
): number[] {
  const columns = [...new Set(used.flatMap(sources))];
  const points = combinations(
    columns.map((column) => axes.get(column)!.length),
    'combinations of values in one term',
    MOST_FOR_TERM,
  );
  const cellsOf = (column: string, k: number): (Value | boolean)[] => {
    const values = axes.get(column)!;
    const isFlag = values.every((value) => value === 'true' || value === 'false');
    return points.map((places) => (isFlag ? values[places[k]] === 'true' : values[places[k]]));
  };
  const data = Object.fromEntries(columns.map((column, k) => [column, cellsOf(column, k)]));
  const values = evaluate(columns.length > 0 ? Table.from(data) : Table.blank(1));
  const shared = by.filter((column) => columns.includes(column));
  const keyOf = (places: number[], names: string[]): string =>
    shared.map((column) => places[names.indexOf(column)]).join();
  const sums = new Map<string, number>();
  points.forEach((places, i) => {
    const key = keyOf(places, columns);
    sums.set(key, (sums.get(key) ?? 0) + values[i]);
  });
  return cells.map((places) => sums.get(keyOf(places, by))! / (points.length / sums.size));
}

/** For each cell, the average row of a design matrix. */
export function averageTerms(grid: ReferenceGrid, design: DesignSpec): number[][] {
  const averages = design.terms.map((term) => {
    const columns = term.parts.map(({ column }) => column);
    const alone = { terms: [term], factors: design.factors.filter(({ column }) => columns.includes(column)) };
    return averageOver(grid, columns, (table) =>
      withArena((arena) => loadTerms(arena, table, alone, rowRange(table.rowCount))[0].copy()),
    );
  });
  return grid.cells.map((_, cell) => averages.map((values) => values[cell]));
}

export function averageOffsets(grid: ReferenceGrid, regression: MeanRegression): number[] {
  const { exposure } = regression.spec;
  if (exposure !== undefined && grid.axes.get(exposure)?.some((value) => +value <= 0))
    throw invalidOption(`at.${exposure}`, grid.axes.get(exposure), 'above 0');
  return averageOver(
    grid,
    offsetColumns(regression),
    (table) => readOffset(table, regression.spec) ?? new Float64Array(1),
  );
}
