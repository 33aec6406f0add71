import { show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { suggest } from '../core/suggest.js';
import type { FitWarning } from '../core/warnings.js';
import {
  asNumbers,
  type CategoricalColumn,
  categoricalColumn,
  type Cell,
  type Column,
  type NumericColumn,
  numericColumn,
  parseColumn,
  takeRows,
  toCells,
} from './column.js';
import { computeColumn } from './computed.js';
import { sourceOf } from './source.js';
import type { Dictionary } from './vectors.js';

/**
 * An array of row objects, an object of columns (arrays, typed arrays or Arrow vectors), or an Arrow or arquero table.
 * `null`, `undefined`, NaN and blank text are missing.
 */
export type Data = readonly object[] | object;

/** Columns that are made when they are asked for. */
interface LazyColumns {
  names(): string[];
  has(name: string): boolean;
  column(name: string): Column | undefined;
  dictionary?(name: string): Dictionary | undefined;
  blankIsLabel?: boolean;
}

const converted = new WeakMap<CategoricalColumn, NumericColumn>();

/** A user's data. Each column is checked and copied when it is first asked for. */
export class Table {
  readonly rowCount: number;
  /** By column: what a fit should say of how it was read. */
  readonly notices = new Map<string, FitWarning>();
  /** For each response that could be 0: its share of missing cells if it has no 0, and otherwise 0. */
  readonly doubtfulGaps = new Map<string, number>();
  /** Columns that a term takes as numbers. As predictors they are numbers too, even if written as text. */
  readonly quantities = new Set<string>();
  readonly #columns: Map<string, Column>;
  /** Those that a formula names. They are not among the columns read, as they follow from them. */
  readonly #computed = new Map<string, Column>();
  readonly #source: LazyColumns | undefined;

  private constructor(rowCount: number, columns: Map<string, Column>, source?: LazyColumns) {
    checkLimit('rows', rowCount, LIMITS.rows, 'Give equal rows once, with their frequency as `weights`.');
    this.rowCount = rowCount;
    this.#columns = columns;
    this.#source = source;
  }

  /** `reader` is the fit that the rows are for, if any. */
  static from(data: unknown, reader?: { blankIsLabel?: boolean }): Table {
    const [source, rowCount] = sourceOf(data);
    return Table.lazy(rowCount, {
      names: source.names,
      has: (name) => source.cells(name) !== undefined,
      dictionary: source.dictionary,
      blankIsLabel: reader?.blankIsLabel,
      column(name) {
        const cells = source.cells(name);
        return cells && parseColumn(name, cells, reader?.blankIsLabel);
      },
    });
  }

  static lazy(rowCount: number, source: LazyColumns): Table {
    return new Table(rowCount, new Map(), source);
  }

  /** Rows without columns. */
  static blank(rowCount: number): Table {
    return new Table(rowCount, new Map());
  }

  get blankIsLabel(): boolean {
    return this.#source?.blankIsLabel ?? false;
  }

  has(name: string): boolean {
    return this.#columns.has(name) || (this.#source?.has(name) ?? false);
  }

  /** All the user's columns. */
  names(): string[] {
    return this.#source?.names() ?? this.namesRead();
  }

  /** Defined if the user's column is an Arrow dictionary. */
  dictionary(name: string): Dictionary | undefined {
    return this.#source?.dictionary?.(name);
  }

  /** The columns whose names are this one but for letter case and spaces. */
  lookalikes(name: string): string[] {
    const plain = (text: string): string => text.toLowerCase().replace(/\s/g, '');
    return this.#source?.names().filter((other) => plain(other) === plain(name)) ?? [];
  }

  column(name: string): Column {
    let column = this.#columns.get(name) ?? this.#computed.get(name);
    if (column) return column;
    column = this.#source?.column(name);
    if (!column) {
      column = computeColumn(this, name);
      if (column) return this.#computed.set(name, column).get(name)!;
      const advice = suggest(name, this.names());
      throw new TallyfitError('unknown-column', `The data have no column ${show(name)}. ${advice}`, { column: name });
    }
    this.#columns.set(name, column);
    return column;
  }

  /** A column of any kind as numbers, with booleans as 0 and 1. */
  numeric(name: string): NumericColumn {
    const column = this.column(name);
    if (column.kind === 'numeric') return column;
    if (!converted.has(column)) converted.set(column, asNumbers(name, column));
    return converted.get(column)!;
  }

  /** That column's values, with NaN where missing. The array is shared: do not change it. */
  numbers(name: string): Float64Array {
    return this.numeric(name).values;
  }

  /** From now on, reads a column as older fits did. Returns whether that differs. */
  readLiterally(name: string): boolean {
    const { literal } = this.column(name) as CategoricalColumn;
    if (literal) this.#columns.set(name, literal);
    return literal !== undefined;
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

  /** This table with numeric columns added or replaced. What was computed stays, such as trials from successes. */
  with(columns: Iterable<readonly [string, Float64Array]>): Table {
    const merged = new Map([...this.#computed, ...this.#columns]);
    for (const [name, values] of columns) merged.set(name, numericColumn(name, values));
    return new Table(this.rowCount, merged, this.#source);
  }

  /** The columns read so far, as plain arrays. */
  toColumns(): Record<string, Cell[]> {
    return Object.fromEntries([...this.#columns].map(([name, column]) => [name, toCells(column)]));
  }
}
