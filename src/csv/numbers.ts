// Numbers as people write them: either decimal mark, with or without marks between thousands.
import type { DecimalMark } from './options.js';

function pattern(decimal: string, grouping: string): RegExp {
  const whole = `(?:\\d+|[1-9]\\d{0,2}(?:[${grouping}'’ \u00A0\u202F]\\d{3})+)`;
  return new RegExp(`^[-+−]?(?:${whole}(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[-+−]?\\d+)?$`, 'i');
}

const PATTERNS = { '.': pattern('.', ','), ',': pattern(',', '.') };
const INFINITY = /^[-+−]?inf(?:inity)?$/i;
/** Longer fields are no numbers, and would exhaust a regular expression's stack. */
const MOST_CHARACTERS = 1000;

/** A finite number's own digits, with a decimal point and without grouping. */
export const plainSpelling = (field: string, mark: DecimalMark): string =>
  field
    .replaceAll('−', '-')
    .replace(mark === '.' ? /[^-\d.e]/gi : /[^-\d,e]/gi, '')
    .replace(',', '.');

/** NaN if the field is not a number with this decimal mark. */
export function toNumber(field: string, mark: DecimalMark): number {
  if (field.length > MOST_CHARACTERS) return NaN;
  if (!PATTERNS[mark].test(field)) return INFINITY.test(field) ? (/^[-−]/.test(field) ? -Infinity : Infinity) : NaN;
  const plain = mark === '.' ? Number(field) : NaN;
  if (!Number.isNaN(plain)) return plain;
  return Number(plainSpelling(field, mark));
}

export const isNumber = (field: string): boolean =>
  !Number.isNaN(toNumber(field, '.')) || !Number.isNaN(toNumber(field, ','));

/** The first row with a number that only this mark can explain, and with one that each explains differently. */
export type MarkEvidence = Partial<Record<DecimalMark | 'either', number>>;

export function findEvidence(fields: readonly string[]): MarkEvidence {
  const evidence: MarkEvidence = {};
  for (let row = 0; row < fields.length; row++) {
    const field = fields[row];
    if (field.length > MOST_CHARACTERS || !(field.includes('.') || field.includes(','))) continue;
    const [point, comma] = [PATTERNS['.'].test(field), PATTERNS[','].test(field)];
    if (point || comma) evidence[point && comma ? 'either' : point ? '.' : ','] ??= row;
  }
  return evidence;
}

export const provenMarks = (evidence: MarkEvidence): DecimalMark[] =>
  (['.', ','] as const).filter((mark) => evidence[mark] !== undefined);

/**
 * The mark in a column that has only the likes of "1,234" or "1.234" to go by. `proven` are the marks of the file's
 * other columns. Undefined where that would be a guess.
 */
export function inferMark(field: string, proven: readonly DecimalMark[], delimiter: string): DecimalMark | undefined {
  const written = field.includes(',') ? ',' : '.';
  const usual = delimiter === ';' ? ',' : '.';
  if (proven.length === 0) return written === usual ? usual : undefined;
  if (proven.includes(written)) return proven.length === 1 || written === usual ? written : undefined;
  // A list such as "1,2" in one column must not turn another's 1.234 into thousands.
  return proven[0] === usual || delimiter === '\t' ? proven[0] : undefined;
}
