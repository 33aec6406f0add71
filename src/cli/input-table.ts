// A CSV file as the library's data, with errors that point into the file.
import { TallyfitError } from '../core/errors.js';
import { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import { droppedRowWarnings } from '../data/sample.js';
import type { Fit } from '../fit/fit.js';
import { fittedOf } from '../inference/fitted.js';
import { type Given, toOptions } from './arguments.js';
import { CSV_FLAGS, speakOfFlags } from './flags.js';

export function openCsv(bytes: Uint8Array, given: readonly Given[], note: (text: string) => void): CsvFile {
  const options = toOptions(given, CSV_FLAGS);
  if (options.delimiter === 'tab' || options.delimiter === '\\t') options.delimiter = '\t';
  return new CsvFile(bytes, { ...options, onNote: (text: string) => note(speakOfFlags(text, CSV_FLAGS)) });
}

/** A column that raises its fault when it is read, so that a fault matters only if the model uses the column. */
function faultyColumn(length: number, fault: unknown): Cell[] {
  const get = (): never => {
    throw fault;
  };
  return Object.defineProperty(new Array<Cell>(length), 0, { get });
}

export function columnsOfFile(file: CsvFile, read: (name: string) => Cell[]): Record<string, Cell[]> {
  const cellsOf = (name: string): Cell[] => {
    try {
      return read(name);
    } catch (fault) {
      return faultyColumn(file.lines.length, fault);
    }
  };
  return Object.fromEntries(file.names.map((name) => [name, cellsOf(name)]));
}

/**
 * Calls the library on the file's columns. `labelsOf` reads those that hold labels. Rows in the library's errors become
 * the file's lines.
 */
export function withColumns<Result>(
  file: CsvFile,
  labelsOf: (name: string) => Cell[] | undefined,
  work: (data: object) => Result,
): Result {
  try {
    return work(columnsOfFile(file, (name) => labelsOf(name) ?? file.cells(name)));
  } catch (error) {
    if (error instanceof TallyfitError && error.row !== undefined) {
      const row = new RegExp(`in row ${error.row}\\b(?: \\(counting from 0\\))?`);
      error.message = error.message.replace(row, `on line ${file.lines[error.row]}`).replace('use null', 'use NA');
    }
    throw error;
  }
}

/** Rewrites a new fit's warning about dropped rows, so that its summary and its saved form give the file's lines. */
export function locateDroppedRows(fit: Fit, file: CsvFile): void {
  const { model, table, options, warnings } = fittedOf(fit, 'fit');
  const stale = [...warnings, ...fit.warnings].filter(({ code }) => code === 'rows-dropped');
  if (stale.length === 0) return;
  const [located] = droppedRowWarnings(model.observe(table!, options).sample, file.lines);
  for (const warning of stale) Object.assign(warning, located);
}
