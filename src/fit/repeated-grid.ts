// A user's grid, once for each combination of the values in `at`.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { type Check, isList, isRecord, satisfying } from '../core/options.js';
import { type Column, parseColumn, takeRows } from '../data/column.js';
import { Table } from '../data/table.js';

/** By column, the values that it takes. */
export type Axes = Map<string, unknown[]>;

const checkValue = satisfying(
  (value) => typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value),
  'a finite number, text or a boolean',
);

export const readAxes: Check<Axes> = (at, option) => {
  if (!isRecord(at) || Symbol.iterator in at)
    throw invalidOption(option, at, 'values by column, such as { year: [2019, 2021] }');
  return new Map(
    Object.entries(at).map(([column, given]) => {
      const name = `${option}.${column}`;
      const values = Array.from(isList(given) ? given : [given], (value) => checkValue(value, name));
      if (values.length === 0) throw invalidOption(name, given, 'one value or more');
      if (new Set(values.map(String)).size < values.length) throw invalidOption(name, given, 'free of repeats');
      return [column, values];
    }),
  );
};

/** `length` indices that go round 0, 1, … `size` − 1, each `run` times on end. */
function cycle(size: number, run: number, length: number): Int32Array {
  const indices = new Int32Array(length);
  if (run === 1) for (let i = 0; i < size; i++) indices[i] = i;
  else for (let i = 1; i < size; i++) indices.fill(i, i * run, (i + 1) * run);
  for (let done = size * run; done < length; done *= 2) indices.copyWithin(done, 0, done);
  return indices;
}

/** The error with its row as the user counts it, or with the option in place of a row. */
function relocated(error: unknown, axes: Axes, rowCount: number): unknown {
  if (!(error instanceof TallyfitError) || error.row === undefined) return error;
  const { code, message, column, row } = error;
  if (column === undefined || !axes.has(column))
    return new TallyfitError(code, message.replace(new RegExp(`(?<=\\brow )${row}\\b`, 'i'), `${row % rowCount}`), {
      column,
      row: row % rowCount,
    });
  const text = message
    .replace(`Column ${show(column)}`, () => `\`at.${column}\``)
    .replace(new RegExp(` in row ${row}\\b( \\(counting from 0\\))?`), '');
  return new TallyfitError(code, text, { column });
}

/** Runs `work` on the copies, which follow one another: their row r is the grid's r mod `grid.rowCount`. */
export function withRepeats<Result>(grid: Table, axes: Axes, work: (table: Table) => Result): Result {
  if (axes.size === 0 || grid.rowCount === 0) return work(grid);
  const runs = new Map<string, number>();
  let length = grid.rowCount;
  for (const [name, values] of axes) {
    runs.set(name, length);
    length *= values.length;
  }
  checkLimit('rows of the repeated grid', length, LIMITS.rows, 'Give fewer values in `at` at a time.');
  const ownRows = cycle(grid.rowCount, 1, length);
  const unread = new Set(axes.keys());
  const columnOf = (name: string): Column => {
    const values = axes.get(name);
    if (!values) return takeRows(grid.column(name), ownRows);
    unread.delete(name);
    return takeRows(parseColumn(name, values, grid.blankIsLabel), cycle(values.length, runs.get(name)!, length));
  };
  let result;
  try {
    result = work(
      Table.lazy(length, {
        names: () => [...new Set([...grid.names(), ...axes.keys()])],
        has: (name) => axes.has(name) || grid.has(name),
        column: (name) => (axes.has(name) || grid.has(name) ? columnOf(name) : undefined),
      }),
    );
  } catch (error) {
    throw relocated(error, axes, grid.rowCount);
  }
  // A misspelt name would leave the grid's own column in force, or count each row several times.
  for (const column of unread) {
    const message = `\`at\` names ${show(column)}, a column that neither the fit nor \`by\` uses. Check its spelling, or leave it out.`;
    if (axes.get(column)!.length > 1 || !grid.has(column))
      throw new TallyfitError('unknown-column', message, { column });
  }
  return result;
}
