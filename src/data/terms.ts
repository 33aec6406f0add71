// From a list of predictors to the named columns of a design matrix, coded as R's treatment contrasts are.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { type Check, columnName, listOf } from '../core/options.js';
import { arrangeLevels, type Levels, listedLevels, predictorLevels } from './levels.js';
import type { Table } from './table.js';

/** A column's name, or the names in an interaction: `['a', 'b']` or `'a:b'`. */
export type Predictor = string | readonly string[];

export interface PredictorOptions {
  predictors: readonly Predictor[];
  /** Numeric columns to treat as categories. */
  factors: readonly string[];
  levels?: Levels;
  intercept: boolean;
}

/** One column of a design matrix: the product of numeric columns and of indicators of levels. */
export interface Term {
  name: string;
  parts: { column: string; level?: string }[];
}

/** All that is needed to build the same design for new rows. Saved fits hold it. */
export interface DesignSpec {
  terms: Term[];
  factors: { column: string; levels: string[] }[];
}

export const INTERCEPT = '(Intercept)';

export const predictorList: Check<Predictor[]> = listOf((value, name) =>
  Array.isArray(value) ? listOf(columnName, 1)(value, name) : columnName(value, name),
);

function refuseFormula(table: Table, column: string): void {
  if (!/[*+^|~(]/.test(column) || table.has(column) || table.lookalikes(column).length > 0) return;
  const remedy = column.includes('|')
    ? 'For a grouping, list its column in `predictors` and in `factors`, which gives fixed effects.'
    : "List columns and interactions, as in ['a', 'b', 'a:b'], and give a transformed value a column of its own.";
  const message = `The data have no column ${show(column)}, and there are no formulas. ${remedy}`;
  throw new TallyfitError('unknown-column', message, { column });
}

/** Each predictor as a list of columns. One that is listed twice is squared. */
function resolve(table: Table, predictors: readonly Predictor[]): string[][] {
  checkLimit('predictors', predictors.length, LIMITS.terms, 'Use fewer.');
  const split = (name: string): string[] => {
    const parts = name.split(':');
    return parts.length > 1 && !table.has(name) ? parts : [name];
  };
  const lists = predictors.map((predictor) => (typeof predictor === 'string' ? split(predictor) : [...predictor]));
  for (const column of lists.flat()) refuseFormula(table, column);
  return lists;
}

const keyOf = (columns: readonly string[]): string => JSON.stringify(columns.toSorted());

/** The columns that the predictors name. None may be one of `responses`. */
export function predictorColumns(table: Table, options: PredictorOptions, responses: readonly string[]): string[] {
  const columns = [...new Set(resolve(table, options.predictors).flat())];
  // A fit keeps only the columns that were read, and these are checked again on them.
  for (const name of [...options.factors, ...Object.keys(options.levels ?? {})]) table.column(name);
  const both = columns.find((column) => responses.includes(column));
  if (both !== undefined) throw invalidOption('predictors', both, 'a column other than a response');
  return columns;
}

/** The levels that occur in the given rows, or null for a numeric predictor. */
function levelsOf(table: Table, name: string, options: PredictorOptions, rows: Int32Array): string[] | null {
  const listed = listedLevels(options.levels, name);
  const found = predictorLevels(table, name, listed !== undefined || options.factors.includes(name), rows);
  return found && arrangeLevels(name, found, listed);
}

/** Parameters are found by name, and a column may be called what a level or an interaction is. */
export function checkDistinctNames(terms: readonly Term[]): void {
  const seen = new Set<string>();
  for (const { name, parts } of terms) {
    if (seen.has(name)) {
      const message = `Two terms would both be named ${show(name)}. Rename a column.`;
      throw new TallyfitError('invalid-option', message, { column: parts[0].column });
    }
    seen.add(name);
  }
}

/** Names the design's columns. Only levels that occur in `rows` count. */
export function specifyDesign(table: Table, options: PredictorOptions, rows: Int32Array): DesignSpec {
  const given = resolve(table, options.predictors);
  const levels = new Map([...new Set(given.flat())].map((name) => [name, levelsOf(table, name, options, rows)]));
  // The square of a category is that category.
  const reduced = given.map((columns) => columns.filter((name, i) => !levels.get(name) || columns.indexOf(name) === i));
  const keys = reduced.map(keyOf);
  const lists = reduced.filter((_, i) => keys.indexOf(keys[i]) === i);
  const present = new Set(keys);
  if (options.intercept) present.add(keyOf([]));
  const terms: Term[] = options.intercept ? [{ name: INTERCEPT, parts: [] }] : [];
  for (const columns of lists) {
    let products: Term['parts'][] = [[]];
    for (const column of columns) {
      const all = levels.get(column);
      // A factor drops its first level when the model has the term without that factor. Otherwise it keeps all
      // its levels, and so supplies that term to later ones. A lone level is kept, to be reported.
      const rest = keyOf(columns.filter((other) => other !== column));
      const coded = all?.slice(present.has(rest) && all.length > 1 ? 1 : 0);
      if (all) present.add(rest);
      const count = terms.length + products.length * (coded?.length ?? 1);
      checkLimit('terms or more', count, LIMITS.terms, 'Use fewer predictors, levels or interactions.', column);
      const parts = coded?.map((level) => ({ column, level })) ?? [{ column }];
      products = parts.flatMap((part) => products.map((product) => [...product, part]));
    }
    for (const parts of products) {
      const names = parts.map(({ column, level }) => (level === undefined ? column : `${column}[${level}]`));
      terms.push({ name: names.join(':'), parts });
    }
  }
  checkDistinctNames(terms);
  const factors = [...levels].flatMap(([column, found]) => (found ? [{ column, levels: found }] : []));
  return { terms, factors };
}

/** One label for each predictor of a design, whatever its coding, for telling whether models are nested. */
export function predictorLabels({ terms }: DesignSpec): string[] {
  const labels = terms.map(
    ({ parts }) =>
      parts
        .map(({ column }) => column)
        .sort()
        .join(':') || INTERCEPT,
  );
  // A factor with all its levels stands in for the intercept.
  const spansIntercept = terms.some(({ parts }) => parts.length === 1 && parts[0].level !== undefined);
  return [...new Set(spansIntercept ? [INTERCEPT, ...labels] : labels)];
}
