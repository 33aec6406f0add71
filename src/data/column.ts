// Turns a user's column into one of two checked forms.
import { invalidValue } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { withArena } from '../wasm/bridge.js';
import { Found } from '../wasm/data.generated.js';
import { isBlank, isNumberText, marksGap } from './text.js';

/** NaN is missing. */
export interface NumericColumn {
  kind: 'numeric';
  values: Float64Array;
  complete: boolean;
  /** Whether every value that is present is known to be a count within the limit. */
  counts: boolean;
}

/** Codes index the sorted levels, and −1 is missing. A `mixed` column holds both numbers and text. */
export interface CategoricalColumn {
  kind: 'text' | 'boolean' | 'mixed';
  codes: Int32Array;
  levels: string[];
  complete: boolean;
  /** The first row that is not a number. */
  firstText: number;
  /** For each level, a cell that has it. */
  cells: Exclude<Cell, null>[];
  /** Each level's value, if all are numbers, however they are written. */
  amounts?: Float64Array;
  /** As older fits read it, if that differs: with blank and NA as levels, or with BigInts rounded. */
  literal?: Column;
}

export type Column = NumericColumn | CategoricalColumn;

/** So many values stay in the cache between their copy and their check. */
const SURVEYED_AT_ONCE = 4096;

export function surveyValues(values: Float64Array): { complete: boolean; bounded: boolean; counts: boolean } {
  let flags = 0;
  for (let from = 0; from < values.length; from += SURVEYED_AT_ONCE) {
    const part = values.length > SURVEYED_AT_ONCE ? values.subarray(from, from + SURVEYED_AT_ONCE) : values;
    flags |= withArena((arena, kernels) =>
      kernels.surveyValues(arena.f64(part).ptr, part.length, LIMITS.magnitude, LIMITS.count),
    );
  }
  return {
    complete: !(flags & (1 << Found.Missing)),
    bounded: !(flags & (1 << Found.Large)),
    counts: !(flags & (1 << Found.NonCount)),
  };
}

export function numericColumn(name: string, values: Float64Array): NumericColumn {
  const { complete, bounded, counts } = surveyValues(values);
  if (bounded) return { kind: 'numeric', values, complete, counts };
  const most = LIMITS.magnitude;
  const row = values.findIndex((value) => Math.abs(value) > most);
  throw invalidValue(name, row, values[row], `finite, and at most ${most} in size; use null for a missing value`);
}

const isMissing = (cell: unknown): boolean => cell === null || cell === undefined || Number.isNaN(cell);

/** Whole numbers that round to the same double differ only in their last digits. */
const byValue = (a: string, b: string): number => Number(a) - Number(b) || (a < b ? -1 : 1) * Math.sign(Number(a));

/** Levels are sorted by value if all are numbers, else by UTF-16 code unit, which no locale changes. */
export function categoricalColumn(name: string, cells: ArrayLike<unknown>): CategoricalColumn {
  const seen = new Map<unknown, number>();
  const codes = new Int32Array(cells.length);
  const types = new Set<string>();
  let firstText = -1;
  let complete = true;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    // Tables are often sorted.
    let code = row > 0 && cell === cells[row - 1] ? codes[row - 1] : isMissing(cell) ? -1 : seen.get(cell);
    if (code === undefined) {
      const type = typeof cell === 'bigint' ? 'number' : typeof cell;
      if (type !== 'string' && type !== 'number' && type !== 'boolean') {
        throw invalidValue(name, row, cell, 'a number, text, a boolean or null; give a date as a number');
      }
      if (type !== 'number' && firstText < 0) firstText = row;
      types.add(type);
      seen.set(cell, (code = seen.size));
    }
    complete &&= code >= 0;
    codes[row] = code;
  }
  const cellOf = new Map(Array.from(seen.keys(), (cell) => [String(cell), cell as Exclude<Cell, null>]));
  const levels = [...cellOf.keys()].sort(firstText < 0 ? byValue : undefined);
  const position = new Map(levels.map((level, i) => [level, i]));
  const recode = Array.from(seen.keys(), (cell) => position.get(String(cell))!);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = recode[codes[row]];
  const kind = types.has('number') ? 'mixed' : types.has('string') ? 'text' : 'boolean';
  return { kind, codes, levels, complete, firstText, cells: levels.map((level) => cellOf.get(level)!) };
}

/** The column with some of its levels made missing. */
export function withoutLevels(column: CategoricalColumn, isGap: (level: string) => boolean): CategoricalColumn {
  const kept = [...column.levels.keys()].filter((code) => !isGap(column.levels[code]));
  if (kept.length === column.levels.length) return column;
  const recode = new Int32Array(column.levels.length).fill(-1);
  kept.forEach((code, place) => (recode[code] = place));
  const cells = kept.map((code) => column.cells[code]);
  return {
    ...column,
    kind: cells.length > 0 && cells.every((cell) => typeof cell === 'boolean') ? 'boolean' : column.kind,
    codes: column.codes.map((code) => (code < 0 ? -1 : recode[code])),
    levels: kept.map((code) => column.levels[code]),
    cells,
    complete: false,
    literal: column,
  };
}

/** Blanks are missing. If the other levels are numbers, so is NA, and the column gets their values. */
function withGaps(column: CategoricalColumn, blankIsLabel = false): CategoricalColumn {
  if (!column.levels.every((level) => isNumberText(level) || marksGap(level)))
    return blankIsLabel ? column : withoutLevels(column, isBlank);
  const numbers = withoutLevels(column, marksGap);
  return { ...numbers, amounts: Float64Array.from(numbers.levels, Number) };
}

/** Copies the cells, so that later changes to the user's data do not reach a fit. */
export function parseColumn(name: string, cells: ArrayLike<unknown>, blankIsLabel = false): Column {
  if (ArrayBuffer.isView(cells) && typeof cells[0] === 'number') {
    return numericColumn(name, new Float64Array(cells as ArrayLike<number>));
  }
  const values = new Float64Array(cells.length);
  let isRounded = false;
  for (let row = 0; row < values.length; row++) {
    const cell = cells[row];
    if (typeof cell === 'number') values[row] = cell;
    else if (cell === null || cell === undefined) values[row] = NaN;
    else if (typeof cell !== 'bigint') return withGaps(categoricalColumn(name, cells), blankIsLabel);
    else if (!Number.isSafeInteger((values[row] = Number(cell)))) isRounded = true;
  }
  const numbers = numericColumn(name, values);
  return isRounded ? { ...withGaps(categoricalColumn(name, cells)), literal: numbers } : numbers;
}

/** A column of any kind as numbers, with booleans as 0 and 1. */
export function asNumbers(name: string, column: Column): NumericColumn {
  if (column.kind === 'numeric') return column;
  const { kind, codes, levels, cells } = column;
  const amounts = kind === 'boolean' ? Float64Array.from(cells, Number) : column.amounts;
  if (!amounts) {
    const row = firstWord(column);
    throw invalidValue(name, row, levels[codes[row]], 'a number; leave a missing one blank, or write NA or null');
  }
  const merged = cells.findIndex((cell, code) => typeof cell === 'bigint' && amounts[code] === amounts[code - 1]);
  if (merged >= 0) {
    const requirement = `small enough for a number to tell it from ${levels[merged - 1]}; list the column in \`factors\` if these are labels, or subtract an origin`;
    throw invalidValue(name, codes.indexOf(merged), cells[merged], requirement);
  }
  const values = new Float64Array(codes.length);
  for (let row = 0; row < values.length; row++) values[row] = codes[row] < 0 ? NaN : amounts[codes[row]];
  return numericColumn(name, values);
}

/** The first row whose cell is neither a number nor a gap. */
export function firstWord({ codes, levels, firstText }: CategoricalColumn): number {
  const isWord = levels.map((level) => !isNumberText(level) && !marksGap(level));
  return Math.max(
    codes.findIndex((code) => isWord[code]),
    firstText,
  );
}

/** Writes the values at the given rows to `out`. */
export function gather<Values extends Float64Array | Int32Array>(
  values: Values,
  rows: Int32Array,
  out: Values,
): Values {
  for (let i = 0; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

export const valuesAt = (values: Float64Array, rows: Int32Array): Float64Array =>
  gather(values, rows, new Float64Array(rows.length));

export function takeRows(column: Column, rows: Int32Array): Column {
  if (column.kind === 'numeric') return { ...column, values: valuesAt(column.values, rows) };
  const literal = column.literal && takeRows(column.literal, rows);
  return { ...column, codes: gather(column.codes, rows, new Int32Array(rows.length)), literal };
}

export type Cell = number | bigint | string | boolean | null;

/** Plain values with null for NaN, as users and JSON take them. */
export function withNulls(values: ArrayLike<number>): (number | null)[] {
  const cells = new Array<number | null>(values.length);
  for (let i = 0; i < cells.length; i++) cells[i] = Number.isNaN(values[i]) ? null : values[i];
  return cells;
}

export function toCells(column: Column): Cell[] {
  if (column.kind === 'numeric') return withNulls(column.values);
  return Array.from(column.codes, (code) => (code < 0 ? null : column.cells[code]));
}

/** Values for some rows, put in their places among `rowCount`, with NaN elsewhere. */
export function spreadRows(values: Float64Array, rows: Int32Array, rowCount: number): Float64Array {
  const all = new Float64Array(rowCount).fill(NaN);
  for (let i = 0; i < rows.length; i++) all[rows[i]] = values[i];
  return all;
}
