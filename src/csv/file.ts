import { show, TallyfitError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import type { Cell } from '../data/column.js';
import { type Context, readCells, readLabels, type TextColumn } from './cells.js';
import { decodeText } from './decode.js';
import { unreadable } from './errors.js';
import { findLayout } from './layout.js';
import { findEvidence, provenMarks, toNumber } from './numbers.js';
import { readCsvOptions } from './options.js';
import { readRecords } from './records.js';

/** A totals row would pass for an observation, and a large one. */
function refuseTotals(columns: readonly TextColumn[], { lines, decimal, provenMarks: [proven = '.'] }: Context): void {
  const last = lines.length - 1;
  const isLabel = (field: string): boolean => /^(?:grand |sub)?(?:totals?|sums?):?$/i.test(field);
  const addsUp = ({ fields }: TextColumn): boolean => {
    const values = fields.map((field) => toNumber(field, decimal ?? proven) || 0);
    const total = values.pop()!;
    return Math.abs(values.reduce((sum, value) => sum + value, 0) - total) < 1e-3 * Math.abs(total);
  };
  if (last > 1 && columns.some(({ fields }) => fields.findIndex(isLabel) === last) && columns.some(addsUp)) {
    throw unreadable(`Line ${lines[last]} is a row of totals, not an observation. Remove it.`);
  }
}

const MOST_RUNS = 10;

function describeSkipped(lines: readonly number[], kept: number): string {
  const runs: [first: number, last: number][] = [];
  for (const line of lines) {
    if (runs.at(-1)?.[1] === line - 1) runs.at(-1)![1] = line;
    else runs.push([line, line]);
  }
  const shown = runs.slice(0, MOST_RUNS).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  const where = shown.join(', ') + (runs.length > MOST_RUNS ? ` and others up to ${lines.at(-1)}` : '');
  const found =
    lines.length === 1
      ? `1 record without any value was left out (line ${where})`
      : `${lines.length} records without any value were left out (lines ${where})`;
  return `${found}, which leaves ${kept}. Later rows move up, so they no longer pair by position with another file's. Write NA in a record to keep it.`;
}

/** A file's table. A column is converted when it is asked for, so a fault in one leaves the others usable. */
export class CsvFile {
  /** The columns that the options select. */
  readonly names: readonly string[];
  /** The line on which each row starts, counted from 1. */
  readonly lines: readonly number[];
  /** Null for a name that several columns have. */
  readonly #columns = new Map<string, TextColumn | null>();
  readonly #context: Context;
  readonly #text: readonly string[];

  constructor(input: unknown, givenOptions: unknown) {
    const options = readCsvOptions(givenOptions);
    const { text, guess } = decodeText(input, options.encoding);
    if (guess) options.onNote?.(guess);
    const records = readRecords(text, options);
    const layout = findLayout(records, options.skip !== undefined);
    if (layout.skipped.length > 0) options.onNote?.(describeSkipped(layout.skipped, layout.lines.length));
    const columns = layout.columns.map((column) => ({ ...column, evidence: findEvidence(column.fields) }));
    for (const column of columns) this.#columns.set(column.name, this.#columns.has(column.name) ? null : column);
    this.names = options.columns ?? [...this.#columns.keys()];
    this.lines = layout.lines;
    this.#text = options.text ?? [];
    this.#context = {
      ...options,
      delimiter: records.delimiter,
      lines: layout.lines,
      provenMarks: [...new Set(columns.flatMap(({ evidence }) => provenMarks(evidence)))],
    };
    for (const name of this.#text) this.#find(name);
    refuseTotals(columns, this.#context);
  }

  #find(name: string): TextColumn {
    const column = this.#columns.get(name);
    if (column) return column;
    const where = { column: name };
    if (column === null) {
      throw new TallyfitError('invalid-file', `Several columns are named ${show(name)}. Rename all but one.`, where);
    }
    const advice = suggest(name, [...this.#columns.keys()]);
    throw new TallyfitError('unknown-column', `The file has no column ${show(name)}. ${advice}`, where);
  }

  cells(name: string): Cell[] {
    return this.#text.includes(name) ? this.labels(name) : readCells(this.#find(name), this.#context);
  }

  /** The column as it was written. */
  labels(name: string): (string | null)[] {
    return readLabels(this.#find(name), this.#context);
  }
}
