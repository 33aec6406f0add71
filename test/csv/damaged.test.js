import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readCsv } from '../../src/csv/index.ts';
import { TallyfitError } from '../../src/index.ts';
import { expectError } from '../support/expect.js';
import { assertAccepting } from '../support/share.js';

const runs = { numRuns: 10 * fc.readConfigureGlobal().numRuns };

const label = fc.constantFrom('reef', 'bay, north', 'a;b', 'say "hi"', 'two\nlines', 'été', '=1+1');
const amount = fc.integer({ min: -1e6, max: 1e6 }).map((hundredths) => hundredths / 100);
const rows = fc.array(fc.tuple(label, fc.nat(5000), fc.option(amount)), { minLength: 3, maxLength: 12 });
const dialect = fc.record({
  marks: fc.constantFrom(',.', ';,', ';.', '\t.', '\t,', '|.'),
  end: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf8', 'utf16le', 'latin1'),
  title: fc.constantFrom('', 'Survey\n', 'Survey, 2024\n\n'),
  missing: fc.constantFrom('', 'NA'),
  quotesAll: fc.boolean(),
});

function write(table, { marks: [delimiter, decimal], end, title, missing, quotesAll }) {
  const field = (cell) => {
    const text = typeof cell === 'number' ? String(cell).replace('.', decimal) : (cell ?? missing);
    return quotesAll || text.includes(delimiter) || /["\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [['site', 'count', 'depth'], ...table].map((row) => `${row.map(field).join(delimiter)}\n`);
  return (title + lines.join('')).replaceAll('\n', end);
}

const toColumns = (table) =>
  Object.fromEntries(['site', 'count', 'depth'].map((name, j) => [name, table.map((row) => row[j])]));

/** The columns, which must be well formed, or null after a TallyfitError. */
function readOrRefuse(input) {
  let columns;
  try {
    columns = readCsv(input);
  } catch (error) {
    expect(error, error.stack).toBeInstanceOf(TallyfitError);
    expect(error.message).not.toMatch(/undefined|NaN/);
    return null;
  }
  expect(new Set(Object.values(columns).map((cells) => cells.length)).size).toBeLessThanOrEqual(1);
  for (const cells of Object.values(columns)) {
    expect(new Set(cells.filter((cell) => cell !== null).map((cell) => typeof cell)).size).toBeLessThanOrEqual(1);
    expect(cells.some((cell) => cell === undefined || Number.isNaN(cell))).toBe(false);
  }
  return columns;
}

test('a table comes back exactly, however it was saved', () => {
  const property = fc.property(rows, dialect, (table, style) => {
    expect(readCsv(Buffer.from(write(table, style), style.encoding))).toEqual(toColumns(table));
  });
  fc.assert(property, runs);
});

test('a word in place of any one count is an error that names its line', () => {
  const word = fc.constantFrom('none', '?', '-', '12a', '1 2', '#DIV/0!', '1.2.3', 'TRUE');
  const property = fc.property(rows, dialect, fc.nat(), word, (table, style, index, stray) => {
    const row = index % table.length;
    const text = write(table.with(row, table[row].with(1, stray)), style);
    const line = write(table.slice(0, row), style).split(style.end).length;
    expect(expectError(() => readCsv(text), { column: 'count', row }).message).toContain(`on line ${line},`);
  });
  fc.assert(property, runs);
});

test('a file that is cut short is refused, or keeps all rows before the cut', () => {
  const keepsRows = (table, style, index) => {
    const [whole, kept] = [write(table, style), write(table.slice(0, -1), style)];
    const columns = readOrRefuse(whole.slice(0, kept.length + (index % (whole.length - kept.length))));
    if (!columns) return 'refused';
    expect(columns.count.slice(0, table.length - 1)).toEqual(toColumns(table).count.slice(0, -1));
  };
  assertAccepting(0.1, [rows, dialect, fc.nat(), keepsRows], runs);
});

test('damaged bytes give well-formed columns or a TallyfitError', () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\t\n\r .-\0')));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), fc.array(byte, { maxLength: 3 })), { minLength: 1 });
  const readDamaged = (table, style, changes) => {
    const bytes = [...Buffer.from(write(table, style), style.encoding)];
    for (const [index, removed, added] of changes) bytes.splice(index % (bytes.length + 1), removed, ...added);
    return readOrRefuse(Uint8Array.from(bytes)) ?? 'refused';
  };
  assertAccepting(0.03, [rows, dialect, edits, readDamaged], runs);
});

test('so does any jumble of what CSV is made of', () => {
  const unit = fc.constantFrom(...'",;\t|\n\r .-e1a\uFEFF', 'NA', 'sep=', '__proto__', 'total', '1,234');
  assertAccepting(
    0.1,
    [fc.string({ unit, maxLength: 40, size: 'max' }), (text) => readOrRefuse(text) ?? 'refused'],
    runs,
  );
});

test('a long run of one character is read or refused', () => {
  for (const character of '", \n1.') readOrRefuse(`a,b\n1, "${character.repeat(200_000)}`);
  expectError(() => readCsv('a,'.repeat(200_000)), { code: 'limit-exceeded' });
});
