// Which rows a fit uses, and how often each counts.
import { showList, TallyfitError } from '../core/errors.js';
import type { FitWarning } from '../core/warnings.js';
import { type Arena, type Block, withArena } from '../wasm/bridge.js';
import { gather, surveyValues } from './column.js';
import { type Causes, describeCauses, findCauses, isMissingAt } from './dropped.js';
import type { Response } from './response.js';
import type { Table } from './table.js';
import { readCounts } from './values.js';

export interface Sample {
  /** Indices into the table, ascending. */
  rows: Int32Array;
  /** Those rows' frequencies, all positive. */
  weights: Float64Array;
  /** The sum of the frequencies. */
  n: number;
  /** Rows left out for what they lack. A frequency of 0 is not a lack. */
  dropped: number[];
}

/** What a model takes from a table as its observations. */
export interface Observed {
  sample: Sample;
  responses: Response[];
}

/** By a sample's `dropped`, which samples made from it share. Only a message needs them, so they are found late. */
const CAUSES = new WeakMap<number[], () => Causes>();

/** Marks with 1 each row that lacks a required column, every response, or the offset of a response that it has. */
function findGaps(table: Table, responses: readonly Response[], required: readonly string[]): Uint8Array {
  const { rowCount } = table;
  const gaps = new Uint8Array(rowCount).fill(1);
  for (const { y } of responses) for (let row = 0; row < rowCount; row++) if (!Number.isNaN(y[row])) gaps[row] = 0;
  for (const { y, offset } of responses) {
    if (!offset) continue;
    for (let row = 0; row < rowCount; row++) if (Number.isNaN(offset[row]) && !Number.isNaN(y[row])) gaps[row] = 1;
  }
  for (const name of required) {
    const column = table.column(name);
    if (column.complete) continue;
    for (let row = 0; row < rowCount; row++) {
      if (isMissingAt(column, row)) gaps[row] = 1;
    }
  }
  return gaps;
}

export function rowRange(count: number, first = 0): Int32Array {
  const rows = new Int32Array(count);
  for (let i = 0; i < count; i++) rows[i] = first + i;
  return rows;
}

/** Every row, once. */
export function wholeSample(count: number): Sample {
  return { rows: rowRange(count), weights: new Float64Array(count).fill(1), n: count, dropped: [] };
}

/** The rows that have all `required` columns and at least one response. */
export function selectRows(
  table: Table,
  responses: readonly Response[],
  required: readonly string[],
  weightColumn?: string,
): Sample {
  const isWhole =
    weightColumn === undefined &&
    required.every((name) => table.column(name).complete) &&
    responses.every(({ y, offset }) => surveyValues(y).complete && (!offset || surveyValues(offset).complete));
  if (isWhole && table.rowCount > 0 && responses.length > 0) return wholeSample(table.rowCount);
  const frequencies = weightColumn === undefined ? null : readCounts(table, weightColumn, 'a frequency');
  const needed = weightColumn === undefined ? required : [...required, weightColumn];
  const gaps = findGaps(table, responses, needed);
  const rows = new Int32Array(table.rowCount);
  const weights = new Float64Array(table.rowCount);
  const dropped: number[] = [];
  let count = 0;
  let n = 0;
  for (let row = 0; row < rows.length; row++) {
    const weight = frequencies ? frequencies[row] : 1;
    if (weight === 0) continue;
    if (gaps[row]) {
      dropped.push(row);
    } else {
      rows[count] = row;
      weights[count++] = weight;
      n += weight;
    }
  }
  if (count === 0) {
    const isEmpty = (name: string): boolean => gaps.every((_, row) => isMissingAt(table.column(name), row));
    const empty = table.namesRead().filter(isEmpty);
    const lack =
      empty.length > 0
        ? `there is no value in ${showList(empty)}`
        : `each lacks a value in one of ${showList(table.namesRead())}, or has no weight, trials or exposure`;
    const reason = table.rowCount === 0 ? 'The data have no rows' : `No row is usable: ${lack}`;
    throw new TallyfitError('not-estimable', `${reason}. A fit needs at least one complete row.`);
  }
  const kept = rows.subarray(0, count);
  const names = responses.map(({ column }) => column);
  CAUSES.set(dropped, () => findCauses(table, dropped, kept, needed, names));
  return { rows: kept, weights: weights.subarray(0, count), n, dropped };
}

/** `lines` are those of the file that the table came from, if the message is to speak of them. */
export function droppedRowWarnings({ dropped }: Sample, lines?: readonly number[]): FitWarning[] {
  if (dropped.length === 0) return [];
  const causes = CAUSES.get(dropped)?.() ?? new Map([['a value is missing', dropped]]);
  return [{ code: 'rows-dropped', message: describeCauses(dropped.length, causes, lines) }];
}

/** Copies the given rows of a column into WebAssembly memory. The rows must be ascending and distinct. */
export function loadRows(arena: Arena, values: Float64Array, rows: Int32Array): Block {
  if (rows.length === values.length) return arena.f64(values);
  const block = arena.f64(rows.length);
  gather(values, rows, block.view);
  return block;
}

/** A column as numbers that are equal where its cells are. */
export function columnKey(table: Table, name: string): Float64Array {
  const column = table.column(name);
  return column.kind === 'numeric' ? column.values : new Float64Array(column.codes);
}

/**
 * The sample with each distinct row once, and the frequencies added up. Rows are equal if they agree in the named
 * columns. `groups` gives, for each row of the original sample, its place in the new one.
 */
export function mergeEqualRows(
  table: Table,
  sample: Sample,
  columns: readonly string[],
): Sample & { groups: Int32Array } {
  const count = sample.rows.length;
  return withArena((arena, kernels) => {
    const keys = [...new Set(columns)].map((name) => loadRows(arena, columnKey(table, name), sample.rows).ptr);
    const [rows, weights, groups] = [arena.i32(sample.rows), arena.f64(sample.weights), arena.i32(count)];
    const slots = 2 ** Math.ceil(Math.log2(2 * count));
    const work = [arena.f64(count).ptr, arena.i32(slots).ptr, slots] as const;
    const distinct = kernels.mergeRows(
      arena.i32(keys).ptr,
      keys.length,
      count,
      rows.ptr,
      weights.ptr,
      groups.ptr,
      ...work,
    );
    return {
      ...sample,
      rows: rows.view.slice(0, distinct),
      weights: weights.view.slice(0, distinct),
      groups: groups.copy(),
    };
  });
}

/** The rows that have all the given columns, for a design that has no responses yet. */
export function completeRows(table: Table, required: readonly string[]): Int32Array {
  const unseen: Response = {
    column: '',
    measure: 'count',
    y: new Float64Array(table.rowCount),
    trials: null,
    offset: null,
  };
  return selectRows(table, [unseen], required).rows;
}
