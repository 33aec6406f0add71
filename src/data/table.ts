import { invalidValue, show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { isList, isRecord } from '../core/options.js';
import { suggest } from '../core/suggest.js';
import {
  type CategoricalColumn,
  categoricalColumn,
  type Cell,
  type Column,
  numericColumn,
  parseColumn,
  takeRows,
  toCells,
} from './column.js';

/** An array of row objects, or an object of columns (arrays or typed arrays). `null`, `undefined` and NaN are missing. */
export type Data = readonly object[] | object;

interface Source {
  names(): string[];
  cells(name: string): ArrayLike<unknown> | undefined;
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

function columnSource(columns: Record<string, unknown>): [Source, number] {
  const entries = new Map(Object.entries(columns).filter((pair): pair is [string, unknown[]] => isList(pair[1])));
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
  return [{ names: () => [...entries.keys()], cells: (name) => entries.get(name) }, first?.[1].length ?? 0];
}

/** A user's data. Each column is checked and copied when it is first asked for. */
export class Table {
  readonly rowCount: number;
  readonly #columns: Map<string, Column>;
  readonly #source: Source | undefined;

  private constructor(rowCount: number, columns: Map<string, Column>, source?: Source) {
    checkLimit('rows', rowCount, LIMITS.rows, 'Give equal rows once, with their frequency as `weights`.');
    this.rowCount = rowCount;
    this.#columns = columns;
    this.#source = source;
  }

  static from(data: unknown): Table {
    if (Array.isArray(data)) return new Table(data.length, new Map(), rowSource(data));
    if (!isRecord(data)) {
      const message = `The data are ${show(data)}. They must be an array of row objects, or an object of columns.`;
      throw new TallyfitError('invalid-value', message);
    }
    const [source, rowCount] = columnSource(data);
    return new Table(rowCount, new Map(), source);
  }

  /** Rows without columns. */
  static blank(rowCount: number): Table {
    return new Table(rowCount, new Map());
  }

  has(name: string): boolean {
    return this.#columns.has(name) || this.#source?.cells(name) !== undefined;
  }

  /** The columns whose names are this one but for letter case and spaces. */
  lookalikes(name: string): string[] {
    const plain = (text: string): string => text.toLowerCase().replace(/\s/g, '');
    return this.#source?.names().filter((other) => plain(other) === plain(name)) ?? [];
  }

  column(name: string): Column {
    let column = this.#columns.get(name);
    if (column) return column;
    const cells = this.#source?.cells(name);
    if (!cells) {
      const advice = suggest(name, this.#source?.names() ?? this.namesRead());
      throw new TallyfitError('unknown-column', `The data have no column ${show(name)}. ${advice}`, { column: name });
    }
    this.#columns.set(name, (column = parseColumn(name, cells)));
    return column;
  }

  /** A column as numbers, with NaN where missing and booleans as 0 and 1. The array is shared: do not change it. */
  numbers(name: string): Float64Array {
    const column = this.column(name);
    if (column.kind === 'numeric') return column.values;
    const { kind, codes, levels, firstText } = column;
    if (kind === 'boolean') return Float64Array.from(codes, (code) => (code < 0 ? NaN : +(levels[code] === 'true')));
    throw invalidValue(name, firstText, levels[codes[firstText]], 'a number, not text; use null for a missing value');
  }

  /** A column of any kind as categories. */
  categories(name: string): CategoricalColumn {
    const column = this.column(name);
    return column.kind === 'numeric' ? categoricalColumn(name, column.values) : column;
  }

  /** The columns that have been asked for so far. */
  namesRead(): string[] {
    return [...this.#columns.keys()];
  }

  /** Those columns alone, with no tie to the user's data. */
  snapshot(): Table {
    return new Table(this.rowCount, new Map(this.#columns));
  }

  /** The given rows, which may repeat, of the columns read so far. */
  take(rows: Int32Array): Table {
    return new Table(rows.length, new Map([...this.#columns].map(([name, column]) => [name, takeRows(column, rows)])));
  }

  /** This table with numeric columns added or replaced. */
  with(columns: Iterable<readonly [string, Float64Array]>): Table {
    const merged = new Map(this.#columns);
    for (const [name, values] of columns) merged.set(name, numericColumn(name, values));
    return new Table(this.rowCount, merged, this.#source);
  }

  /** The columns read so far, as plain arrays. */
  toColumns(): Record<string, Cell[]> {
    return Object.fromEntries([...this.#columns].map(([name, column]) => [name, toCells(column)]));
  }
}
