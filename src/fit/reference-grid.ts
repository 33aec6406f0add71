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
import type { Fitted, MeanRegression, Nest } from '../inference/model.js';
import { withArena } from '../wasm/bridge.js';
import { nestsOf } from './nesting.js';
import { factorsOf, inputsOf, offsetColumns, type Sources, sourcesIn, typicalValues } from './typical-values.js';

type Value = number | string;

export interface ReferenceGrid {
  /** By column, the values that it takes. */
  axes: Map<string, Value[]>;
  /** The user's, then the factors that those are nested in. */
  by: string[];
  nests: Nest[];
  /** For each mean, its place on each axis of `by`. The first varies fastest. */
  cells: number[][];
  sources: Sources;
}

/** Their pairs are 124,750 contrasts. */
const MOST_MEANS = 500;
const MOST_FOR_TERM = 20_000;

const TOO_MANY = 'Use fewer columns in `by`, or choose fewer values with `at`.';

const withOuter = (columns: string[], nests: Nest[]): string[] => [
  ...new Set([...columns, ...nests.flatMap(({ column, within }) => (columns.includes(column) ? within : []))]),
];

interface Point {
  /** On each column's axis. */
  places: number[];
  /** Its share of the average over the columns that are not in `by`. */
  weight: number;
}

/** The combinations of some columns, which include all that they are nested in. The first varies fastest. */
function pointsOf(
  { axes, by, nests }: Pick<ReferenceGrid, 'axes' | 'by' | 'nests'>,
  columns: string[],
  what: string,
  most: number,
): Point[] {
  const depthOf = (name: string): number => nests.findIndex(({ column }) => column === name);
  let points: Point[] = [{ places: columns.map(() => 0), weight: 1 }];
  for (const column of columns.toSorted((a, b) => depthOf(a) - depthOf(b))) {
    const [axis, k, nest] = [axes.get(column)!, columns.indexOf(column), nests[depthOf(column)] as Nest | undefined];
    const all = [...axis.keys()];
    const choices = points.map(({ places }) => {
      if (!nest) return all;
      const outer = nest.within.map((name) => axes.get(name)![places[columns.indexOf(name)]]);
      const inside = nest.combinations.filter((levels) => outer.every((level, j) => level === levels[j + 1]));
      // An average over no level is an empty cell, which any level shows.
      return inside.length > 0 || by.includes(column) ? inside.map(([level]) => axis.indexOf(level)) : all;
    });
    const count = choices.reduce((sum, { length }) => sum + length, 0);
    checkLimit(what, count, most, TOO_MANY);
    points = points.flatMap(({ places, weight }, i) =>
      choices[i].map((place) => ({
        places: places.with(k, place),
        weight: by.includes(column) ? weight : weight / choices[i].length,
      })),
    );
  }
  return points.sort((a, b) => a.places.reduce((order, place, k) => place - b.places[k] || order, 0));
}

/** The nests among the axes. A level that `at` leaves with no partner in its nest is taken off its axis. */
function nestsOn(fitted: Fitted, axes: Map<string, Value[]>, at: Record<string, unknown>): Nest[] {
  const cut = ({ column, within, combinations }: Nest): Nest[] => {
    const names = [column, ...within].filter((name) => axes.has(name));
    if (names[0] !== column || names.length === 1) return [];
    const kept = combinations
      .map((levels) => levels.filter((_, k) => k === 0 || axes.has(within[k - 1])))
      .filter((levels) => levels.every((level, k) => axes.get(names[k])!.includes(level)));
    const distinct = [...new Map(kept.map((levels) => [JSON.stringify(levels), levels])).values()];
    return kept.length > 0 ? [{ column, within: names.slice(1), combinations: distinct }] : [];
  };
  const nests = nestsOf(fitted) ?? [];
  for (const nest of nests.toReversed())
    for (const { column, within, combinations } of cut(nest))
      [column, ...within].forEach((name, k) => {
        const isUsed = (level: Value): boolean => combinations.some((levels) => levels[k] === level);
        if (!Object.hasOwn(at, name)) axes.set(name, axes.get(name)!.filter(isUsed));
      });
  return nests.flatMap(cut);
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
  within: string[] = [],
): ReferenceGrid {
  const sources = sourcesIn(fitted);
  const columns = inputsOf(regression, sources);
  for (const [option, names] of Object.entries({ by, within, at: Object.keys(at) })) {
    const column = names.find((name) => !columns.includes(name));
    if (column === undefined) continue;
    const message = `\`${option}\` names ${show(column)}, which is not a column among the predictors of ${show(regression.spec.column)}. ${suggest(column, columns)}`;
    throw new TallyfitError('unknown-column', message.trim(), { column });
  }
  if (new Set(by).size < by.length) throw invalidOption('by', by, 'free of repeats');
  if (new Set([...by, ...within]).size < by.length + within.length)
    throw invalidOption('within', within, 'free of repeats, and of the columns in `by`');
  const typical = (typicalValues(fitted) ?? []).map(({ column, values }) => [column, values] as const);
  const usual = new Map<string, Value[]>([...typical, ...factorsOf(regression)]);
  const valuesOf = (column: string): Value[] => {
    if (Object.hasOwn(at, column)) return chosenValues(column, at[column], usual.get(column));
    if (usual.has(column)) return usual.get(column)!;
    const message = `The fit does not hold a typical value of ${show(column)}. Give one in \`at\`${fitted.table ? '' : ', or load the fit with `loadFit(json, { data })`'}.`;
    throw new TallyfitError('needs-data', message, { column });
  };
  const axes = new Map(columns.map((column) => [column, valuesOf(column)]));
  const nests = nestsOn(fitted, axes, at);
  const layout = { axes, by: withOuter([...by, ...within], nests), nests };
  const cells = pointsOf(layout, layout.by, 'means or more', MOST_MEANS).map(({ places }) => places);
  return { ...layout, cells, sources };
}

/** An axis as a table holds it, where the levels of a flag are booleans. */
export const asCells = (values: Value[]): (Value | boolean)[] =>
  values.every((value) => value === 'true' || value === 'false') ? values.map((value) => value === 'true') : values;

/** For each cell, the average of something that depends only on the given columns, and so needs only their grid. */
function averageOver(grid: ReferenceGrid, used: string[], evaluate: (table: Table) => Float64Array): number[] {
  const { axes, by, nests, cells, sources } = grid;
  const columns = withOuter(used.flatMap(sources), nests);
  const points = pointsOf(grid, columns, 'combinations of values or more in one term', MOST_FOR_TERM);
  const cellsOf = (column: string, k: number): (Value | boolean)[] => {
    const values = asCells(axes.get(column)!);
    return points.map(({ places }) => values[places[k]]);
  };
  const data = Object.fromEntries(columns.map((column, k) => [column, cellsOf(column, k)]));
  const values = evaluate(columns.length > 0 ? Table.from(data, { blankIsLabel: true }) : Table.blank(1));
  const shared = by.filter((column) => columns.includes(column));
  const keyOf = (places: number[], names: string[]): string =>
    shared.map((column) => places[names.indexOf(column)]).join();
  const sums = new Map<string, number>();
  points.forEach(({ places, weight }, i) => {
    const key = keyOf(places, columns);
    sums.set(key, (sums.get(key) ?? 0) + weight * values[i]);
  });
  return cells.map((places) => sums.get(keyOf(places, by))!);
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
