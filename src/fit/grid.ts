// From a user's grid to weighted rows in sorted groups.
import { invalidOption, invalidValue, TallyfitError } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { type Column, gather } from '../data/column.js';
import { mergeEqualRows, wholeSample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import { readChecked } from '../data/values.js';
import type { Grid } from '../inference/model.js';

export type GroupLabels = Record<string, string | number | boolean>;

const MOST_GROUPS = 10_000;

const FIELDS = ['response', 'estimate', 'stdError', 'lower', 'upper', 'median', 'note'];

function requireComplete(name: string, column: Column): void {
  if (column.complete) return;
  const row = column.kind === 'numeric' ? column.values.findIndex(Number.isNaN) : column.codes.indexOf(-1);
  if (row >= 0) throw invalidValue(name, row, null, 'present in every row of the grid');
}

function readWeights(table: Table, name: string | undefined): Float64Array {
  if (name === undefined) return new Float64Array(table.rowCount).fill(1);
  requireComplete(name, table.numeric(name));
  return readChecked(table, name, (value) => value < 0, 'a weight, such as an area: 0 or more');
}

export function readGrid(
  table: Table,
  { weights, by, level, type }: { weights?: string; by: string[] } & Pick<Grid, 'level' | 'type'>,
): { grid: Grid; labels: GroupLabels[] } {
  if (table.rowCount === 0) throw new TallyfitError('invalid-value', 'The grid has no rows.');
  for (const name of by) {
    if (FIELDS.includes(name)) throw invalidOption('by', name, 'a column not named like a field of the result');
    requireComplete(name, table.column(name));
  }
  const { rows, groups } = mergeEqualRows(table, wholeSample(table.rowCount), by);
  checkLimit('groups', rows.length, MOST_GROUPS, 'For the mean of each row, use `predict`.');
  const firsts = table.take(rows);
  const columns = by.map((name) => firsts.categories(name));
  const order = [...rows.keys()].sort((a, b) => columns.reduce((sign, { codes }) => sign || codes[a] - codes[b], 0));
  const places = new Int32Array(order.length);
  order.forEach((group, place) => (places[group] = place));
  const labels = order.map((group) =>
    Object.fromEntries(
      columns.map(({ codes, cells }, j) => {
        const cell = cells[codes[group]];
        return [by[j], typeof cell === 'bigint' ? String(cell) : cell];
      }),
    ),
  );
  const sorted = gather(places, groups, new Int32Array(groups.length));
  return {
    grid: { table, weights: readWeights(table, weights), groups: sorted, count: order.length, level, type },
    labels,
  };
}
