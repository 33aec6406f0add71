import { type Arena, kernels } from '../wasm/bridge.js';
import { GENERATOR_WORDS } from '../wasm/random.generated.js';

/** Names a sequence of random numbers. Any two safe integers give an independent one. */
export interface Stream {
  seed: number;
  stream: number;
}

/** The address of a generator at the start of a stream. */
export function newGenerator(arena: Arena, { seed, stream }: Stream): number {
  const { ptr } = arena.i32(GENERATOR_WORDS);
  kernels().seedGenerator(ptr, seed, stream);
  return ptr;
}

/** A stream that is independent of its parent and of the parent's other children. */
export function substream({ seed, stream }: Stream, index: number): Stream {
  return { seed: kernels().childSeed(seed, stream), stream: index };
}
