// Files that are no delimited text, named as what they are.
import { unreadable } from './errors.js';

const SAVE = 'Save its table as CSV in UTF-8.';
const UNPACK = 'Unpack it first.';
const WRONG_FILE = 'Give the table as a CSV file.';
const HEAD = 1000;

/** Each byte is a character, or U+FFFD if the file was read as UTF-8. No header of a table starts like these. */
/* eslint-disable no-control-regex */
const SIGNATURES: [start: RegExp, what: string, remedy: string][] = [
  [/^PK\x03\x04/, 'a spreadsheet or a zip archive', SAVE],
  [/^\xD0\xCF\x11\xE0/, 'an Excel workbook', SAVE],
  [/^\x1F[\x8B\uFFFD]/, 'compressed with gzip', UNPACK],
  [/^BZh\d1AY&SY/, 'compressed with bzip2', UNPACK],
  [/^[\xFD\uFFFD]7zXZ\0/, 'compressed with xz', UNPACK],
  [/^(?:\xFF\xFE\0\0|\0\0\xFE\xFF)/, 'in UTF-32', SAVE],
  [/^[\x89\uFFFD]PNG\r?\n/, 'a PNG image', WRONG_FILE],
  [/^(?:\xFF\xD8\xFF|\uFFFD{3,4}[^]{2}(?:JFIF|Exif))/, 'a JPEG image', WRONG_FILE],
  [/^GIF8[79]a[^]{0,20}\0/, 'a GIF image', WRONG_FILE],
  [/^(?:II\*\0|MM\0\*)/, 'a TIFF image', WRONG_FILE],
  [/^RIFF[^]{4}WEBP/, 'a WebP image', WRONG_FILE],
  [/^BM[^]{4}\0{4}/, 'a BMP image', WRONG_FILE],
  [/^\0{3}[^]ftyp(?:hei[cx]|mif1|avif)/, 'a HEIF or AVIF image', WRONG_FILE],
  [/^%PDF-\d/, 'a PDF document', WRONG_FILE],
  [/^\{\\rtf\d/, 'an RTF document', 'Save it as plain text.'],
  [/^PAR1\x15/, 'a Parquet file', SAVE],
  [/^ARROW1\0/, 'an Arrow file', SAVE],
  [/^SQLite format 3\0/, 'an SQLite database', SAVE],
];
/* eslint-enable no-control-regex */

const MARKUP: typeof SIGNATURES = [
  [/^(?:<[?!][^>]*>\s*)*<svg[\s>]/i, 'an SVG image', WRONG_FILE],
  [
    /^(?:<[?!][^>]*>\s*)*<(?:!doctype\s+html|html|head|body|meta|table|div)[\s>]/i,
    'an HTML page',
    'If it was downloaded, the address gave a page in place of the raw file. Otherwise save its table as CSV.',
  ],
  [/^<\?xml\s/, 'an XML document', SAVE],
];

function refuse(head: string, formats: typeof SIGNATURES): void {
  const [, what, remedy] = formats.find(([start]) => start.test(head)) ?? [];
  if (what) throw unreadable(`The file is ${what}. ${remedy}`);
}

export function refuseBinary(input: Uint8Array | string): void {
  refuse(
    typeof input === 'string' ? input.slice(0, HEAD) : String.fromCharCode(...input.subarray(0, HEAD)),
    SIGNATURES,
  );
}

/** One value, or one on each line. A line of JSON above a table is only its title, and `[mg/L]` is a name. */
const isJson = (text: string): boolean =>
  /^(?:[[\s]*\{\s*(?:"[^"]*"\s*:|\})|\[\s*\[\s*["\d-]|\[(?:\s*(?:"[^"]*"|[-\d.]+)\s*,|\s*\]$))/.test(
    text.slice(0, HEAD),
  ) && /[}\]]/.test(text.at(-1)!);

export function refuseStructuredText(text: string): void {
  const trimmed = text.trim();
  refuse(trimmed.slice(0, HEAD), MARKUP);
  if (isJson(trimmed))
    throw unreadable(
      'The file is JSON, not CSV. Save its table as CSV, or in a program give the parsed rows to the fit.',
    );
}
