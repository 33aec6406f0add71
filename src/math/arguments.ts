// Checks of the vectors and matrices that users pass. Each returns a copy or a value that is only read.
import { Matrix } from 'ml-matrix';
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { isList } from '../core/options.js';
import { type Dense, entry, zeros } from '../numeric/dense.js';

/** An array of rows, or an ml-matrix `Matrix`. */
export type MatrixInput =
  | readonly ArrayLike<number>[]
  | {
      /** The number of rows. */
      readonly rows: number;
      /** The number of columns. */
      readonly columns: number;
      /** One entry, counted from 0. */
      get(row: number, column: number): number;
    };

/** Keeps the work arrays of a matrix function within the 2 GB of WebAssembly memory. */
const MOST_ENTRIES = 1e8;
/** Mirrored entries may differ by this share of their size, or of their variances', as rounding leaves them. */
export const ASYMMETRY = 1e-8;

/** The error for one bad element. `requirement` completes the sentence "It must be …". */
export function invalidElement(name: string, at: number[], found: unknown, requirement: string): TallyfitError {
  const shown = typeof found === 'bigint' ? `the BigInt ${found}` : show(found);
  const message = `\`${name}[${at.join('][')}]\` is ${shown}. It must be ${requirement}.`;
  return new TallyfitError('invalid-value', message, { row: at[0] });
}

export function checkSize(what: string, rows: number, columns: number, most: number = MOST_ENTRIES): void {
  if (rows * columns <= most) return;
  const message = `${what} would hold ${rows} × ${columns} numbers, and the limit is ${most}. Work in smaller parts.`;
  throw new TallyfitError('limit-exceeded', message);
}

export function readVector(value: unknown, name: string, least = -Infinity): Float64Array {
  if (!isList(value)) throw invalidOption(name, value, 'an array of numbers');
  const vector = new Float64Array(value.length);
  for (let i = 0; i < vector.length; i++) {
    const element = value[i] as number;
    if (!(Number.isFinite(element) && element >= least)) {
      throw invalidElement(
        name,
        [i],
        element,
        least > -Infinity ? `a finite number, ${least} or more` : 'a finite number',
      );
    }
    vector[i] = element;
  }
  return vector;
}

/** Numbers of 0 or more, as shares of their total. */
export function readShares(value: unknown, name: string): { shares: Float64Array; total: number } {
  const shares = readVector(value, name, 0);
  let total = 0;
  for (let i = 0; i < shares.length; i++) total += shares[i];
  if (!(total > 0 && total < Infinity)) {
    throw new TallyfitError('invalid-value', `The sum of \`${name}\` is ${total}. It must be positive and finite.`);
  }
  for (let i = 0; i < shares.length; i++) shares[i] /= total;
  return { shares, total };
}

export function checkLength(name: string, found: number, needed: number, each: string): void {
  if (found === needed) return;
  throw new TallyfitError('invalid-option', `\`${name}\` has length ${found}. It must have ${needed}, ${each}.`);
}

function emptyMatrix(name: string, rows: number, columns: number): Dense {
  if (rows === 0 || columns === 0) {
    throw new TallyfitError('invalid-option', `\`${name}\` is empty. It must have at least one row and one column.`);
  }
  checkSize(`\`${name}\``, rows, columns);
  return zeros(rows, columns);
}

function fromMatrix(source: Matrix, name: string): Dense {
  const matrix = emptyMatrix(name, source.rows, source.columns);
  const { rows, columns, data } = matrix;
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const element = source.get(i, j);
      if (!Number.isFinite(element)) throw invalidElement(name, [i, j], element, 'a finite number');
      data[at++] = element;
    }
  }
  return matrix;
}

function fromLists(source: unknown[], name: string): Dense {
  const rowAt = (i: number): ArrayLike<unknown> => {
    const row = source[i];
    if (!isList(row)) throw invalidOption(`${name}[${i}]`, row, 'a row: an array of numbers');
    return row;
  };
  const matrix = emptyMatrix(name, source.length, source.length && rowAt(0).length);
  const { rows, columns, data } = matrix;
  for (let i = 0, at = 0; i < rows; i++) {
    const row = rowAt(i);
    if (row.length !== columns) checkLength(`${name}[${i}]`, row.length, columns, 'like the first row');
    for (let j = 0; j < columns; j++) {
      const element = row[j] as number;
      if (!Number.isFinite(element)) throw invalidElement(name, [i, j], element, 'a finite number');
      data[at++] = element;
    }
  }
  return matrix;
}

export function readMatrix(value: unknown, name: string): Dense {
  if (Array.isArray(value)) return fromLists(value, name);
  if (Matrix.isMatrix(value)) return fromMatrix(value as Matrix, name);
  throw invalidOption(name, value, 'an array of rows, or an ml-matrix Matrix');
}

/** A matrix that is symmetric but for rounding, made exactly so. */
export function readSymmetric(value: unknown, name: string): Dense {
  const matrix = readMatrix(value, name);
  const { rows: n, columns, data } = matrix;
  if (n !== columns) throw new TallyfitError('invalid-option', `\`${name}\` is ${n} × ${columns}. It must be square.`);
  const spread = (i: number): number => Math.sqrt(Math.abs(entry(matrix, i, i)));
  for (let i = 1; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const lower = data[i * n + j];
      const upper = data[j * n + i];
      if (lower === upper) continue;
      if (!(Math.abs(lower - upper) <= ASYMMETRY * Math.max(Math.abs(lower), spread(i) * spread(j)))) {
        throw invalidElement(name, [i, j], lower, `${upper}, like \`${name}[${j}][${i}]\`, for a symmetric matrix`);
      }
      data[i * n + j] = data[j * n + i] = lower / 2 + upper / 2;
    }
  }
  return matrix;
}
