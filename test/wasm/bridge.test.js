import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { memoryUse, withArena } from '../../src/wasm/bridge.js';
import { expectError } from '../support/expect.js';

test('a block keeps its contents when a nested scope grows the memory', () => {
  withArena((arena) => {
    const block = arena.f64([1, 2, 3]);
    const before = memoryUse().size;
    withArena((inner) => inner.f64(before / 8 + 1).view.fill(9));
    expect(memoryUse().size).toBeGreaterThan(before);
    expect([...block.view]).toEqual([1, 2, 3]);
  });
});

test('reused memory starts as zeros', () => {
  withArena((arena) => arena.f64(1000).view.fill(7));
  expect(withArena((arena) => arena.f64(1000).view.every((x) => x === 0))).toBe(true);
});

test('running out of memory is an error, frees everything, and the next call works', () => {
  const { used } = memoryUse();
  expectError(() => withArena((arena) => [arena.f64(10), arena.f64(2 ** 30)]), { code: 'limit-exceeded' });
  expect(memoryUse().used).toBe(used);
  expect(withArena((arena) => [...arena.i32([4, 5]).copy()])).toEqual([4, 5]);
});

test('a large memory is reused at once, and collected once idle', async () => {
  setFlagsFromString('--expose-gc');
  withArena((arena) => arena.f64(2 ** 24));
  expect(withArena(() => memoryUse().size)).toBeGreaterThan(2 ** 27);
  await setTimeout(0);
  runInNewContext('gc')();
  expect(memoryUse().size).toBeLessThan(2 ** 20);
});
