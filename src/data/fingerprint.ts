// Digests that tell whether two tables, or two fits' observations, are the same. Saved fits hold them, so they must
// never change.
import { withArena } from '../wasm/bridge.js';
import type { Measure } from './response.js';
import { columnKey, loadRows, type Observed } from './sample.js';
import type { Table } from './table.js';

/** Two independent 32-bit multiplicative hashes of a string, in hexadecimal. It guards against accidents only. */
export function digestText(text: string): string {
  let [a, b] = [0x811c9dc5, 0x2545f491];
  for (let i = 0; i < text.length; i++) {
    a = Math.imul(a ^ text.charCodeAt(i), 0x01000193);
    b = Math.imul(b ^ text.charCodeAt(i), 0x9e3779b1);
    b ^= b >>> 15;
  }
  return [a, b].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}

/** A digest of a column's cells, in order. */
export function digestColumn(table: Table, name: string): string {
  const column = table.column(name);
  const cells = withArena((arena, kernels) => {
    const hashes = arena.f64(table.rowCount).ptr;
    kernels.hashColumn(hashes, arena.f64(columnKey(table, name)).ptr, table.rowCount);
    return kernels.digestInOrder(hashes, table.rowCount);
  });
  return digestText(JSON.stringify([cells, column.kind === 'numeric' ? null : column.levels]));
}

export interface Fingerprint {
  rowCount: number;
  columns: { name: string; digest: string }[];
  /** The responses in order of name, and a digest of their values that the order of the rows does not change. */
  responses: { name: string; measure: Measure }[];
  observations: string;
}

export function takeFingerprint(table: Table, { sample, responses }: Observed): Fingerprint {
  const sorted = responses.toSorted((a, b) => (a.column < b.column ? -1 : 1));
  const count = sample.rows.length;
  const values = withArena((arena, kernels) => {
    const hashes = arena.f64(count).ptr;
    for (const { y } of sorted) withArena(() => kernels.hashColumn(hashes, loadRows(arena, y, sample.rows).ptr, count));
    return kernels.digestByFrequency(hashes, arena.f64(sample.weights).ptr, count);
  });
  return {
    rowCount: table.rowCount,
    columns: table.namesRead().map((name) => ({ name, digest: digestColumn(table, name) })),
    responses: sorted.map(({ column, measure }) => ({ name: column, measure })),
    // Two fits may drop different rows that happen to hold the same responses.
    observations: digestText(JSON.stringify([values, sample.dropped])),
  };
}
