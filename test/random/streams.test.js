import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../src/math/index.js';
import { newGenerator, substream } from '../../src/numeric/random.js';
import { withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';

const uniforms = (stream, count) => createRandom(stream).uniform(count);

/** Pearson's statistic for pairs in a 10 × 10 grid has mean 99 and standard deviation 14. */
function expectIndependent(a, b) {
  const cells = new Float64Array(100);
  a.forEach((u, i) => cells[Math.floor(10 * u) * 10 + Math.floor(10 * b[i])]++);
  const expected = a.length / 100;
  expectNear(
    cells.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0),
    99,
    60,
  );
}

test('the generator is xoshiro256++', () => {
  const wrap = (word) => BigInt.asUintN(64, word);
  const rotate = (word, bits) => wrap(word << bits) | (word >> (64n - bits));
  withArena((arena, kernels) => {
    const s = [1n, 2n, 3n, 4n];
    const [state, out] = [arena.i32([1, 0, 2, 0, 3, 0, 4, 0]), arena.f64(50)];
    kernels.fillUniform(state.ptr, out.ptr, 50);
    for (const u of out.view) {
      expect(u * 2 ** 53).toBe(Number((wrap(rotate(wrap(s[0] + s[3]), 23n) + s[0]) >> 11n) | 1n));
      const shifted = wrap(s[1] << 17n);
      for (const [to, from] of [
        [2, 0],
        [3, 1],
        [1, 2],
        [0, 3],
      ])
        s[to] ^= s[from];
      s[2] ^= shifted;
      s[3] = rotate(s[3], 45n);
    }
  });
});

test('newGenerator starts the stream that createRandom does', () => {
  withArena((arena, kernels) => {
    const out = arena.f64(5);
    kernels.fillUniform(newGenerator(arena, { seed: -3, stream: 8 }), out.ptr, 5);
    expect(out.copy()).toEqual(uniforms({ seed: -3, stream: 8 }, 5));
  });
});

test('related streams are independent of each other', () => {
  const parent = { seed: 1, stream: 0 };
  const others = [
    [1, 1],
    [0, 1],
    [2, 0],
    [-1, 0],
    [1 + 2 ** 32, 0],
    [1, 2 ** 52],
  ].map(([seed, stream]) => ({ seed, stream }));
  const children = [
    substream(parent, 0),
    substream(parent, 1),
    substream(substream(parent, 0), 0),
    substream(others[0], 0),
  ];
  const draws = [parent, ...others, ...children].map((stream) => uniforms(stream, 1e4));
  draws.forEach((a, i) => draws.slice(0, i).forEach((b) => expectIndependent(a, b)));
});

test.each([
  ['seeds', (i) => ({ seed: i })],
  ['streams', (i) => ({ stream: i })],
  ['children', (i) => substream({ seed: 1, stream: i }, 0)],
])('the first draws of consecutive %s are independent', (_, streamAt) => {
  const first = Array.from({ length: 4000 }, (_, i) => uniforms(streamAt(i), 1)[0]);
  expectIndependent(
    first.filter((_, i) => i % 2 === 0),
    first.filter((_, i) => i % 2 === 1),
  );
});

test('any safe integers name a stream of their own', () => {
  const property = fc.property(fc.maxSafeInteger(), fc.maxSafeInteger(), (seed, stream) => {
    fc.pre(seed !== stream);
    const streams = [{ seed, stream }, { seed: stream, stream: seed }, substream({ seed, stream }, stream)];
    expect(new Set(streams.map((one) => uniforms(one, 1)[0])).size).toBe(3);
  });
  fc.assert(property);
});
