import { expect, test } from 'vitest';
import { fitConditionalPoisson } from '../../../src/index.js';

test('warns of a finite mean that is far above the observed one', () => {
  const data = { a: [0, 0, 0, 1, 1, 1], b: [1, 1, 1, 20, 20, 20] };
  // The mean of b is E 20^a = exp(0.5 × 19) = 13360.
  expect(fitConditionalPoisson(data, { responses: ['a', 'b'] }).warnings).toEqual([
    { code: 'implausible-mean', message: expect.stringMatching(/"b" averages 13400 .* is 10\.5\./) },
  ]);
});
