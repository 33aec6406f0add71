// Numbers the combinations of labels that rows have.
import { gather } from '../data/column.js';
import { labelsLike } from '../data/levels.js';
import type { Table } from '../data/table.js';
import { withArena } from '../wasm/bridge.js';

/** Codes from 0 to `count` − 1, or −1 for none. */
export interface Coded {
  codes: Int32Array;
  count: number;
}

/** The distinct pairs, in the order of the first code and then the second, with the two codes of each. */
export function numberPairs(first: Coded, second: Coded): Coded & { firsts: Int32Array; seconds: Int32Array } {
  const { length } = first.codes;
  return withArena((arena, kernels) => {
    const most = Math.min(length, first.count * second.count);
    const [out, firsts, seconds] = [arena.i32(length), arena.i32(most), arena.i32(most)];
    const scratch = arena.i32(kernels.numberPairsScratch(length, Math.max(first.count, second.count))).ptr;
    const codes = [arena.i32(first.codes).ptr, first.count, arena.i32(second.codes).ptr, second.count] as const;
    const count = kernels.numberPairs(out.ptr, ...codes, length, firsts.ptr, seconds.ptr, scratch);
    return { codes: out.copy(), count, firsts: firsts.view.slice(0, count), seconds: seconds.view.slice(0, count) };
  });
}

/** values[places], with −1 where the place is. */
export function recode(values: ArrayLike<number>, places: Int32Array): Int32Array {
  return withArena((arena, { pickInts }) => {
    const out = arena.i32(places);
    pickInts(out.ptr, arena.i32(values).ptr, out.ptr, out.length);
    return out.copy();
  });
}

export interface Labelled extends Coded {
  /** For each column, its label in each level. */
  labels: string[][];
}

function combine(columns: readonly { codes: Int32Array; levels: readonly string[] }[], rowCount: number): Labelled {
  let found: Labelled = { codes: new Int32Array(rowCount), count: 1, labels: [] };
  for (const { codes, levels } of columns) {
    const { firsts, seconds, ...pairs } = numberPairs(found, { codes, count: levels.length });
    const pick = (labels: readonly string[], places: Int32Array): string[] => {
      const picked = new Array<string>(places.length);
      for (let level = 0; level < picked.length; level++) picked[level] = labels[places[level]];
      return picked;
    };
    found = { ...pairs, labels: [...found.labels.map((outer) => pick(outer, firsts)), pick(levels, seconds)] };
  }
  return found;
}

/** The combinations in the given rows, or in all, in the order of their labels. */
export function findLevels(table: Table, by: readonly string[], rows?: Int32Array): Labelled {
  const isWhole = !rows || rows.length === table.rowCount;
  const columns = by.map((name) => {
    const { codes, levels } = table.categories(name);
    return { levels, codes: isWhole ? codes : gather(codes, rows, new Int32Array(rows.length)) };
  });
  return combine(columns, rows?.length ?? table.rowCount);
}

const keysOf = (labels: readonly string[][]): string[] =>
  labels.length === 1 ? labels[0] : labels[0].map((_, level) => labels.map((column) => column[level]).join('\0'));

/** Whether the table has these columns. One that seems misspelt counts, so that reading it gives the error. */
export const hasColumns = (table: Table, names: readonly string[]): boolean =>
  names.every((name) => table.has(name) || table.lookalikes(name).length > 0);

/** Each row's place among a fit's levels, or −1 if its level is new or missing, or the table lacks a column. */
export function matchCombinations(table: Table, by: readonly string[], known: readonly string[][]): Int32Array {
  if (!hasColumns(table, by)) return new Int32Array(table.rowCount).fill(-1);
  const columns = by.map((name, k) => labelsLike(table, name, known[k]));
  const { codes, labels } = combine(columns, table.rowCount);
  const places = new Map(keysOf(known).map((key, level) => [key, level]));
  return recode(
    keysOf(labels).map((key) => places.get(key) ?? -1),
    codes,
  );
}
