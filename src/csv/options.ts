import {
  callback,
  columnName,
  integer,
  listOf,
  oneOf,
  optional,
  readOptions,
  satisfying,
  text,
} from '../core/options.js';

/** What separates a number's whole part from its fraction. */
export type DecimalMark = '.' | ',';

/** None is needed unless a file is ambiguous, and then the error says which. */
export interface CsvOptions {
  /** What separates fields. A comma, semicolon, tab or bar is detected. */
  delimiter?: string;
  /** The decimal mark. The other one may then group thousands. */
  decimal?: DecimalMark;
  /** A label that `TextDecoder` knows. UTF-8 and UTF-16 are detected, and Windows-1252 is guessed. */
  encoding?: string;
  /** The number of lines above the header. */
  skip?: number;
  /** What stands for a missing value, in place of `NA` and its usual spellings. An empty cell always does. */
  missing?: readonly string[];
  /** Columns to keep as text, whatever they hold. */
  text?: readonly string[];
  /** The only columns to read, so that faults in others do not matter. */
  columns?: readonly string[];
  /** Gets a sentence for the user when the code page was guessed, or records without any value were left out. */
  onNote?: (message: string) => unknown;
}

const checks = {
  delimiter: optional(
    satisfying<string>(
      (value) => typeof value === 'string' && /^[^"\r\n\uFEFF]$/.test(value),
      'one character, other than a quote or a line end',
    ),
  ),
  decimal: optional(oneOf(['.', ','])),
  encoding: optional(text),
  skip: optional(integer(0, 1e7)),
  missing: optional(listOf(text)),
  text: optional(listOf(columnName)),
  columns: optional(listOf(columnName)),
  onNote: optional(callback<CsvOptions['onNote']>()),
};

export const readCsvOptions = (options: unknown): CsvOptions => readOptions(options, checks);
