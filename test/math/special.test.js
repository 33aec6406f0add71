import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { digamma, lgamma, trigamma } from '../../src/math/index.js';
import { reference } from '../special/reference.js';
import { expectError, expectNear } from '../support/expect.js';

const EDGES = [0, -0, -1, -2, -1e300, Infinity, -Infinity, NaN];
const I = Infinity;

describe.each([
  ['lgamma', lgamma, 1, [I, I, I, I, I, I, I, NaN]],
  ['digamma', digamma, 2, [NaN, NaN, NaN, NaN, NaN, I, NaN, NaN]],
  ['trigamma', trigamma, 3, [I, I, I, I, I, 0, NaN, NaN]],
])('%s', (name, f, column, atEdges) => {
  test.each([
    ['gammas', 2e-15, 0],
    ['negativeGammas', 1e-14, 1],
  ])('matches Rmpfr on %s within %d', (table, share, floor) => {
    const rows = reference(table);
    const together = f(rows.map(([x]) => x));
    rows.forEach((row, i) => {
      expectNear(f(row[0]), row[column], share * Math.max(Math.abs(row[column]), floor), `${name}(${row[0]})`);
      expect(together[i]).toBe(f(row[0]));
    });
  });

  test('is right at poles, infinities and NaN', () => {
    expect(EDGES.map((x) => f(x))).toEqual(atEdges);
    expect(Array.from(f(EDGES))).toEqual(atEdges);
  });

  test('gives an array the bits that it gives each number', () => {
    const numbers = fc.array(fc.oneof(fc.double(), fc.double({ min: 0, max: 12 }), fc.integer({ min: -2, max: 9 })));
    fc.assert(fc.property(numbers, (x) => void expect(Array.from(f(x))).toEqual(x.map((one) => f(one)))));
  });

  test('takes long arrays, any typed array and those of other realms, and leaves them unchanged', () => {
    const long = Float64Array.from({ length: 5001 }, (_, i) => (i + 1) / 7);
    expect(f(long)).toEqual(long.map((x) => f(x)));
    expect(long[5000]).toBe(5001 / 7);
    expect(f(runInNewContext('Int32Array.of(3, 4, 5)'))).toEqual(f([3, 4, 5]));
    expect(f([])).toEqual(new Float64Array());
  });

  test('refuses what is not a number', () => {
    for (const x of ['3', null, undefined, {}, 3n]) expectError(() => f(x), { code: 'invalid-option' });
    expectError(() => f([1, '2']), { code: 'invalid-value', row: 1, message: '`x[1]` is "2". It must be a number.' });
    expectError(() => f(BigInt64Array.of(1n)), { code: 'invalid-value', row: 0 });
  });
});

test('lgamma is exactly 0 at its roots', () => expect([lgamma(1), lgamma(2)]).toEqual([0, 0]));
