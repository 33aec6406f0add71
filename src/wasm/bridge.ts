// The only code that loads the WebAssembly module and owns its memory.
import { instantiateSync } from '@assemblyscript/loader';
import { compile } from '#wasm';
import { TallyfitError } from '../core/errors.js';
import type { Kernels } from './kernels.generated.js';

export type { Kernels };

type Exports = Kernels & { memory: WebAssembly.Memory };

const PAGE = 65536;
/** Addresses stay below 2³¹, where signed and unsigned integers agree. */
const MOST_BYTES = 2 ** 31 - PAGE;
/** Memory never shrinks, so an instance that grew past this is left to the garbage collector once it is idle. */
const MOST_IDLE_BYTES = 64 * 2 ** 20;
/** A Cloudflare isolate has 128 MB for all its requests, so what one fit keeps is taken from the later ones. */
const MOST_IDLE_BYTES_IN_ISOLATE = 8 * 2 ** 20;
/** Room for the fields of any struct that a kernel lays out. */
const STRUCT_BYTES = 1024;

let compiled: WebAssembly.Module | undefined;
let exports: Exports | undefined;
/** That instance, for as long as it lasts: the next large fit would take long to grow another. */
let idle: WeakRef<Exports> | undefined;
let buffer: ArrayBuffer;
let top = 0;
let depth = 0;

function instantiate(): Exports {
  compiled ??= compile();
  // In Vercel's sandbox the module comes from another realm, and the loader would take it for bytes.
  const instance =
    compiled instanceof WebAssembly.Module ? instantiateSync(compiled).instance : new WebAssembly.Instance(compiled);
  return instance.exports as unknown as Exports;
}

function isTooLargeToKeep(bytes: number): boolean {
  if (bytes <= MOST_IDLE_BYTES_IN_ISOLATE) return false;
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  // Without a WeakRef, each scope of a middling fit would start a new instance.
  return bytes > MOST_IDLE_BYTES || (navigator?.userAgent === 'Cloudflare-Workers' && typeof WeakRef === 'function');
}

const aligned = (address: number): number => Math.ceil(address / 16) * 16;

/** The kernels, loaded at first use. Enough by itself for those that take and return numbers. */
export function kernels(): Kernels {
  if (exports) return exports;
  exports = idle?.deref() ?? instantiate();
  buffer = exports.memory.buffer;
  top = aligned(exports.heapBase());
  return exports;
}

function tryToGrow(memory: WebAssembly.Memory, bytes: number): boolean {
  try {
    memory.grow(Math.ceil((bytes - buffer.byteLength) / PAGE));
    return true;
  } catch {
    return false;
  }
}

function growTo(end: number): void {
  if (end <= buffer.byteLength) return;
  const { memory } = exports!;
  // Each growth sets off a garbage collection, so take more than is needed if that can be had.
  if (!(
    end <= MOST_BYTES &&
    (tryToGrow(memory, Math.min(1.25 * end + 2 ** 20, MOST_BYTES)) || tryToGrow(memory, end))
  )) {
    throw new TallyfitError(
      'limit-exceeded',
      `This needs at least ${Math.ceil(end / 2 ** 20)} MB of WebAssembly memory, which is more than is available. ` +
        'Use fewer rows, terms or responses; equal rows can be given once, with `weights`.',
    );
  }
  buffer = memory.buffer;
}

function reserve(bytes: number): number {
  const start = top;
  const end = aligned(start + bytes);
  growTo(end);
  top = end;
  return start;
}

/** An array in WebAssembly memory, valid until the scope that made it ends. */
export class Block<View extends Float64Array | Int32Array = Float64Array> {
  readonly ptr: number;
  readonly length: number;
  readonly #type: new (buffer: ArrayBuffer, offset: number, length: number) => View;
  #view: View | undefined;
  #viewed: ArrayBuffer | undefined;

  constructor(type: new (buffer: ArrayBuffer, offset: number, length: number) => View, ptr: number, length: number) {
    this.#type = type;
    this.ptr = ptr;
    this.length = length;
  }

  /** The contents. Any allocation may grow the memory and empty older views, so do not keep one across it. */
  get view(): View {
    if (this.#viewed !== buffer) {
      this.#view = new this.#type(buffer, this.ptr, this.length);
      this.#viewed = buffer;
    }
    return this.#view!;
  }

  /** The contents, as an ordinary array that outlives the scope. */
  copy(): View {
    return this.view.slice() as View;
  }
}

function allocate<View extends Float64Array | Int32Array>(
  type: { new (buffer: ArrayBuffer, offset: number, length: number): View; BYTES_PER_ELEMENT: number },
  source: number | ArrayLike<number>,
): Block<View> {
  const length = typeof source === 'number' ? source : source.length;
  const block = new Block(type, reserve(length * type.BYTES_PER_ELEMENT), length);
  const filled = typeof source === 'number' ? 0 : length;
  if (typeof source !== 'number') block.view.set(source);
  exports!.clearBytes(block.ptr + filled * type.BYTES_PER_ELEMENT, top);
  return block;
}

/**
 * Stack allocation. Blocks are aligned to 16 bytes and padded with zeros to a multiple of 16, so a vector loop may
 * run one lane past an odd length.
 */
const arena = {
  /** Zeros of the given length, or a copy of the given values. */
  f64: (source: number | ArrayLike<number>): Block => allocate<Float64Array>(Float64Array, source),
  i32: (source: number | ArrayLike<number>): Block<Int32Array> => allocate<Int32Array>(Int32Array, source),

  /**
   * A struct with its work arrays. `layout` is a kernel that writes the struct's fields at the given address and
   * returns the address past its last array (see assembly/memory.ts). The arrays start as zeros.
   */
  struct(layout: (ptr: number) => number): number {
    const ptr = reserve(STRUCT_BYTES);
    exports!.clearBytes(ptr, top);
    const end = layout(ptr) >>> 0;
    const cleared = top;
    if (end > top) reserve(end - top);
    exports!.clearBytes(cleared, top);
    return ptr;
  },
};

export type Arena = typeof arena;

/**
 * Runs `work`, then frees all that was allocated meanwhile, also after an error. Scopes nest and kernels keep no
 * state between calls, so a fit may start inside another's callback.
 */
export function withArena<Result>(work: (arena: Arena, kernels: Kernels) => Result): Result {
  const loaded = kernels();
  const mark = top;
  depth++;
  try {
    return work(arena, loaded);
  } finally {
    top = mark;
    if (--depth === 0 && isTooLargeToKeep(buffer.byteLength)) {
      // Older Workers have no WeakRef.
      idle = typeof WeakRef === 'function' ? new WeakRef(exports!) : undefined;
      exports = undefined;
      buffer = new ArrayBuffer(0);
    }
  }
}

/** The size of the memory and the part of it in use, in bytes. */
export function memoryUse(): { size: number; used: number } {
  kernels();
  return { size: buffer.byteLength, used: top };
}
