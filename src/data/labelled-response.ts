// Responses whose values are words, such as no and yes.
import { invalidOption, invalidValue, show, showList, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import type { Category } from '../families/own.js';
import { familyNamed } from '../families/registry.js';
import { arrangeLevels, type Levels, listedLevels } from './levels.js';
import type { ResponseSpec } from './response.js';
import type { Table } from './table.js';
import { isNumberText, marksGap } from './text.js';
import { readChecked } from './values.js';

/** Whether a column holds words, and not numbers in any spelling. */
export function isWorded(table: Table, name: string): boolean {
  const column = table.column(name);
  return column.kind === 'text' && !column.amounts;
}

const dictionaryOrder = (table: Table, column: string): string[] | undefined =>
  table.dictionary(column)?.order?.filter((level) => !marksGap(level));

/** The failure and the success of a bernoulli response, or nothing if it is given as numbers. */
function outcomesOf(table: Table, column: string, listed: string[] | undefined): string[] | undefined {
  if (!isWorded(table, column)) {
    if (!listed || /^(0|false)$/.test(listed[0])) return undefined;
    throw invalidOption(`levels.${column}`, listed[0], 'left out, as the success of this response is 1 or true');
  }
  const { codes, levels } = table.categories(column);
  const found = levels.filter((level) => !marksGap(level));
  if (found.length > 2) {
    const counts = levels.map((level) => (marksGap(level) ? Infinity : 0));
    for (const code of codes) if (code >= 0) counts[code]++;
    const rarest = counts.reduce((least, count, code) => (count < counts[least] ? code : least), 0);
    const requirement = `one of two values for the bernoulli family, and the column has ${showList(found)}`;
    throw invalidValue(column, codes.indexOf(rarest), levels[rarest], requirement);
  }
  const outcomes = arrangeLevels(column, found, listed ?? dictionaryOrder(table, column));
  if (outcomes.length === 2) return outcomes;
  const message = `Response ${show(column)} is ${show(outcomes[0])} in every row, so its mean cannot be estimated. Leave it out.`;
  throw new TallyfitError('not-estimable', message, { column });
}

/** A level that is not listed has no known place. */
function requireListed(column: string, found: readonly string[], listed: string[]): string[] {
  const unlisted = found.filter((level) => !listed.includes(level));
  if (unlisted.length === 0) return listed;
  const message = `\`levels\` lacks ${showList(unlisted)} of ordinal response ${show(column)}. List every level, from the lowest to the highest.`;
  throw new TallyfitError('invalid-option', message, { column });
}

/** All the levels of an ordinal response that is given as words or as an ordered dictionary, in order. */
function orderOf(table: Table, column: string, given: string[] | undefined): string[] | undefined {
  const listed = given ?? dictionaryOrder(table, column);
  if (!isWorded(table, column)) return listed;
  const found = table.categories(column).levels.filter((level) => !marksGap(level));
  if (listed) return requireListed(column, found, listed);
  const message = `Ordinal response ${show(column)} is text, whose order is not known. List ${showList(found)} in \`levels\`, from the lowest to the highest.`;
  throw new TallyfitError('invalid-option', message, { column });
}

/** The options with every level of each worded response, so that new rows are read as the training rows were. */
export function withResponseLevels<Options extends { levels?: Levels }>(
  table: Table,
  options: Options,
  responses: readonly ResponseSpec[],
): Options {
  const learned = responses.flatMap(({ column, family }) => {
    const [{ isBinary, range }, listed] = [familyNamed(family).support, listedLevels(options.levels, column)];
    const outcomes = isBinary
      ? outcomesOf(table, column, listed)
      : range === 'ordered' && orderOf(table, column, listed);
    return outcomes ? [[column, outcomes]] : [];
  });
  return learned.length > 0 ? { ...options, levels: { ...options.levels, ...Object.fromEntries(learned) } } : options;
}

/** Each row's place among the response's levels, from 0, with NaN where it is missing. */
export function readPlaces(table: Table, column: string, known: readonly string[]): Float64Array {
  const { codes, levels } = table.categories(column);
  const places = levels.map((level) => (marksGap(level) ? NaN : known.indexOf(level)));
  return Float64Array.from(codes, (code, row) => {
    if (places[code] < 0) throw invalidValue(column, row, levels[code], `one of ${showList(known)}`);
    return code < 0 ? NaN : places[code];
  });
}

const areWords = (levels: readonly string[]): boolean => !levels.every(isNumberText);

/** An ordinal response's numbers. Words are numbered from 1, and those numbers may stand in for them. */
export function readOrdinal(table: Table, column: string, levels?: readonly string[]): Float64Array {
  if (!levels || !areWords(levels)) return table.numbers(column);
  if (isWorded(table, column)) return readPlaces(table, column, levels).map((place) => place + 1);
  const isBad = (value: number): boolean => !Number.isNaN(value) && levels[value - 1] === undefined;
  return readChecked(table, column, isBad, `one of ${showList(levels)}, or its place among them from 1`);
}

/** The levels of an ordinal response that the given rows show, in order. Without values, all the listed ones. */
export function categoriesOf({ column, levels }: ResponseSpec, y?: Float64Array, rows?: Int32Array): Category[] {
  const shown = y && new Set(Array.from(rows!, (row) => y[row]).filter((value) => !Number.isNaN(value)));
  const remedy = 'Merge some, or use a family for counts or amounts.';
  checkLimit(`levels of ${show(column)}`, shown?.size ?? levels!.length, LIMITS.ordinalLevels, remedy, column);
  if (levels && areWords(levels))
    return levels.map((label, k) => ({ label, value: k + 1 })).filter(({ value }) => shown?.has(value) ?? true);
  const listed = levels?.map((label) => String(Number(label)));
  const found = shown ? [...shown].sort((a, b) => a - b).map(String) : listed!;
  const labels = listed ? requireListed(column, found, listed).filter((label) => found.includes(label)) : found;
  return labels.map((label) => ({ label, value: Number(label) }));
}

/** Lines for a summary. */
export const describeSuccesses = (responses: readonly ResponseSpec[]): string[] =>
  responses.flatMap(({ column, family, levels }) =>
    familyNamed(family).support.isBinary && levels?.[1]
      ? `${column}: the success is ${show(levels[1])}, not ${show(levels[0])}`
      : [],
  );
