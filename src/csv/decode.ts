// From bytes, in whatever encoding they were saved, to text with plain line ends.
import { invalidOption, show } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { lineAt, unreadable } from './errors.js';
import { refuseBinary, refuseStructuredText } from './other-formats.js';

/** Parsed, a file takes over ten times its size, and V8's heap holds 2 to 4 GB. */
const MOST_BYTES = 150e6;
const REPLACEMENT = '\uFFFD';
/** Windows-1252 from 0x80 to 0x9F. Some releases of Node decode it as Latin-1, which has control codes there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ';

/** Other code pages that such a file may be in, by their names for `encoding`. */
const RIVALS = { 'windows-1250': 'Central European', macintosh: 'Mac Roman' };
/** Characters of Windows-1252 whose bytes are other letters in Windows-1250. */
const DOUBTFUL = /[Œœ\x8D\x8F\x9DŸ£¥ª¯³¹º¼¾¿ÀÃÅÆÈÊÌÏÐÑÒÕØÙÛÞàãåæèêìïðñòõøùûþ]/;

export interface Decoded {
  text: string;
  /** What to tell the user, if nothing in the file settles its encoding. */
  guess?: string;
}

const startsWith = (bytes: Uint8Array, signature: number[]): boolean => signature.every((byte, i) => bytes[i] === byte);

/** Without `instanceof`, which fails for arrays from another realm. */
function toBytes(input: unknown): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (Object.prototype.toString.call(input) === '[object ArrayBuffer]') return new Uint8Array(input as ArrayBuffer);
  throw unreadable(`The CSV input is ${show(input)}. It must be the file's bytes, such as a Uint8Array, or its text.`);
}

function decodeAs(bytes: Uint8Array, encoding: string): string {
  // Jest's jsdom has no TextDecoder.
  if (encoding === 'utf-8' && typeof TextDecoder === 'undefined') return Buffer.from(bytes).toString();
  let decoder;
  try {
    decoder = new TextDecoder(/^mac[-_ ]?(?:os[-_ ]?)?roman$/i.test(encoding) ? 'macintosh' : encoding);
  } catch {
    throw invalidOption('encoding', encoding, 'an encoding that this runtime knows, such as "windows-1251" or "gbk"');
  }
  const text = decoder.decode(bytes);
  if (decoder.encoding !== 'windows-1252') return text;
  return text.replace(/[\x80-\x9F]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
}

/** By its byte-order mark, or else by the zero that accompanies each ASCII character. */
function detectUtf16(bytes: Uint8Array): string | undefined {
  const start = bytes.subarray(0, 200);
  const isMostlyZero = (parity: number): boolean =>
    start.filter((byte, i) => byte === 0 && i % 2 === parity).length > start.length / 4;
  if (startsWith(bytes, [0xff, 0xfe]) || isMostlyZero(1)) return 'utf-16le';
  return startsWith(bytes, [0xfe, 0xff]) || isMostlyZero(0) ? 'utf-16be' : undefined;
}

/** Shows a word that is in doubt as each code page reads it. `western` has one character for each byte. */
function describeGuess(bytes: Uint8Array, western: string): string {
  const doubtful = western.search(DOUBTFUL);
  const at = doubtful >= 0 ? doubtful : western.search(/[\x80-\uFFFF]/);
  const from = at - /\w*$/.exec(western.slice(Math.max(at - 20, 0), at))![0].length;
  const to = at + /^[\w\x80-\uFFFF]*/.exec(western.slice(at, at + 20))![0].length;
  const rivals = Object.entries(RIVALS).map(([encoding, name]) => {
    try {
      return `${encoding} (${name}) gives ${show(decodeAs(bytes.subarray(from, to), encoding))}`;
    } catch {
      return `${encoding} is ${name}`;
    }
  });
  return (
    `The file is not UTF-8, and Windows-1252 is a guess: line ${lineAt(western, at)} then has ` +
    `${show(western.slice(from, to))}. Name the code page in \`encoding\`: windows-1252 if that is right; ` +
    `${rivals.join(', and ')}.`
  );
}

function decodeBytes(bytes: Uint8Array, encoding: string | undefined): Decoded {
  checkLimit('bytes in the file', bytes.length, MOST_BYTES, 'Leave out the columns that the model does not use.');
  refuseBinary(bytes);
  const known = encoding ?? detectUtf16(bytes);
  if (known) return { text: decodeAs(bytes, known) };

  const utf8 = decodeAs(bytes, 'utf-8');
  const fault = utf8.indexOf(REPLACEMENT);
  if (fault < 0) return { text: utf8 };
  const western = decodeAs(bytes, 'windows-1252');
  // The file may itself hold replacement characters, and be valid all the same.
  if (western.split('ï¿½').length === utf8.split(REPLACEMENT).length) return { text: utf8 };
  // Western European text has no valid UTF-8 sequences, and no long runs of accented letters.
  if (!/[\x80-\uFFFC]/.test(utf8) && !/[\x80-\uFFFF]{4}/.test(western))
    return { text: western, guess: describeGuess(bytes, western) };
  throw unreadable(
    `Line ${lineAt(utf8, fault)} is not UTF-8, and the file does not look like Windows-1252 either. ` +
      'Save it as UTF-8, or name its code page in `encoding`.',
  );
}

export function decodeText(input: unknown, encoding: string | undefined): Decoded {
  if (typeof input === 'string') refuseBinary(input);
  const { text, guess }: Decoded = typeof input === 'string' ? { text: input } : decodeBytes(toBytes(input), encoding);
  refuseStructuredText(text);
  const zero = text.indexOf('\0');
  if (zero >= 0) {
    const remedy = typeof input === 'string' ? "If it is UTF-16, give the file's bytes" : 'Save the table as CSV again';
    throw unreadable(`Line ${lineAt(text, zero)} holds a NUL character, so the file is not plain text. ${remedy}.`);
  }
  // DOS programs end a file with Ctrl-Z.
  const whole = text.endsWith('\x1A') ? text.slice(0, -1) : text;
  return { text: whole.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n'), guess };
}
