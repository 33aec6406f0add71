import { columnName, integer, listOf, oneOf, optional, readOptions, satisfying, text } from '../core/options.js';

export type DecimalMark = '.' | ',';

/** None is needed unless a file is ambiguous, and then the error says which. */
export interface CsvOptions {
  /** What separates fields. A comma, semicolon, tab or bar is detected. */
  delimiter?: string;
  /** The decimal mark. The other one may then group thousands. */
  decimal?: DecimalMark;
  /** A label that `TextDecoder` knows. UTF-8, UTF-16 and Windows-1252 are detected. */
  encoding?: string;
  /** The number of lines above the header. */
  skip?: number;
  /** What stands for a missing value, in place of `NA` and its usual spellings. An empty cell always does. */
  missing?: readonly string[];
  /** Columns to keep as text, whatever they hold. */
  text?: readonly string[];
  /** The only columns to read, so that faults in others do not matter. */
  columns?: readonly string[];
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
};

export const readCsvOptions = (options: unknown): CsvOptions => readOptions(options, checks);
