// Decides what a column holds, and turns its fields into cells.
import { show, TallyfitError } from '../core/errors.js';
import type { Cell } from '../data/column.js';
import { inferMark, type MarkEvidence, provenMarks, toNumber } from './numbers.js';
import type { CsvOptions, DecimalMark } from './options.js';

const MISSING = ['NA', 'N/A', 'n/a', '#N/A'];
/** Among labels, these may mean something. */
const MISSING_NUMBERS = [...MISSING, 'na', 'NaN', 'nan', 'NULL', 'null', '.'];

export interface TextColumn {
  name: string;
  fields: string[];
  evidence: MarkEvidence;
}

/** What the rest of the file says about a column. */
export interface Context extends Pick<CsvOptions, 'decimal' | 'missing'> {
  delimiter: string;
  lines: readonly number[];
  provenMarks: readonly DecimalMark[];
}

function badCell({ name, fields }: TextColumn, row: number, { lines }: Context, problem: string): TallyfitError {
  const message = `Column ${show(name)} has ${show(fields[row])} on line ${lines[row]}, ${problem}`;
  return new TallyfitError('invalid-value', message, { column: name, row });
}

const missingSet = (given: readonly string[] | undefined, usual: string[]): Set<string> =>
  new Set(['', ...(given ?? usual)]);

export function readLabels({ fields }: TextColumn, context: Context): (string | null)[] {
  const missing = missingSet(context.missing, MISSING);
  return fields.map((field) => (missing.has(field) ? null : field.normalize()));
}

/** The column's decimal mark, or the error to raise if it turns out to hold numbers. */
function chooseMark(column: TextColumn, context: Context): DecimalMark | TallyfitError {
  const { fields, evidence } = column;
  const own = provenMarks(evidence);
  if (context.decimal) return context.decimal;
  if (own.length === 2) {
    const [first, second] = own.map((mark) => evidence[mark]!).sort((a, b) => a - b);
    const other = `${show(fields[first])} on line ${context.lines[first]}`;
    return badCell(column, second, context, `but ${other}. Use one decimal mark throughout.`);
  }
  if (own.length === 1 || evidence.either === undefined) return own[0] ?? '.';
  return (
    inferMark(fields[evidence.either], context.provenMarks, context.delimiter) ??
    badCell(column, evidence.either, context, 'whose mark may set off decimals or thousands. Set `decimal`.')
  );
}

function strayWord(column: TextColumn, row: number, context: Context): TallyfitError {
  const above = row === 0 ? ' If that line is the header, set `skip`; if it gives units, remove it.' : '';
  const remedy = 'Correct it, list it in `missing`, or list the column in `text` if it holds labels.';
  return badCell(column, row, context, `among numbers. ${remedy}${above}`);
}

function readWords(column: TextColumn, context: Context): Cell[] {
  const labels = readLabels(column, context);
  if (!labels.every((label) => label === null || /^(?:true|false)$/i.test(label))) return labels;
  return labels.map((label) => (label === null ? null : label.toLowerCase() === 'true'));
}

/** Numbers, booleans or labels, with null where missing. */
export function readCells(column: TextColumn, context: Context): Cell[] {
  const { fields } = column;
  const missing = missingSet(context.missing, MISSING_NUMBERS);
  const mark = chooseMark(column, context);
  const isSettled = typeof mark === 'string';
  const values = fields.map((field) => (missing.has(field) ? null : toNumber(field, isSettled ? mark : '.')));
  const firstWord = values.findIndex(Number.isNaN);
  if (firstWord >= 0) {
    // It is a column of numbers if they are at least half of its cells, or the more varied part.
    const words = fields.filter((field, row) => Number.isNaN(values[row]) && Number.isNaN(toNumber(field, ',')));
    const count = values.filter((value) => value !== null).length - words.length;
    const distinct = new Set(values.filter(Number.isFinite)).size;
    if (count === 0 || (count < words.length && distinct <= new Set(words).size)) return readWords(column, context);
  }
  if (!isSettled) throw mark;
  if (firstWord >= 0) throw strayWord(column, firstWord, context);
  return values;
}
