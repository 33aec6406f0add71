import { invalidOption } from '../core/errors.js';
import { kernels, withArena } from '../wasm/bridge.js';
import { isList } from '../core/options.js';
import { invalidElement } from './arguments.js';

/** Numbers that cross into WebAssembly at a time: few enough to stay in the cache. */
const CHUNK = 2048;

function copyNumbers(x: unknown): Float64Array {
  if (!isList(x)) throw invalidOption('x', x, 'a number, or an array of numbers');
  if (ArrayBuffer.isView(x) && typeof x[0] === 'number') return new Float64Array(x as ArrayLike<number>);
  const values = new Float64Array(x.length);
  for (let i = 0; i < values.length; i++) {
    const element = x[i];
    if (typeof element !== 'number') throw invalidElement('x', [i], element, 'a number');
    values[i] = element;
  }
  return values;
}

function each(kernel: 'lgammaEach' | 'digammaEach' | 'trigammaEach', x: unknown): Float64Array {
  const values = copyNumbers(x);
  withArena((arena, kernels) => {
    const { ptr, view } = arena.f64(Math.min(values.length, CHUNK));
    for (let start = 0; start < values.length; start += CHUNK) {
      const part = values.subarray(start, start + CHUNK);
      view.set(part);
      kernels[kernel](ptr, part.length);
      part.set(part.length === view.length ? view : view.subarray(0, part.length));
    }
  });
  return values;
}

/** log|Γ(x)|. It is `Infinity` at 0, at the negative whole numbers and at both infinities. */
export function lgamma(x: number): number;
/** The log of the gamma function's size, for each value. */
export function lgamma(x: ArrayLike<number>): Float64Array;
export function lgamma(x: unknown): number | Float64Array {
  return typeof x === 'number' ? kernels().lgamma(x) : each('lgammaEach', x);
}

/** The derivative of `lgamma`. It is `NaN` at 0 and at the negative whole numbers. */
export function digamma(x: number): number;
/** The derivative of `lgamma`, for each value. */
export function digamma(x: ArrayLike<number>): Float64Array;
export function digamma(x: unknown): number | Float64Array {
  return typeof x === 'number' ? kernels().digamma(x) : each('digammaEach', x);
}

/** The second derivative of `lgamma`. It is `Infinity` at 0 and at the negative whole numbers. */
export function trigamma(x: number): number;
/** The second derivative of `lgamma`, for each value. */
export function trigamma(x: ArrayLike<number>): Float64Array;
export function trigamma(x: unknown): number | Float64Array {
  return typeof x === 'number' ? kernels().trigamma(x) : each('trigammaEach', x);
}
