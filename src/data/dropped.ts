// Why rows were left out of a sample.
import { show, showList } from '../core/errors.js';
import type { Column } from './column.js';
import type { Table } from './table.js';

/** What is wrong, such as `"depth" is missing`, and the rows where it is. */
export type Causes = Map<string, number[]>;

const MOST_CAUSES = 6;

export const isMissingAt = (column: Column, row: number): boolean =>
  column.kind === 'numeric' ? Number.isNaN(column.values[row]) : column.codes[row] < 0;

/** A missing `required` column is to blame first, then any other missing value, then a 0 that no `kept` row has. */
export function findCauses(
  table: Table,
  dropped: readonly number[],
  kept: Int32Array,
  required: readonly string[],
  responses: readonly string[],
): Causes {
  const names = table.namesRead();
  const isZero = (name: string, row: number): boolean => {
    const column = table.column(name);
    return column.kind === 'numeric' && column.values[row] === 0;
  };
  let sizes: string[] | undefined;
  const explain = (row: number): string[] => {
    for (const suspects of [required, names]) {
      const missing = suspects.filter((name) => isMissingAt(table.column(name), row));
      if (missing.length > 0) return missing.map((name) => `${show(name)} is missing`);
    }
    sizes ??= names.filter((name) => !responses.includes(name) && !kept.some((other) => isZero(name, other)));
    const zeros = sizes.filter((name) => isZero(name, row)).map((name) => `${show(name)} is 0`);
    return zeros.length > 0 ? zeros : ['the trials or the exposure is 0'];
  };
  const causes: Causes = new Map();
  for (const row of dropped) {
    for (const cause of new Set(explain(row))) {
      if (!causes.has(cause)) causes.set(cause, []);
      causes.get(cause)!.push(row);
    }
  }
  return causes;
}

/** Given the line of a file on which each row starts, it speaks of those in place of rows. */
export function describeCauses(count: number, causes: Causes, lines?: readonly number[]): string {
  const parts = [...causes].slice(0, MOST_CAUSES).map(([cause, rows]) => {
    const places = showList(lines ? rows.map((row) => lines[row]) : rows);
    return `${cause} ${lines ? 'on line' : 'in row'}${rows.length > 1 ? 's' : ''} ${places}`;
  });
  if (causes.size > MOST_CAUSES) parts.push(`and likewise for ${causes.size - MOST_CAUSES} more`);
  const rows = count === 1 ? '1 row was' : `${count} rows were`;
  return `${rows} left out: ${parts.join('; ')}${lines ? '' : ' (counting from 0)'}.`;
}
