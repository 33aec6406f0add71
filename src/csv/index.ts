import { show } from '../core/errors.js';
import { unreadable } from './errors.js';
import { CsvFile } from './file.js';
import type { CsvOptions } from './options.js';

export type { CsvOptions };
export type { DecimalMark } from './options.js';

/** Each column holds numbers, text or booleans, and null where a value is missing. */
export type CsvColumns = Record<string, (number | string | boolean | null)[]>;

const FILE_NAME = /^(?:.*\.(?:csv|tsv|txt|tab|dat|gz|xlsx?)|(?:\.{0,2}\/|https?:\/\/|[a-z]:\\).*)$/i;

/**
 * Reads a CSV file as columns that any fit accepts. Give the file's bytes where you can, so that its encoding can be
 * detected. What is ambiguous or damaged is a `TallyfitError` that names the line.
 */
export function readCsv(input: string | ArrayBuffer | ArrayBufferView, options?: CsvOptions): CsvColumns {
  if (typeof input === 'string' && FILE_NAME.test(input)) {
    throw unreadable(`${show(input)} looks like a file's name. Pass its contents, as in readCsv(readFileSync(path)).`);
  }
  const file = new CsvFile(input, options);
  return Object.fromEntries(file.names.map((name) => [name, file.cells(name)])) as CsvColumns;
}
