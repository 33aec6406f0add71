import binaryen from 'assemblyscript/binaryen';
import { expect, test } from 'vitest';
import { withoutSimd } from '../../bench/scalar/lower.js';

const [A, B] = [0, 16].map((at) => `(v128.load (i32.const ${at}))`);
const signed = (...names) => names.flatMap((name) => [`${name}_s`, `${name}_u`]);
const bytesOf = (words) => words.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte)).join(' ');
const VECTORS = [
  ...['add', 'sub', 'mul', 'eq', 'ne', ...signed('lt', 'le', 'gt', 'ge', 'min', 'max')].map(
    (name) => `i32x4.${name} ${A} ${B}`,
  ),
  ...['shl', ...signed('shr')].map((name) => `i32x4.${name} ${A} (i32.const 35)`),
  ...['i32x4.neg', 'i32x4.abs', 'i64x2.neg', 'i64x2.abs'].map((op) => `${op} ${A}`),
  ...signed('f64x2.convert_low_i32x4', 'i64x2.extend_low_i32x4', 'i64x2.extend_high_i32x4').map((op) => `${op} ${A}`),
  ...signed('i32x4.trunc_sat_f64x2').map((op) => `${op}_zero (f64x2.convert_low_i32x4_s ${A})`),
  ...[0, 3].map((lane) => `i32x4.replace_lane ${lane} ${A} (i32.const -9)`),
  ...['all_true', 'bitmask'].flatMap((name) => [A, B].map((vector) => `i32x4.splat (i32x4.${name} ${vector})`)),
  'i32x4.splat (i32.const -2)',
  `i8x16.shuffle ${bytesOf([3, 4, 6, 1])} ${A} ${B}`,
];

function resultOf(binary) {
  const { memory, run } = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  const words = new Int32Array(memory.buffer, 0, 12);
  words.set([-7, 123456789, 5, -(2 ** 31), 3, 123456789, 0, -1]);
  run();
  return [...words.subarray(8)];
}

test.each(VECTORS)("%s gives the engine's own bits as scalar code", (instruction) => {
  const module = binaryen.parseText(
    `(module (memory (export "memory") 1) (func (export "run") (v128.store (i32.const 32) (${instruction}))))`,
  );
  const binary = module.emitBinary();
  module.dispose();
  expect(resultOf(withoutSimd(binary))).toEqual(resultOf(binary));
});
