import { expect, test } from 'vitest';
import { createRandom } from '../../src/math/index.js';
import { memoryUse } from '../../src/wasm/bridge.js';
import { expectError } from '../support/expect.js';

const PARAMETERS = {
  uniform: undefined,
  normal: { mean: 1 },
  gamma: { shape: 0.7 },
  beta: { alpha: 2, beta: 0.5 },
  poisson: { mean: 3 },
  binomial: { trials: 12, probability: 0.7 },
  multinomial: { trials: 9, probabilities: [1, 2, 3] },
  multivariateT: { df: 4, scale: [[2]] },
};

test.each(Object.entries(PARAMETERS))('%s gives the same draws however the calls divide them', (name, parameters) => {
  const [inParts, other] = [createRandom(), createRandom({ seed: 2 })];
  const parts = [0, 1, 2500, 0, 2500].flatMap((count) => {
    other.normal(3);
    return [...inParts[name](count, parameters)];
  });
  expect(parts).toEqual([...createRandom({ seed: 1, stream: 0 })[name](5001, parameters)]);
});

test('a generator holds no WebAssembly memory', () => {
  const before = memoryUse().used;
  createRandom().normal(1e5);
  expect(memoryUse().used).toBe(before);
});

test('bad arguments are refused, and use up no draws', () => {
  const random = createRandom();
  const refuses = (name, count, changes, code = 'invalid-option') =>
    expectError(() => random[name](count, { ...PARAMETERS[name], ...changes }), { code });
  for (const name of Object.keys(PARAMETERS)) {
    for (const count of [undefined, -1, 1.5, '3', NaN]) refuses(name, count);
    refuses(name, 1e12, {}, 'limit-exceeded');
  }
  refuses('normal', 1, { sd: -1 });
  refuses('gamma', 1, { shape: 0 });
  refuses('gamma', 1, { scale: 2 });
  refuses('beta', 1, { beta: undefined });
  refuses('poisson', 1, { mean: Infinity });
  refuses('binomial', 1, { trials: 2.5 });
  refuses('binomial', 1, { probability: 1.1 });
  refuses('multinomial', 1, { probabilities: [] }, 'invalid-value');
  refuses('multinomial', 1, { probabilities: [1, -1] }, 'invalid-value');
  refuses('multivariateT', 1, { location: [1, 2] });
  refuses('multivariateT', 1, { scale: [[-1]] }, 'invalid-value');
  expectError(() => createRandom({ seed: 0.5 }), { code: 'invalid-option' });
  expectError(() => createRandom(7), { code: 'invalid-option' });
  expect(random.uniform(2)).toEqual(createRandom().uniform(2));
});
