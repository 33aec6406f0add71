// The forms in which users hold their data.
import { show, TallyfitError } from '../core/errors.js';
import { isList, isRecord } from '../core/options.js';
import { cellsOf, decodeCells, type Dictionary, dictionaryOf, type Vector } from './vectors.js';

export interface Source {
  names(): string[];
  cells(name: string): ArrayLike<unknown> | undefined;
  dictionary?(name: string): Dictionary | undefined;
}

function rowSource(rows: readonly unknown[]): Source {
  const bad = rows.findIndex((row) => !isRecord(row));
  if (bad >= 0) {
    const message = `Row ${bad} of the data is ${show(rows[bad])}. Each row must be an object, such as { count: 3 }.`;
    throw new TallyfitError('invalid-value', message, { row: bad });
  }
  const records = rows as readonly Record<string, unknown>[];
  return {
    names: () => [...new Set(records.slice(0, 100).flatMap(Object.keys))],
    cells(name) {
      // A row may be an instance with getters, but must not answer with what every object inherits.
      if (name in Object.prototype) {
        const own = records.map((row) => Object.hasOwn(row, name));
        return own.includes(true) ? records.map((row, i) => (own[i] ? row[name] : null)) : undefined;
      }
      if (records.length > 0 && !records.some((row) => name in row)) return undefined;
      // Numbers go straight to a typed array, which spares boxing each one.
      const numbers = new Float64Array(records.length);
      for (let i = 0; i < numbers.length; i++) {
        const cell = records[i][name] ?? NaN;
        if (typeof cell !== 'number') return records.map((row) => row[name]);
        numbers[i] = cell;
      }
      return numbers;
    },
  };
}

interface ArrowTable {
  numRows: number;
  schema: { fields: { name: string }[] };
  getChild(name: string): Vector;
}

interface ArqueroTable {
  numRows(): number;
  columnNames(): string[];
  column?(name: string): Vector;
  array(name: string): unknown[];
}

const isVector = (value: unknown): boolean =>
  isList(value) || (isRecord(value) && typeof value.length === 'number' && Symbol.iterator in value);

function namedSource(
  names: string[],
  vectorOf: (name: string) => Vector,
  read = (name: string): ArrayLike<unknown> => cellsOf(vectorOf(name)),
): Source {
  const known = new Set(names);
  return {
    names: () => names,
    cells: (name) => (known.has(name) ? read(name) : undefined),
    dictionary: (name) => (known.has(name) ? dictionaryOf(vectorOf(name)) : undefined),
  };
}

function columnSource(columns: Record<string, unknown>): [Source, number] {
  const entries = new Map(Object.entries(columns).filter((pair): pair is [string, Vector] => isVector(pair[1])));
  const [first] = entries;
  if (!first && Object.keys(columns).length > 0) {
    const mayBeOptions = Object.keys(columns).every((key) => key === 'type' || key === 'interval');
    const hint = mayBeOptions ? 'Options go after the data, as in predict(undefined, options). ' : '';
    throw new TallyfitError(
      'invalid-value',
      `No value in the data is an array. ${hint}To give one row, wrap it: [row].`,
    );
  }
  for (const [name, { length }] of entries) {
    if (length === first[1].length) continue;
    const found = `Column ${show(name)} has ${length} values, but ${show(first[0])} has ${first[1].length}.`;
    throw new TallyfitError('invalid-value', `${found} Columns must be of one length.`, { column: name });
  }
  return [namedSource([...entries.keys()], (name) => entries.get(name)!), first?.[1].length ?? 0];
}

/** A source of columns, and its number of rows. */
export function sourceOf(data: unknown): [Source, number] {
  if (Array.isArray(data)) return [rowSource(data), data.length];
  if (!isRecord(data)) {
    const message = `The data are ${show(data)}. They must be an array of row objects, or an object of columns.`;
    throw new TallyfitError('invalid-value', message);
  }
  if (typeof data.getChild === 'function' && isRecord(data.schema)) {
    const arrow = data as unknown as ArrowTable;
    const names = arrow.schema.fields.map(({ name }) => name);
    return [namedSource(names, (name) => arrow.getChild(name)), arrow.numRows];
  }
  if (typeof data.columnNames === 'function' && typeof data.array === 'function') {
    // `array` follows the table's filter and order, which its columns do not.
    const arquero = data as unknown as ArqueroTable;
    const vectorOf = (name: string): Vector => arquero.column?.(name) ?? [];
    const read = (name: string): unknown[] => decodeCells(arquero.array(name), vectorOf(name));
    return [namedSource(arquero.columnNames(), vectorOf, read), arquero.numRows()];
  }
  return columnSource(data);
}
