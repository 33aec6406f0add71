// Dense matrices for the iterations, on flat arrays that cross into WebAssembly in one copy.
import { withArena } from '../wasm/bridge.js';

/** A row-major matrix. */
export interface Dense {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** Below this many multiplications, crossing into WebAssembly costs more than it saves. */
const SMALL_PRODUCT = 1000;

export function zeros(rows: number, columns: number = rows): Dense {
  return { rows, columns, data: new Float64Array(rows * columns) };
}

export function tabulate(rows: number, columns: number, entry: (i: number, j: number) => number): Dense {
  const matrix = zeros(rows, columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) matrix.data[i * columns + j] = entry(i, j);
  return matrix;
}

export const identity = (n: number): Dense => tabulate(n, n, (i, j) => (i === j ? 1 : 0));

export const entry = (matrix: Dense, i: number, j: number): number => matrix.data[i * matrix.columns + j];

/** Row i, as a view. */
export const rowOf = ({ data, columns }: Dense, i: number): Float64Array =>
  data.subarray(i * columns, (i + 1) * columns);

export function fromRows(rows: readonly ArrayLike<number>[], columns: number = rows[0]?.length ?? 0): Dense {
  return tabulate(rows.length, columns, (i, j) => rows[i][j]);
}

export function toRows({ rows, columns, data }: Dense): number[][] {
  const all = new Array<number[]>(rows);
  for (let i = 0; i < rows; i++) {
    const row = (all[i] = new Array<number>(columns));
    for (let j = 0; j < columns; j++) row[j] = data[i * columns + j];
  }
  return all;
}

/** A symmetric matrix's entries up to the diagonal, by rows. `lowerEntry` reads them. */
export function lowerTriangle(matrix: Dense): number[] {
  return Array.from({ length: matrix.rows }, (_, i) => [...rowOf(matrix, i).subarray(0, i + 1)]).flat();
}

export const lowerEntry = (triangle: readonly number[], i: number, j: number): number =>
  triangle[i > j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i];

export const transpose = (matrix: Dense): Dense => tabulate(matrix.columns, matrix.rows, (i, j) => entry(matrix, j, i));

/** The square matrix on the given rows and columns. */
export function submatrix(matrix: Dense, indices: readonly number[]): Dense {
  return tabulate(indices.length, indices.length, (i, j) => entry(matrix, indices[i], indices[j]));
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** a + factor·b */
export function plusScaled(a: ArrayLike<number>, factor: number, b: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < sum.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

export function largestSize(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** A·x */
export function apply({ rows, columns, data }: Dense, x: ArrayLike<number>): Float64Array {
  const result = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < columns; j++) sum += data[i * columns + j] * x[j];
    result[i] = sum;
  }
  return result;
}

/** Aᵀ·x */
export function applyTransposed({ rows, columns, data }: Dense, x: ArrayLike<number>): Float64Array {
  const result = new Float64Array(columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) result[j] += data[i * columns + j] * x[i];
  return result;
}

/** A·B, with either factor transposed on request. */
export function multiply(a: Dense, b: Dense, transposed?: 'first' | 'second'): Dense {
  const flipA = transposed === 'first';
  const flipB = transposed === 'second';
  const rows = flipA ? a.columns : a.rows;
  const inner = flipA ? a.rows : a.columns;
  const columns = flipB ? b.rows : b.columns;
  if (rows * inner * columns <= SMALL_PRODUCT) {
    const product = zeros(rows, columns);
    const { data: left } = a;
    const { data: right } = b;
    const strideA = flipA ? rows : 1;
    const strideB = flipB ? 1 : columns;
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        let sum = 0;
        for (let k = 0, p = flipA ? i : i * inner, q = flipB ? j * inner : j; k < inner; k++)
          sum += left[p + k * strideA] * right[q + k * strideB];
        product.data[i * columns + j] = sum;
      }
    }
    return product;
  }
  return withArena((arena, kernels) => {
    const length = inner + (inner % 2);
    const pack = (matrix: Dense, flip: boolean, count: number): number => {
      const { ptr } = arena.f64(count * length);
      withArena(() => kernels.repack(ptr, length, arena.f64(matrix.data).ptr, matrix.rows, matrix.columns, flip));
      return ptr;
    };
    const [left, right] = [pack(a, flipA, rows), pack(b, !flipB, columns)];
    const product = arena.f64(rows * columns);
    kernels.addProducts(product.ptr, columns, left, rows, right, columns, length, false);
    return { rows, columns, data: product.copy() };
  });
}

/** A·S·Aᵀ, exactly symmetric: the covariance of A·x when x has covariance S. */
export function sandwich(a: Dense, s: Dense): Dense {
  const result = multiply(multiply(a, s), a, 'second');
  const { rows: n, data } = result;
  for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) data[j * n + i] = data[i * n + j];
  return result;
}
