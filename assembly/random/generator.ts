import { Doubles } from '../memory';

/** Every rejection loop accepts at least half of its tries, so none gets this far in practice. */
export const MOST_TRIES = 200;

/** The xoshiro256++ generator of Blackman and Vigna, on 32 bytes of the caller's memory. */
@unmanaged
export class Generator {
  a: u64;
  b: u64;
  c: u64;
  d: u64;

  /** 64 random bits. */
  @inline next(): u64 {
    const a = this.a;
    const b = this.b;
    const d = this.d;
    const ac = a ^ this.c;
    const bd = b ^ d;
    this.a = a ^ bd;
    this.b = b ^ ac;
    this.c = ac ^ (b << 17);
    this.d = rotl<u64>(bd, 45);
    return rotl<u64>(a + d, 23) + a;
  }
}

/** The size of a generator's state, in 32-bit words. */
export const GENERATOR_WORDS: i32 = <i32>offsetof<Generator>() / 4;

/** One step of SplitMix64: a one-to-one scramble. */
function scramble(word: u64): u64 {
  let z = word + 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

/** Distinct pairs of safe integers give distinct states, each word of which depends on both. */
export function seedGenerator(g: Generator, seed: f64, stream: f64): void {
  const key = scramble(<i64>seed);
  g.a = scramble(key ^ (<i64>stream));
  g.b = scramble(key + g.a);
  g.c = scramble(g.b);
  g.d = scramble(g.c ^ g.a);
}

/** The seed that the children of a stream share: a 53-bit hash of it. */
export function childSeed(seed: f64, stream: f64): f64 {
  return <f64>(scramble(scramble(scramble(<i64>seed)) + <i64>stream) >> 11);
}

/** An odd multiple of 2⁻⁵³, so never 0 or 1. */
export function uniform(g: Generator): f64 {
  return <f64>(<i64>((g.next() >> 11) | 1)) * (1.0 / 9007199254740992);
}

export function fillUniform(g: Generator, out: Doubles, count: i32): void {
  for (let i = 0; i < count; i++) out[i] = inline.always(uniform(g));
}
