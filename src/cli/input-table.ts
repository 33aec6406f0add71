// A CSV file as the library's data, with errors that point into the file.
import { show, TallyfitError } from '../core/errors.js';
import { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import { type Given, toOptions } from './arguments.js';
import { CSV_FLAGS } from './flags.js';

export function openCsv(bytes: Uint8Array, given: readonly Given[]): CsvFile {
  const options = toOptions(given, CSV_FLAGS);
  if (options.delimiter === 'tab' || options.delimiter === '\\t') options.delimiter = '\t';
  return new CsvFile(bytes, options);
}

/** The columns that a model's options declare to be categories, and that may therefore mix numbers and words. */
export const categoryColumns = (options: object): unknown[] =>
  ['factors', 'stratum'].flatMap((option) => Reflect.get(options, option));

/** A column that raises its fault when it is read, so that a fault matters only if the model uses the column. */
function faultyColumn(length: number, fault: unknown): Cell[] {
  const get = (): never => {
    throw fault;
  };
  return Object.defineProperty(new Array<Cell>(length), 0, { get });
}

/** Calls the library on the file's columns. Rows in its errors become the file's lines. */
export function withColumns<Result>(file: CsvFile, categories: unknown[], work: (data: object) => Result): Result {
  const cellsOf = (name: string): Cell[] => {
    try {
      return file.cells(name);
    } catch (fault) {
      return categories.includes(name) ? file.labels(name) : faultyColumn(file.lines.length, fault);
    }
  };
  try {
    return work(Object.fromEntries(file.names.map((name) => [name, cellsOf(name)])));
  } catch (error) {
    if (error instanceof TallyfitError && error.row !== undefined) {
      const row = new RegExp(`in row ${error.row}\\b(?: \\(counting from 0\\))?`);
      error.message = error.message.replace(row, `on line ${file.lines[error.row]}`).replace('use null', 'use NA');
    }
    throw error;
  }
}

/** A note on labels such as "Reef" and "reef.", which count as two levels but are often one. */
export function lookalikeLabels(name: string, levels: readonly string[]): string[] {
  const seen = new Map<string, string>();
  for (const level of levels) {
    const plain = level
      .normalize('NFKC')
      .toLowerCase()
      .replace(/\s+|\.$/g, '');
    const other = seen.get(plain);
    if (other !== undefined)
      return [`Column ${show(name)} has both ${show(other)} and ${show(level)}, which count as two levels.`];
    seen.set(plain, level);
  }
  return [];
}
