// The responses' traits, from the user's table to the columns of a regression.
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { anything, type Check, columnName, record, text } from '../../core/options.js';
import { suggest } from '../../core/suggest.js';
import { type Cell, toCells } from '../../data/column.js';
import { buildDesign } from '../../data/design.js';
import { completeRows } from '../../data/sample.js';
import { type Data, Table } from '../../data/table.js';
import { predictorColumns, type PredictorOptions, specifyDesign } from '../../data/terms.js';
import { readFormula } from '../../formula/formula.js';
import { type Dense, fromRows, transpose } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';

/** What is known of each response, such as a species' length or diet. */
export interface TraitOptions {
  /** A table with a row for each response. Rows for other names are ignored. */
  data: Data;
  /** Its column of the responses' names. */
  name: string;
  /** The traits that predict the slopes, such as `'~ log(length) + diet'`. */
  formula: string;
}

/** Only the rows and columns that are used. */
export interface TraitSettings extends TraitOptions {
  data: Record<string, Cell[]>;
}

export interface TraitDesign {
  names: string[];
  /** A row for each response, in centred and scaled columns. */
  values: Dense;
  /** Takes those columns' coefficients to the user's. */
  transform: Dense;
}

export const traitsCheck = record({ data: anything, name: columnName, formula: text }) as Check<TraitOptions>;

function traitPredictors(table: Table, { name, formula }: Omit<TraitOptions, 'data'>): PredictorOptions {
  const others = (): string[] => table.names().filter((column) => column !== name);
  const read = readFormula(formula, { name: 'traits.formula', hasResponse: false, takesOffset: false, others });
  if (!read.intercept || read.groups.length > 0)
    throw invalidOption('traits.formula', formula, "fixed terms with an intercept, such as '~ length + diet'");
  return { predictors: read.predictors, intercept: true, factors: [] };
}

function cellsOf(table: Table, column: string): Cell[] {
  if (table.has(column)) return toCells(table.column(column));
  const message = `The traits have no column ${show(column)}. ${suggest(column, table.names())}`;
  throw new TallyfitError('unknown-column', message, { column });
}

function rowsOf(table: Table, column: string, responses: readonly string[]): number[] {
  const [rows, wanted] = [new Map<string, number>(), new Set(responses)];
  cellsOf(table, column).forEach((cell, row) => {
    const name = String(cell);
    if (wanted.has(name) && rows.has(name))
      throw new TallyfitError('invalid-value', `The traits have more than one row for ${show(name)}.`, { column, row });
    rows.set(name, row);
  });
  const absent = responses.filter((name) => !rows.has(name));
  if (absent.length === 0) return responses.map((name) => rows.get(name)!);
  const message = `The traits have no row for ${showList(absent)} in their column ${show(column)}.`;
  throw new TallyfitError('invalid-value', `${message} Add the rows, or leave those responses out.`, { column });
}

/** As plain JSON, which reads as itself. */
export function keepTraits(given: TraitOptions, responses: readonly string[]): TraitSettings {
  if (typeof given.data !== 'object' || !given.data) throw invalidOption('traits.data', given.data, 'a table');
  const table = Table.from(given.data);
  const rows = rowsOf(table, given.name, responses);
  const traits = predictorColumns(table, traitPredictors(table, given), []).map((column) => {
    const cells = cellsOf(table, column);
    const known = new Set(completeRows(table, [column]));
    const gaps = responses.filter((_, j) => !known.has(rows[j]));
    if (gaps.length === 0) return [column, rows.map((row) => cells[row])];
    const message = `The trait ${show(column)} is missing for ${showList(gaps)}. Fill it in, or leave those responses out.`;
    throw new TallyfitError('invalid-value', message, { column });
  });
  return { ...given, data: Object.fromEntries([...traits, [given.name, [...responses]]]) };
}

/** For the responses that have the slope `term`. Without traits, it is an intercept. */
export function traitDesign(
  traits: TraitSettings | undefined,
  responses: readonly string[],
  term: string,
): TraitDesign {
  const table = traits ? Table.from(traits.data) : Table.blank(responses.length);
  const rows = Int32Array.from(traits ? rowsOf(table, traits.name, responses) : responses.keys());
  const spec = specifyDesign(table, traitPredictors(table, traits ?? { name: '', formula: '~ 1' }), rows);
  const names = spec.terms.map(({ name }) => name);
  if (rows.length <= names.length) {
    const need = `Pooling the slopes of ${show(term)} needs at least ${names.length + 1} responses that vary and have that term`;
    const advice = traits ? `The traits make ${names.length} coefficients: use fewer.` : 'Leave `pooling` out.';
    throw new TallyfitError('not-estimable', `${need}, and has ${rows.length}. ${advice}`);
  }
  return withArena((arena, { addScaledColumn }) => {
    const ones = arena.f64(new Float64Array(rows.length).fill(1));
    const { columns, relations, transform } = buildDesign(arena, table, spec, rows, ones, rows.length);
    if (relations.size > 0) {
      const collinear = showList([...relations.keys()].map((t) => names[t]));
      const message = `These traits are constant or repeat earlier ones, among the responses with a slope of ${show(term)}: ${collinear}.`;
      throw new TallyfitError('not-estimable', `${message} Leave them out.`);
    }
    const values = columns.map((column) => {
      const copy = arena.f64(rows.length);
      addScaledColumn(copy.ptr, 1, column, rows.length);
      return copy.copy();
    });
    return { names, values: transpose(fromRows(values)), transform };
  });
}
