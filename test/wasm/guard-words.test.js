import { expect, test } from 'vitest';
import { Block, withArena } from '../../src/wasm/bridge.js';
import { takeOverruns } from '../support/guard-words.js';

function expectOverrun(work, where) {
  expect(() => withArena(work)).toThrow(where);
  expect(takeOverruns()).toHaveLength(1);
}

/** Adds ones to the `rows` doubles at an address. */
const addOnes = (arena, kernels, target, rows) =>
  kernels.addScaledColumn(target, 1, arena.f64(Array(rows).fill(1)).ptr, rows);

test('a kernel that writes past either end of its block is caught, even if it only adds', () => {
  expectOverrun((arena, kernels) => addOnes(arena, kernels, arena.f64(4).ptr, 6), /byte \d .* a block of 4 f64/);
  expectOverrun((arena, kernels) => addOnes(arena, kernels, arena.f64(4).ptr - 16, 4), "a scope's start");
  expectOverrun((arena, kernels) => kernels.lgammaEach(arena.i32(4).ptr, 4), 'a block of 4 i32');
});

test('a kernel that reads past its block gets NaN', () => {
  const sums = withArena((arena, kernels) => {
    const target = arena.f64(4);
    kernels.addScaledColumn(target.ptr, 1, arena.f64([1, 2]).ptr, 4);
    return [...target.view];
  });
  expect(sums).toEqual([1, 2, NaN, NaN]);
});

test('the lane that pads an odd length may be used', () => {
  withArena((arena, kernels) => addOnes(arena, kernels, arena.f64(3).ptr, 4));
  expect(takeOverruns()).toEqual([]);
});

test("a write from one of a struct's arrays towards the next is caught", () => {
  const addToFirstArray = (rows) => (arena, kernels) => {
    const slopes = arena.f64(16).ptr;
    const ptr = arena.struct((at) => kernels.layOutChainMean(at, 4, slopes));
    const firstArray = new Block(Int32Array, ptr, 8).view.find((field) => field > ptr);
    addOnes(arena, kernels, firstArray, rows);
  };
  withArena(addToFirstArray(4));
  expectOverrun(addToFirstArray(6), 'array 1 of a struct');
});
