import { describe, expect, test } from 'vitest';
import { compoundPoisson } from '../../../src/index.ts';
import { expectError, expectNear } from '../../support/expect.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Over (0, upper), by the tanh-sinh rule, which copes with a pole at either end. `f` gets x and upper − x. */
function integrate(f, upper) {
  return sum(
    range(1001).map((i) => {
      const t = (i - 500) / 100;
      const [x, rest] = [1, -1].map((side) => 1 / (1 + Math.exp(-side * Math.PI * Math.sinh(t))));
      return 0.01 * Math.PI * Math.cosh(t) * upper * x * rest * f(upper * x, upper * rest);
    }),
  );
}

const AMOUNTS = [
  { intensity: 0.8, markRate: 2 },
  { intensity: 2, markRate: 0.3, markShape: 0.4 },
  { intensity: 400, markRate: 50, markShape: 3 },
];
const COUNTS = [
  { intensity: 1.2, markProbability: 0.3 },
  { intensity: 300, markProbability: 0.8 },
  { intensity: 4, markProbability: 1 },
];

describe('merging two samples adds their efforts', () => {
  const three = (parameters) => [0.7, 1.6, 2.3].map((effort) => compoundPoisson({ ...parameters, effort }));

  test.each(AMOUNTS)('for amounts %j', (parameters) => {
    const [first, second, merged] = three(parameters);
    const y = 1.05 * merged.mean;
    const oneEmpty = first.density(0) * second.density(y) + first.density(y) * second.density(0);
    expectNear(
      (oneEmpty + integrate((x, rest) => first.density(x) * second.density(rest), y)) / merged.density(y),
      1,
      1e-7,
    );
    expectNear(first.logDensity(0) + second.logDensity(0), merged.logDensity(0), 1e-10);
  });

  test.each(COUNTS)('for counts %j', (parameters) => {
    const [first, second, merged] = three(parameters);
    const y = Math.round(1.05 * merged.mean);
    expectNear(sum(range(y + 1).map((k) => first.density(k) * second.density(y - k))) / merged.density(y), 1, 1e-10);
  });
});

test.each([...AMOUNTS, ...COUNTS])(
  'the distribution function, moments and draws agree with the density of %j',
  (parameters) => {
    const { mean, variance, density, cdf, draw } = compoundPoisson(parameters);
    const upTo = (y, of) =>
      parameters.markRate
        ? of(0) * density(0) + integrate((x) => of(x) * density(x), y)
        : sum(range(Math.floor(y) + 1).map((k) => of(k) * density(k)));
    const far = mean + 40 * Math.sqrt(variance);
    expectNear(
      cdf(mean),
      upTo(mean, () => 1),
      1e-9,
    );
    expectNear([upTo(far, (y) => y) / mean, upTo(far, (y) => (y - mean) ** 2) / variance], [1, 1], 1e-5);
    const draws = draw(40000, { seed: 4 });
    for (const y of [0, mean, mean + Math.sqrt(variance)])
      expectNear(draws.filter((x) => x <= y).length / 40000, cdf(y), 0.01);
  },
);

test('values outside the support, arrays, and bad arguments', () => {
  const { density, cdf, draw } = compoundPoisson(COUNTS[0]);
  expect([...density([-1, 0.5, Infinity]), ...cdf([-1, Infinity])]).toEqual([0, 0, 0, 0, 1]);
  expect([...compoundPoisson({ intensity: 3, effort: 0, markRate: 1 }).draw(2)]).toEqual([0, 0]);
  const calls = [() => cdf(NaN), () => density('1'), () => density([1, null]), () => draw(-1)];
  calls.push(() => cdf(new DataView(new ArrayBuffer(8))));
  const wrong = [
    {},
    { markRate: 0 },
    { markRate: 1, markProbability: 0.5 },
    { markProbability: 2 },
    { markRate: 1, effort: 1e30 },
  ];
  for (const call of [...calls, ...wrong.map((given) => () => compoundPoisson({ intensity: 1, ...given }))])
    expectError(call, { code: 'invalid-option' });
});
