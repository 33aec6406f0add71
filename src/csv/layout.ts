// Finds the table among a file's rows: its header, and the fields under each name.
import { show } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { unreadable } from './errors.js';
import { isNumber } from './numbers.js';
import { commonestWidth, type Records } from './records.js';

export interface Layout {
  /** Names may repeat. */
  columns: { name: string; fields: string[] }[];
  /** The line on which each row of data starts. */
  lines: number[];
  /** The lines of records without a value that were left out, and so moved later rows up. */
  skipped: number[];
}

/** The header is looked for among this many rows. */
const TOP_ROWS = 100;
const MOST_COLUMNS = 20_000;

const filledCount = (row: readonly string[]): number => row.filter((field) => field !== '').length;
const isName = (field = ''): boolean => field !== '' && field !== 'NA' && !isNumber(field);

/** The index of the header. Rows above it are a title, notes or the names of groups of columns. */
function findHeader({ rows, lines }: Records): number {
  const top = rows.slice(0, TOP_ROWS);
  const lower = top.slice(Math.floor(top.length / 2));
  const { width } = commonestWidth(lower);
  const used = Array.from({ length: width }, (_, j) => j).filter((j) => lower.some((row) => row[j]));
  // R leaves the name of its first column empty.
  const namesAll = (row: string[]): boolean => used.every((j) => isName(row[j]) || (j === 0 && row[0] === ''));
  const isMostlyFilled = (row: string[]): boolean => filledCount(row) > used.length / 2;
  const isData = (row: string[]): boolean =>
    row.length >= width && row.some(isNumber) && filledCount(row) >= used.length - 1;

  const firstData = top.findIndex(isData);
  const above = firstData < 0 ? top : top.slice(0, firstData);
  // In a narrow table a title can pass for a header. Then the empty line below it, or its width, tells them apart.
  const last = firstData - 1;
  const standsApart = last > 0 && (lines[last] > lines[last - 1] + 1 || top[last - 1].length < top[last].length);
  if (standsApart && namesAll(top[last])) return last;
  const guesses = [above.findIndex(namesAll), top.findIndex(isMostlyFilled)];
  return guesses.find((index) => index >= 0) ?? 0;
}

/** Whether each row starts with a name of its own that the header does not count, as R's `write.table` has it. */
function hasUncountedNames(header: string[], body: string[][], delimiter: string): boolean {
  if (!body.every((row) => row.length === header.length + 1) || !body.some((row) => row.at(-1))) return false;
  // An unquoted decimal comma also adds a field, so among commas numbers must count the rows.
  const isRowName = (row: string[], i: number): boolean => delimiter !== ',' || row[0] === String(i + 1);
  return body.every(isRowName) && new Set(body.map((row) => row[0])).size === body.length;
}

function checkWidth(row: string[], line: number, header: string[], headerLine: number, delimiter: string): void {
  const named = header.findLastIndex((name) => name !== '') + 1;
  if (row.length === header.length) return;
  if (row.length > header.length ? filledCount(row.slice(header.length)) === 0 : row.length >= named) return;
  const remedy =
    row.length > header.length
      ? `Put a value that holds ${show(delimiter)} in quotes. If the header is on another line, set \`skip\`.`
      : 'Give it a field for each column, empty if missing, or remove it if it is a note.';
  const count = `${row.length} field${row.length === 1 ? '' : 's'}`;
  throw unreadable(`Line ${line} has ${count}, but the header on line ${headerLine} has ${header.length}. ${remedy}`);
}

const areRowNumbers = (fields: string[]): boolean =>
  fields.every((field) => /^\d+$/.test(field)) && new Set(fields).size === fields.length;

/** `startsWithHeader` takes the first row for the header, whatever it holds. */
export function findLayout(records: Records, startsWithHeader: boolean): Layout {
  if (records.rows.length === 0) throw unreadable('The file is empty. It needs a line of column names, then the rows.');
  const widest = records.rows.slice(0, TOP_ROWS).reduce((most, row) => Math.max(most, row.length), 0);
  checkLimit('columns in the file', widest, MOST_COLUMNS, 'Check that its rows are on separate lines.');
  const at = startsWithHeader ? 0 : findHeader(records);
  const [body, lines, headerLine] = [records.rows.slice(at + 1), records.lines.slice(at + 1), records.lines[at]];
  checkLimit('rows', body.length, LIMITS.rows, 'Give equal rows once, with their frequency as `weights`.');

  let header = records.rows[at];
  if (!startsWithHeader && header.every((field) => field === '' || isNumber(field))) {
    throw unreadable(
      `Line ${headerLine} holds only numbers, where the names of the columns should be. ` +
        `Add a line of names; if these are the names, set \`skip\` to ${headerLine - 1}.`,
    );
  }
  if (hasUncountedNames(header, body, records.delimiter)) header = ['', ...header];
  body.forEach((row, i) => {
    if (row.length !== header.length) checkWidth(row, lines[i], header, headerLine, records.delimiter);
  });

  const columns = header.flatMap((name, j) => {
    if (name === '' && !body.some((row) => row[j])) return [];
    const fields = body.map((row) => row[j] ?? '');
    if (name === '' && j === 0 && areRowNumbers(fields)) return [];
    return [{ name: name.normalize() || `column${j + 1}`, fields }];
  });
  // An empty line is a record only in a file of one column.
  const skipped = records.blanks
    .filter(({ line, width }) => line > headerLine && line < lines.at(-1)! && (width > 1 || header.length === 1))
    .map(({ line }) => line);
  return { columns, lines, skipped };
}
