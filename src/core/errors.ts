/** The kind of a `TallyfitError`, for a program to test. */
export type ErrorCode =
  | 'unknown-column'
  | 'unknown-level'
  | 'invalid-option'
  | 'invalid-value'
  | 'not-estimable'
  | 'limit-exceeded'
  | 'incompatible-fits'
  | 'needs-data'
  | 'invalid-file';

const BRAND = Symbol.for('tallyfit.error');

/** The only error that the library throws. `row` counts from 0. */
export class TallyfitError extends Error {
  /** Tells this error from others where `instanceof` cannot. */
  override readonly name = 'TallyfitError';
  /** The kind of error. */
  readonly code: ErrorCode;
  /** The column at fault, if there is one. */
  declare readonly column?: string;
  /** The row at fault, from 0, if there is one. */
  declare readonly row?: number;

  constructor(
    code: ErrorCode,
    message: string,
    where: {
      /** The column at fault, if there is one. */
      column?: string;
      /** The row at fault, from 0, if there is one. */
      row?: number;
    } = {},
  ) {
    super(message);
    this.code = code;
    if (where.column !== undefined) this.column = where.column;
    if (where.row !== undefined) this.row = where.row;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** A program can hold both the ESM and the CommonJS copy of the library; each knows the other's errors. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** A user's value as it should appear in a message: quoted if text, and never long. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty array' : 'an array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The first few of some names, quoted. */
export function showList(names: readonly unknown[], most = 8): string {
  const listed = names.slice(0, most).map(show).join(', ');
  return names.length > most ? `${listed} and ${names.length - most} more` : listed;
}

/** The error for one bad cell. `requirement` completes the sentence "It must be …". */
export function invalidValue(column: string, row: number, found: unknown, requirement: string): TallyfitError {
  const message = `Column ${show(column)} has ${show(found)} in row ${row} (counting from 0). It must be ${requirement}.`;
  return new TallyfitError('invalid-value', message, { column, row });
}

/** The error for one bad option or argument. `requirement` completes the sentence "It must be …". */
export function invalidOption(name: string, found: unknown, requirement: string): TallyfitError {
  const what = found === undefined ? 'is missing' : `is ${show(found)}`;
  return new TallyfitError('invalid-option', `\`${name}\` ${what}. It must be ${requirement}.`);
}
