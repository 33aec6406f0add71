import { invalidOption, TallyfitError } from '../core/errors.js';
import { type Check, integer, isList, readOptions } from '../core/options.js';
import { type FactorLimits, solveTriangles, SparseCholesky } from '../numeric/sparse.js';
import { type Arena, withArena } from '../wasm/bridge.js';
import { ASYMMETRY, checkLength, invalidElement, readVector } from './arguments.js';

/** A square matrix as a list of its entries. Those not listed are 0, and repeats are added up. */
export interface SparseMatrix {
  /** The number of rows, and of columns. */
  size: number;
  /** Each entry's row, counted from 0. */
  rows: ArrayLike<number>;
  /** Each entry's column, counted from 0. */
  columns: ArrayLike<number>;
  /** Each entry's value. */
  values: ArrayLike<number>;
}

/** The result of `sparseCholesky` for a matrix A. */
export interface SparseFactor {
  /** The log of A's determinant. */
  readonly logDeterminant: number;
  /** Row k of the factor belongs to row `order[k]` of A. */
  readonly order: Int32Array;
  /** The x with A·x = b. */
  solve(b: ArrayLike<number>): Float64Array;
  /** The nonzero entries, by columns, of the lower triangular L with (L·Lᵀ)[i][j] = A[order[i]][order[j]]. */
  lower(): {
    /** The number of rows, and of columns. */
    size: number;
    /** Each entry's row, counted from 0. */
    rows: Int32Array;
    /** Each entry's column, counted from 0. */
    columns: Int32Array;
    /** Each entry's value. */
    values: Float64Array;
  };
}

/** The arrays of a `Triangle`, copied out of WebAssembly memory. */
interface Kept {
  firsts: Int32Array;
  starts: Int32Array;
  rows: Int32Array;
  values: Float64Array;
}

const MOST_SIZE = 5e6;
const MOST_ENTRIES = 2.5e7;

const limits: FactorLimits = {
  entries: MOST_ENTRIES,
  work: Infinity,
  refuse() {
    throw new TallyfitError(
      'limit-exceeded',
      `The factor would hold more than ${MOST_ENTRIES} numbers, which is the limit. It fills in where the entries ` +
        'link rows far and wide, so use a smaller matrix or one with more local links.',
    );
  },
};

const list: Check<ArrayLike<unknown>> = (value, name) => {
  if (!isList(value)) throw invalidOption(name, value, 'an array of numbers');
  return value;
};

function readIndices(given: ArrayLike<unknown>, name: string, count: number, size: number): Int32Array {
  checkLength(name, given.length, count, 'one for each of `values`');
  const indices = new Int32Array(count);
  for (let k = 0; k < count; k++) {
    const index = given[k] as number;
    if (!(Number.isInteger(index) && index >= 0 && index < size)) {
      throw invalidElement(name, [k], index, `a whole number from 0 to ${size - 1}`);
    }
    indices[k] = index;
  }
  return indices;
}

/** Adds up the entries of one triangle, or averages those of both, which must agree. */
function assemble(sparse: SparseCholesky, rows: Int32Array, columns: Int32Array, values: Float64Array): void {
  const [slots, diagonal] = [sparse.slots.view, sparse.diagonal.view];
  const isWhole = rows.some((i, k) => i > columns[k]) && rows.some((i, k) => i < columns[k]);
  const lower = sparse.values.view;
  // No inverse is taken, so its room is free.
  const upper = isWhole ? sparse.inverse.view : lower;
  for (let k = 0; k < values.length; k++) (rows[k] < columns[k] ? upper : lower)[slots[k]] += values[k];
  const spread = (i: number): number => Math.sqrt(Math.abs(lower[diagonal[i]]));
  for (let k = 0; isWhole && k < values.length; k++) {
    if (rows[k] === columns[k]) continue;
    const [i, j, slot] = [Math.max(rows[k], columns[k]), Math.min(rows[k], columns[k]), slots[k]];
    if (Math.abs(lower[slot] - upper[slot]) > ASYMMETRY * spread(i) * spread(j)) {
      throw new TallyfitError(
        'invalid-value',
        `The matrix has ${lower[slot]} at row ${i}, column ${j}, and ${upper[slot]} at row ${j}, column ${i}. ` +
          'Give one triangle only, or the whole of a symmetric matrix.',
        { row: i },
      );
    }
    lower[slot] = upper[slot] = lower[slot] / 2 + upper[slot] / 2;
  }
}

function notPositive({ order, values, diagonal }: SparseCholesky): TallyfitError {
  const isRoot = (value: number): boolean => value > 0 && value < Infinity;
  const row = order.view.find((i) => !isRoot(values.view[diagonal.view[i]]));
  const message = `The matrix is not positive definite: row ${row} (counting from 0) has no variance left, given others.`;
  return new TallyfitError('invalid-value', message, { row });
}

function solveKept(arena: Arena, kept: Kept, b: Float64Array): Float64Array {
  const x = arena.f64(b);
  const triangle = {
    supernodes: kept.firsts.length - 1,
    firsts: arena.i32(kept.firsts),
    starts: arena.i32(kept.starts),
    rows: arena.i32(kept.rows),
    values: arena.f64(kept.values),
    dense: arena.f64(b.length),
  };
  solveTriangles(triangle, x.ptr, 1);
  if (x.view.every(Number.isFinite)) return x.copy();
  throw new TallyfitError('invalid-value', 'The solution overflows. Use larger units for `b`.');
}

function listEntries({ firsts, starts, rows, values }: Kept): ReturnType<SparseFactor['lower']> {
  const size = firsts[firsts.length - 1];
  const rank = new Int32Array(size);
  for (let node = 0, j = 0; j < size; node++) for (let at = starts[node]; j < firsts[node + 1];) rank[rows[at++]] = j++;
  const nonzero = values.filter((value) => value !== 0);
  const out = { size, rows: new Int32Array(nonzero.length), columns: new Int32Array(nonzero.length), values: nonzero };
  for (let node = 0, j = 0, slot = 0, k = 0; j < size; j++) {
    if (j === firsts[node + 1]) node++;
    for (let at = starts[node] + j - firsts[node]; at < starts[node + 1]; at++) {
      if (values[slot++] === 0) continue;
      out.rows[k] = rank[rows[at]];
      out.columns[k++] = j;
    }
  }
  return out;
}

/** The Cholesky factor of a sparse, symmetric, positive definite matrix, given as one triangle or as a whole. */
export function sparseCholesky(matrix: SparseMatrix): SparseFactor {
  const given = readOptions(matrix, { size: integer(1, MOST_SIZE), rows: list, columns: list, values: readVector });
  const { size, values } = given;
  const count = values.length;
  const rows = readIndices(given.rows, 'rows', count, size);
  const columns = readIndices(given.columns, 'columns', count, size);
  const { kept, ...results } = withArena((arena) => {
    const pattern = { size, count, rows: arena.i32(rows).ptr, columns: arena.i32(columns).ptr };
    const sparse = new SparseCholesky(arena, pattern, limits);
    assemble(sparse, rows, columns, values);
    const logDeterminant = sparse.factor();
    if (Number.isNaN(logDeterminant)) throw notPositive(sparse);
    const { triangle } = sparse;
    const [firsts, starts] = [triangle.firsts, triangle.starts].map(({ view }) =>
      view.slice(0, triangle.supernodes + 1),
    );
    const copied = { firsts, starts, rows: triangle.rows.copy(), values: triangle.values.copy() };
    return { logDeterminant, order: sparse.order.copy(), kept: copied };
  });
  return factorOf(results, kept);
}

/** A function of its own, so that the result does not keep the matrix alive. */
function factorOf(results: Pick<SparseFactor, 'logDeterminant' | 'order'>, kept: Kept): SparseFactor {
  return {
    ...results,
    solve(b) {
      const side = readVector(b, 'b');
      checkLength('b', side.length, results.order.length, 'one for each row');
      return withArena((arena) => solveKept(arena, kept, side));
    },
    lower: () => listEntries(kept),
  };
}
