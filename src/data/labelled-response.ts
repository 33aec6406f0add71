// Responses whose values are words, such as no and yes.
import { invalidOption, invalidValue, show, showList, TallyfitError } from '../core/errors.js';
import { arrangeLevels, type Levels, listedLevels } from './levels.js';
import type { ResponseSpec } from './response.js';
import type { Table } from './table.js';
import { marksGap } from './text.js';

/** Whether a column holds words, and not numbers in any spelling. */
export function isWorded(table: Table, name: string): boolean {
  const column = table.column(name);
  return column.kind === 'text' && !column.amounts;
}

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
  const outcomes = arrangeLevels(column, found, listed);
  if (outcomes.length === 2) return outcomes;
  const message = `Response ${show(column)} is ${show(outcomes[0])} in every row, so its mean cannot be estimated. Leave it out.`;
  throw new TallyfitError('not-estimable', message, { column });
}

/** The options with every level of each worded response, so that new rows are read as the training rows were. */
export function withResponseLevels<Options extends { levels?: Levels }>(
  table: Table,
  options: Options,
  responses: readonly ResponseSpec[],
): Options {
  const learned = responses.flatMap(({ column, family }) => {
    const outcomes = family === 'bernoulli' && outcomesOf(table, column, listedLevels(options.levels, column));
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

/** Lines for a summary. */
export const describeSuccesses = (responses: readonly ResponseSpec[]): string[] =>
  responses.flatMap(({ column, family, levels }) =>
    family === 'bernoulli' && levels?.[1] ? `${column}: the success is ${show(levels[1])}, not ${show(levels[0])}` : [],
  );
