// From a list of predictors to the named columns of a design matrix, coded as R's treatment contrasts are.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { type Check, columnName, isRecord, listOf, record, text } from '../core/options.js';
import type { FormulaTerm } from '../formula/expand.js';
import { readVariable } from '../formula/formula.js';
import { columnsOf } from '../formula/functions.js';
import { type Node, print } from '../formula/syntax.js';
import type { Basis } from './basis.js';
import type { Table } from './table.js';
import { labelOf, learnVariable, type Variable, type VariableOptions } from './variables.js';

/** A column's name, or the names in an interaction: `['a', 'b']` or `'a:b'`. */
export type Predictor = string | readonly string[];

/** As a fit keeps them: the user's own, or those of a formula. */
export type Predictors = readonly (Predictor | FormulaTerm)[];

export interface PredictorOptions extends VariableOptions {
  predictors: Predictors;
  intercept: boolean;
}

/** A numeric column, a function of one, or the indicator of a level. */
export interface Part {
  column: string;
  level?: string;
  basis?: Basis;
  /** As the formula has it, if not as `column`. */
  variable?: string;
}

/** One column of a design matrix: the product of its parts. */
export interface Term {
  name: string;
  parts: Part[];
}

/** All that is needed to build the same design for new rows. Saved fits hold it. */
export interface DesignSpec {
  terms: Term[];
  factors: { column: string; levels: string[] }[];
}

export const INTERCEPT = '(Intercept)';

const formulaTerm = record({ variables: listOf(text, 1) });

export const predictorList: Check<Predictors> = listOf((value, name) => {
  if (isRecord(value) && 'variables' in value) return formulaTerm(value, name);
  return Array.isArray(value) ? listOf(columnName, 1)(value, name) : columnName(value, name);
});

const isOfFormula = (predictor: Predictors[number]): predictor is FormulaTerm => isRecord(predictor);

function refuseFormula(table: Table, column: string): void {
  if (!/[*+^|~(]/.test(column) || table.has(column) || table.lookalikes(column).length > 0) return;
  const remedy = column.includes('|')
    ? 'Group terms go in the `formula` of fitMixed.'
    : 'Functions and operators go in `formula`, in place of `predictors`.';
  throw new TallyfitError('unknown-column', `The data have no column ${show(column)}. ${remedy}`, { column });
}

/** Each predictor as a list of variables. In the user's own, one that is listed twice is squared. */
export function resolvePredictors(table: Table, predictors: Predictors): Node[][] {
  checkLimit('predictors', predictors.length, LIMITS.terms, 'Use fewer.');
  const split = (name: string): string[] => {
    const parts = name.split(':');
    return parts.length > 1 && !table.has(name) ? parts : [name];
  };
  return predictors.map((predictor) => {
    if (isOfFormula(predictor)) return predictor.variables.map(readVariable);
    const columns = typeof predictor === 'string' ? split(predictor) : predictor;
    for (const column of columns) refuseFormula(table, column);
    return columns.map((name) => ({ kind: 'name', name, at: 0 }));
  });
}

/** Such as `a:log(b)`. */
export const predictorName = (variables: readonly Node[]): string => variables.map(labelOf).join(':');

/** The columns that the predictors name. None may be one of `responses`. */
export function predictorColumns(table: Table, options: PredictorOptions, responses: readonly string[]): string[] {
  const columns = [...new Set(resolvePredictors(table, options.predictors).flat().flatMap(columnsOf))];
  // A fit keeps only the columns that were read, and these are checked again on them.
  for (const name of [...options.factors, ...Object.keys(options.levels ?? {})]) table.column(name);
  const both = columns.find((column) => responses.includes(column));
  if (both !== undefined)
    throw invalidOption(
      options.predictors.some(isOfFormula) ? 'formula' : 'predictors',
      both,
      'a column other than a response',
    );
  return columns;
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

const keyOf = (variables: readonly Variable[]): string => JSON.stringify(variables.map(({ label }) => label).sort());

/**
 * A function that says, for each factor of each predictor in turn, whether it drops its first level. It does when the
 * model has the predictor without that factor. Otherwise it keeps all its levels, and so supplies that to later ones.
 */
function listCoding(lists: readonly Variable[][], intercept: boolean): (rest: Variable[], place: number) => boolean {
  const present = new Set([...lists, ...(intercept ? [[]] : [])].map(keyOf));
  return (rest) => present.size === present.add(keyOf(rest)).size;
}

/** R's rule: it does when an earlier term holds all the rest. Without an intercept, the first that would keeps all. */
function formulaCoding(lists: readonly Variable[][], intercept: boolean): (rest: Variable[], place: number) => boolean {
  let hasConstant = intercept;
  return (rest, place) => {
    const isHeld =
      rest.length === 0 || lists.slice(0, place).some((earlier) => rest.every((one) => earlier.includes(one)));
    const drops = isHeld && hasConstant;
    hasConstant = true;
    return drops;
  };
}

/** A lone level is kept, to be reported. */
function partsOf({ label, column, levels, bases }: Variable, dropsFirst: boolean): [name: string, Part][] {
  const part = label === column ? { column } : { column, variable: label };
  if (levels)
    return levels
      .slice(dropsFirst && levels.length > 1 ? 1 : 0)
      .map((level) => [`${label}[${level}]`, { ...part, level }]);
  return (
    bases?.map((basis, k) => [bases.length > 1 ? `${label}[${k + 1}]` : label, { ...part, basis }]) ?? [[label, part]]
  );
}

/** Names the design's columns. Only levels that occur in `rows` count. */
export function specifyDesign(table: Table, options: PredictorOptions, rows: Int32Array): DesignSpec {
  const known = new Map<string, Variable>();
  const given = resolvePredictors(table, options.predictors).map((nodes) =>
    nodes.map(
      (node) =>
        known.get(print(node)) ?? known.set(print(node), learnVariable(table, node, options, rows)).get(print(node))!,
    ),
  );
  // The square of a category is that category.
  const reduced = given.map((variables) => variables.filter((one, i) => !one.levels || variables.indexOf(one) === i));
  const keys = reduced.map(keyOf);
  const lists = reduced.filter((_, i) => keys.indexOf(keys[i]) === i);
  const dropsFirst = (options.predictors.some(isOfFormula) ? formulaCoding : listCoding)(lists, options.intercept);
  const terms: Term[] = options.intercept ? [{ name: INTERCEPT, parts: [] }] : [];
  lists.forEach((variables, place) => {
    let products: [string, Part][][] = [[]];
    for (const variable of variables) {
      const parts = partsOf(
        variable,
        !!variable.levels &&
          dropsFirst(
            variables.filter((other) => other !== variable),
            place,
          ),
      );
      const count = terms.length + products.length * parts.length;
      checkLimit(
        'terms or more',
        count,
        LIMITS.terms,
        'Use fewer predictors, levels or interactions.',
        variable.column,
      );
      products = parts.flatMap((part) => products.map((product) => [...product, part]));
    }
    for (const parts of products)
      terms.push({ name: parts.map(([name]) => name).join(':'), parts: parts.map(([, part]) => part) });
  });
  checkDistinctNames(terms);
  const factors = [...known.values()].flatMap(({ column, levels }) => (levels ? [{ column, levels }] : []));
  return { terms, factors };
}
