import { CsvFile } from './file.js';
import type { CsvOptions } from './options.js';

export type { CsvOptions };

/** Each column holds numbers, text or booleans, and null where a value is missing. */
export type CsvColumns = Record<string, (number | string | boolean | null)[]>;

/**
 * Reads a CSV file as columns that any fit accepts. Give the file's bytes where you can, so that its encoding can be
 * detected. What is ambiguous or damaged is a `TallyfitError` that names the line.
 */
export function readCsv(input: string | ArrayBuffer | ArrayBufferView, options?: CsvOptions): CsvColumns {
  const file = new CsvFile(input, options);
  return Object.fromEntries(file.names.map((name) => [name, file.cells(name)]));
}
