// From text to rows of trimmed fields. The only code that knows the parser.
import Papa from 'papaparse';
import { lineAt, unreadable } from './errors.js';
import type { CsvOptions } from './options.js';

/** The rows that hold something, and the line on which each starts. */
export interface Records {
  delimiter: string;
  rows: string[][];
  lines: number[];
  /** The records that hold nothing, with their numbers of fields. An empty line has one. */
  blanks: { line: number; width: number }[];
}

/** In order of precedence: commas are often in a file for other reasons, and tabs seldom are. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 200;
const SAMPLE_CHARACTERS = 1e6;

const isFilled = (field: string): boolean => field.trim() !== '';

/** The commonest of some numbers of fields, the first in a tie, and how often it occurs. */
export function commonestWidth(rows: readonly string[][]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width, count] = [...counts].reduce((best, pair) => (pair[1] > best[1] ? pair : best), [0, 0]);
  return { width, count };
}

function parse(text: string, delimiter: string, preview = 0): Papa.ParseResult<string[]> {
  // The parser allows spaces after a closing quote only if the line has an end.
  return Papa.parse<string[]>(`${text}\n`, { delimiter, newline: '\n', preview });
}

/** The parser takes a quote for text unless it starts the field, so spaces before one must go. */
function tightenQuotes(text: string, delimiter: string): string {
  if (delimiter === ' ' || !text.includes(' "')) return text;
  // Only a quote that starts a field opens one: the inch mark in `5" net` does not.
  const escaped = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(new RegExp(`(^|[\\n${escaped}]) *("[^"]*(?:""[^"]*)*")`, 'g'), '$1$2');
}

/** The one that splits the most rows into equally many fields. */
function detectDelimiter(text: string): string {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  const scores = DELIMITERS.map((delimiter) => {
    const { data } = parse(tightenQuotes(sample, delimiter), delimiter, SAMPLE_ROWS);
    const rows = data.filter((row) => row.some(isFilled));
    return commonestWidth(rows.filter((row) => row.length > 1)).count;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
}

/** Empties the first lines, and keeps their ends so that later lines keep their numbers. */
function blankLines(text: string, count: number): string {
  const head = text.split('\n', count);
  return count === 0 ? text : '\n'.repeat(head.length - 1) + text.slice(head.join('\n').length);
}

/** A table copied from Markdown, without the backticks above and below it. Lines keep their numbers. */
function withoutFence(text: string): string {
  const [opening, body] = [/^```\w* *\n/.exec(text), text.trimEnd()];
  return opening && body.endsWith('\n```') ? body.slice(opening[0].length - 1, -3) : text;
}

export function readRecords(input: string, options: CsvOptions): Records {
  const whole = withoutFence(input);
  // Excel's way to declare the delimiter.
  const declared = /^"?sep=([^"\n\uFEFF])"?[,;\t]*\n/i.exec(whole)?.[1];
  const loose = blankLines(whole, Math.max(options.skip ?? 0, declared ? 1 : 0));
  const delimiter = options.delimiter ?? declared ?? detectDelimiter(loose.trimStart());
  const text = tightenQuotes(loose, delimiter);
  const { data, errors } = parse(text, delimiter);
  if (errors.length > 0) {
    throw unreadable(
      `Line ${lineAt(text, errors[0].index ?? 0)} opens a quote that is not closed at the end of its field. ` +
        'Close it, and write a quote inside a quoted field as two.',
    );
  }
  const records: Records = { delimiter, rows: [], lines: [], blanks: [] };
  let line = 1;
  for (const row of data) {
    if (row.some(isFilled)) {
      records.rows.push(row);
      records.lines.push(line);
    } else records.blanks.push({ line, width: row.length });
    line++;
    for (let j = 0; j < row.length; j++) {
      if (row[j].includes('\n')) line += row[j].split('\n').length - 1;
      row[j] = row[j].trim();
    }
  }
  return records;
}
