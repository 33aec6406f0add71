import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { readCsv } from '../../src/csv/index.ts';
import { expectError } from '../support/expect.js';

const CLEAN = 'site,count,depth\nrécif,3,1.5\nbay – €,0,-2.25\nrécif,1500,\n';
const COLUMNS = { site: ['récif', 'bay – €', 'récif'], count: [3, 0, 1500], depth: [1.5, -2.25, null] };
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

const utf16 = (text) => Buffer.from(text, 'utf16le');
const eachLine = (change, text = CLEAN) => text.trimEnd().split('\n').map(change).join('\n');

describe('a file gives the clean result with', () => {
  test.each(
    Object.entries({
      text: CLEAN,
      'UTF-8': Buffer.from(CLEAN),
      'an ArrayBuffer': new TextEncoder().encode(CLEAN).buffer,
      'bytes from another realm': runInNewContext('Uint8Array.from(bytes)', { bytes: Buffer.from(CLEAN) }),
      'a byte-order mark': Buffer.from(`\uFEFF${CLEAN}`),
      'a byte-order mark in text': `\uFEFF${CLEAN}`,
      'UTF-16': utf16(`\uFEFF${CLEAN}`),
      'big-endian UTF-16': utf16(`\uFEFF${CLEAN}`).swap16(),
      'UTF-16 without a mark': utf16(CLEAN),
      'Windows-1252': Buffer.from(CLEAN.replace('– €', '\x96 \x80'), 'latin1'),
      'an accent as its own character': CLEAN.replace('é', 'e\u0301'),
      'Windows line ends': CLEAN.replaceAll('\n', '\r\n'),
      'old Mac line ends': CLEAN.replaceAll('\n', '\r'),
      'mixed line ends': CLEAN.replace('\n', '\r\n').replace('5\n', '5\r'),
      'a Markdown fence': `\`\`\`csv\n${CLEAN}\`\`\`\n`,
      'a final Ctrl-Z': `${CLEAN}\x1A`,
      tabs: CLEAN.replaceAll(',', '\t'),
      bars: CLEAN.replaceAll(',', '|'),
      'semicolons and decimal commas': SEMICOLONS,
      'tabs and decimal commas': SEMICOLONS.replaceAll(';', '\t'),
      'quoted decimal commas': CLEAN.replace(/-?\d\.\d+/g, (number) => `"${number.replace('.', ',')}"`),
      'thousands commas': CLEAN.replace('1500', '"1,500"'),
      'thousands points': SEMICOLONS.replace('1500', '1.500'),
      'thousands spaces': SEMICOLONS.replace('1500', '1\u00A0500'),
      'exponents and a typographic minus': CLEAN.replace('1500', '1.5E+03').replace('-2', '−2'),
      "Excel's line that names the delimiter": `sep=;\n${SEMICOLONS}`,
      'spaces around names and values': CLEAN.replaceAll(',', ' , '),
      'spaces around quotes': eachLine((line) => ` "${line.replaceAll(',', '" , "')}" `),
      'a title': `Reef survey\n${CLEAN}`,
      'a title with a comma, above semicolons': `Reef survey, 2024\n${SEMICOLONS}`,
      'a padded title and an empty row': `Reef survey,,\n,,\n${CLEAN}`,
      'notes on the export': `Exported,2024-05-01\nBy,the boat\n\n${CLEAN}`,
      'names of groups of columns': `Where,Catch,\n${CLEAN}`,
      'empty rows': `\n\n${CLEAN.replace('5\n', '5\n\n  \n,,\n')},,\n\n`,
      'a delimiter at the end of each line': eachLine((line) => `${line},`),
      'a delimiter at the end of each row of data': eachLine((line, i) => (i ? `${line},` : line)),
      NA: CLEAN.replace(',\n', ',NA\n'),
      "SAS's missing value": CLEAN.replace(',\n', ',.\n'),
      "R's unnamed first column": eachLine((line, i) => `"${i || ''}",${line}`),
      "R's uncounted first column": eachLine((line, i) => (i ? `"${i}",${line}` : line), CLEAN.replace(',\n', ',NA')),
      "pandas's index": eachLine((line, i) => `${i ? i - 1 : ''},${line}`),
    }),
  )('%s', (_, input) => expect(readCsv(input)).toEqual(COLUMNS));
});

describe('an error names the cause for', () => {
  test.each([
    ['an empty file', ' \n', 'invalid-file', /empty/],
    ['a workbook', Buffer.from('PK\x03\x04xl/'), 'invalid-file', /spreadsheet/],
    ['UTF-16 that was read as UTF-8', utf16(CLEAN).toString(), 'invalid-file', /NUL.*bytes/],
    ['a Cyrillic code page', Buffer.from('a,b\n\xF0\xE5\xEA\xE0,1', 'latin1'), 'invalid-file', /Line 2.*`encoding`/],
    ['two encodings', Buffer.concat([Buffer.from(CLEAN), Buffer.of(0xe9)]), 'invalid-file', /Line 5 is not UTF-8/],
    ['a number as input', 7, 'invalid-file', /bytes/],
    ['no header', '1,2\n3,4\n', 'invalid-file', /Line 1 holds only numbers/],
    ['a short row', `${CLEAN}bay,2\n`, 'invalid-file', /Line 5 has 2 fields.*line 1 has 3/],
    ['an unquoted decimal comma', 'a,b\n7,2,5\n4,3,5\n', 'invalid-file', /Line 2 has 3 fields/],
    ['an open quote', `${CLEAN}"bay,2,1\nbay,1,1\n`, 'invalid-file', /Line 5 opens a quote/],
    ['a repeated name', 'a,b,a\n1,2,3\n', 'invalid-file', /Several columns are named "a"/],
    ['a row of totals', `${CLEAN}Total,1503,\n`, 'invalid-file', /Line 5 is a row of totals/],
    ['a row of units', 'a,b\nkg,m\n1,2\n3,4\n', 'invalid-value', /"kg" on line 2.*units/],
    ['a mark that may group thousands', 'a,b\n"1,234",1\n2,2\n', 'invalid-value', /"1,234" on line 2.*`decimal`/],
    ['the same among semicolons', 'a;b\n1.234;1\n2;2\n', 'invalid-value', /"1.234" on line 2.*`decimal`/],
    ['two decimal marks', 'a;b\n1,5;1\n2.5;2\n', 'invalid-value', /"2.5" on line 3, but "1,5" on line 2/],
    ['numbers among many "<LOD"', 'a\n1\n2\n<LOD\n<LOD\n<LOD\n', 'invalid-value', /"<LOD" on line 4/],
    ['what only JavaScript takes for a number', 'a\n1\n0x10\n', 'invalid-value', /"0x10" on line 3/],
  ])('%s', (_, input, code, message) => {
    expect(expectError(() => readCsv(input), { code }).message).toMatch(message);
  });
});

test('a stray word is located by its line in the file and its row in the data', () => {
  const text = 'Survey\n\nnote,count\n"two\nlines",1\n\nx,2\ny,none\nz,4\n';
  const { message } = expectError(() => readCsv(text), { code: 'invalid-value', column: 'count', row: 2 });
  expect(message).toContain('"none" on line 8');
  expect(readCsv(text, { missing: ['none'] }).count).toEqual([1, 2, null, 4]);
  expect(readCsv(text, { text: ['count'] }).count).toEqual(['1', '2', 'none', '4']);
  expect(readCsv(text, { columns: ['note'] })).toEqual({ note: ['two\nlines', 'x', 'y', 'z'] });
});

test('labels stay text when few of them are numbers, and only NA is missing among them', () => {
  const { dose } = readCsv('dose\ncontrol\nhigh\n0\nnull\nNA\n');
  expect(dose).toEqual(['control', 'high', '0', 'null', null]);
});

test('true and false are booleans in any case', () => {
  expect(readCsv('wet,n\nTRUE,1\nfalse,2\n,3\n').wet).toEqual([true, false, null]);
});

test("a list in one column does not turn another's decimals into thousands", () => {
  expectError(() => readCsv('traps,weight\n"1,2",1.234\n"3,4",2.345\n'), { column: 'weight' });
  expect(readCsv('traps,weight\nnone,1.234\nall,2.345\n').weight).toEqual([1.234, 2.345]);
});

test('a title is found above one or two columns', () => {
  expect(readCsv('Counts\n\ny\n1\n2\n')).toEqual({ y: [1, 2] });
  expect(readCsv('Litters, set II\n\nx,y\n1,2\n')).toEqual({ x: [1], y: [2] });
});

test('any name is a plain column, and one without a name is numbered', () => {
  const columns = readCsv(',__proto__,a ~ b,2020,\nr1,1,2,3,x\nr2,4,5,6,\n');
  expect(Object.entries(columns).toSorted()).toEqual([
    ['2020', [3, 6]],
    ['__proto__', [1, 4]],
    ['a ~ b', [2, 5]],
    ['column1', ['r1', 'r2']],
    ['column5', ['x', null]],
  ]);
});

test('options settle what is ambiguous', () => {
  expect(readCsv('a;b\n1.234;1\n', { decimal: ',' }).a).toEqual([1234]);
  expect(readCsv('a;b\n1.234;1\n', { decimal: '.' }).a).toEqual([1.234]);
  expect(readCsv('"a" "b"\n"1" 5 6\n', { delimiter: ' ' })).toEqual({ a: [5], b: [6] });
  expect(readCsv('x,y\n2019,2020\n1,2\n', { skip: 1 })).toEqual({ 2019: [1], 2020: [2] });
  expect(readCsv(Buffer.from('a\n\xF0\xE5\xEA\xE0', 'latin1'), { encoding: 'windows-1251' }).a).toEqual(['река']);
  expect(readCsv('country,n\nNA,1\n', { missing: [] }).country).toEqual(['NA']);
});

test('bad options are refused', () => {
  expect(expectError(() => readCsv(CLEAN, { delimeter: ';' }), { code: 'invalid-option' }).message).toMatch(
    /delimiter/,
  );
  expectError(() => readCsv(Buffer.from(CLEAN), { encoding: 'morse' }), { code: 'invalid-option' });
  expectError(() => readCsv(CLEAN, { text: ['sight'] }), { code: 'unknown-column', column: 'sight' });
});

describe('records without a value', () => {
  const notesOn = (text) => {
    const notes = [];
    readCsv(text, { onNote: (note) => notes.push(note) });
    return notes;
  };

  test.each([
    ['a,b\n1,2\n,\n3,4\n', /^1 record .*\(line 3\), which leaves 2\./],
    ['Title;\n;\na;b\n;\n"x\ny";2\n ; \n"";""\n\nz;4\n;\n', /^3 records .*\(lines 4, 7-8\)/],
    ['a\n1\n\n2\n\n', /\(line 3\)/],
    [`a,b\n${',\n1,2\n'.repeat(50)}`, /^50 records .* 18, 20 and others up to 100\)/],
  ])('are noted with their lines in %j', (text, note) => expect(notesOn(text)).toEqual([expect.stringMatching(note)]));

  test('are not noted where no row moves', () => expect(notesOn(',\na,b\n1,2\n\n3,4\n,\n,\n')).toEqual([]));

  test('are kept if they say NA', () => expect(readCsv('a,b\n1,2\nNA,\n3,4\n').b).toEqual([2, null, 4]));
});

test.each([',', ';', '|', '\t', '^', ']', '\\'])('inch marks leave quoted fields alone between %j', (delimiter) => {
  const text = 'gear,place\n5" net, "p, q"\n6" by 2" net, "say, ""r"", ""s"""\n7", "t"\n "u, v",8"\n';
  const own = (cell) => cell.replaceAll(',', delimiter);
  expect(readCsv(own(text), { delimiter })).toEqual({
    gear: ['5" net', '6" by 2" net', '7"', 'u, v'].map(own),
    place: ['p, q', 'say, "r", "s"', 't', '8"'].map(own),
  });
});

test.each([
  ['a PNG image', '\x89PNG\r\n\x1A\n\0\0\0\rIHDR'],
  ['a JPEG image', '\xFF\xD8\xFF\xE0\0\x10JFIF\0'],
  ['a GIF image', 'GIF89a\x01\0\x01\0'],
  ['a TIFF image', 'II*\0\x08\0\0\0'],
  ['a WebP image', 'RIFF\x24\0\0\0WEBPVP8 '],
  ['an SVG image', '<?xml version="1.0"?>\n<svg width="1"></svg>'],
  ['a PDF document', '%PDF-1.7\n1 0 obj\n'],
  ['a Parquet file', 'PAR1\x15\x04'],
  ['JSON', '[\n  { "a": 1, "b": 2 },\n  { "a": 3, "b": 4 }\n]\n'],
  ['JSON', '{"a":[1,2],"b":[3,4]}'],
  ['JSON', '{"a":1}\n{"a":2}\n'],
  ['JSON', '[["a","b"],[1,2]]'],
  ['JSON', '[1, 2, 3]'],
  ['an HTML page', '\n\n<!DOCTYPE html>\n<html lang="en">'],
  ['an HTML page', '\xEF\xBB\xBF<table><tr><td>1</td></tr></table>'],
  ['an XML document', '<?xml version="1.0"?>\n<Workbook/>'],
])('%s is named, from bytes and from text', (what, content) => {
  const bytes = Buffer.from(content, 'latin1');
  for (const input of [bytes, bytes.toString()])
    expect(expectError(() => readCsv(input), { code: 'invalid-file' }).message).toContain(`The file is ${what}`);
});

test.each(['[mg/L]', '{id}', '<5 mm', 'PAR1', 'BMI', 'GIF89a', '%PDF'])('a table may start with %s', (name) => {
  expect(readCsv(Buffer.from(`${name},b\n1,[x]`))).toEqual({ [name]: [1], b: ['[x]'] });
});

test('a line of JSON above a table is its title', () => {
  expect(readCsv(`{"boat": 1}\n${CLEAN}`)).toEqual(COLUMNS);
});
