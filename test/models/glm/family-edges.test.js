import { expect, test } from 'vitest';
import { compareFits, fitGlm, goodnessOfFit, likelihoodRatioTest } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { chiSquareTail } from '../../../src/numeric/special.js';
import { reference } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';

const { data } = reference('families');
const fit = (y, family, options, columns) => fitGlm({ y, ...columns }, { response: 'y', family, ...options });
const fitColumn = (response, family, zeros) => fitGlm(data, { response, family, zeros, predictors: ['x'] });
const profile = (one, name) => one.confint(name, { method: 'profile' });

test.each([
  ['gamma', [1, 0, 2], /hurdle.*tweedie/],
  ['lognormal', [1, 0, 2], /hurdle/],
  ['beta', [0.5, 20, 30], /percentages/],
  ['beta', [0.5, 0, 0.3], /hurdle/],
  ['beta', [0.5, 1, 0.3], /below 1/],
  ['negative-binomial', [1, 0.5, 3], /tweedie/],
  ['tweedie', [1, -1, 3], /gaussian/],
])('%s refuses %j, naming the row and a remedy', (family, y, remedy) => {
  expect(expectError(() => fit(y, family), { code: 'invalid-value', column: 'y', row: 1 }).message).toMatch(remedy);
});

test.each(['gamma', 'tweedie', 'beta'])('%s has no spread to estimate in an exact fit', (family) => {
  expectError(() => fit([0.2, 0.2, 0.2], family), { code: 'not-estimable' });
  expectError(() => fit([0.2, 0.2, 0.7], family, { predictors: ['x'] }, { x: [0, 0, 1] }), { code: 'not-estimable' });
});

test("an ordinal response's order is never guessed", () => {
  const words = ['low', 'high', 'mid', 'low'];
  expectError(() => fit(words, 'ordinal'), { code: 'invalid-option', column: 'y' });
  for (const [y, listed] of [
    [words, ['low', 'high']],
    [
      [1, 3, 2, 1],
      [1, 3],
    ],
  ])
    expect(expectError(() => fit(y, 'ordinal', { levels: { y: listed } }), { column: 'y' }).message).toMatch(
      /lacks "(mid|2)"/,
    );
  for (const [y, listed] of [
    [words, ['low', 'mid', 'unseen', 'high']],
    [
      [4, 1, 3, 4],
      [4, 3, 2, 1],
    ],
  ]) {
    const { parameters } = fit(y, 'ordinal', { levels: { y: listed } });
    expect(parameters[1].name).toBe(`threshold(y, ${listed[1]}|${listed[3]})`);
    expectNear(
      parameters.map(({ estimate }) => estimate),
      [0, Math.log(3)],
      1e-8,
    );
  }
});

test('no overdispersion, or no extra zeros, is the Poisson fit with a warning', () => {
  const y = [1, 2, 3, 2, 0, 2];
  const poisson = fit(y, 'poisson');
  for (const wider of [fit(y, 'negative-binomial'), fit(y, 'poisson', { zeros: 'inflated' })]) {
    expect([wider.converged, warningCodes(wider)]).toEqual([true, ['boundary']]);
    expectNear(wider.parameters[0].stdError, Math.sqrt(1 / 10), 1e-6);
    expect(likelihoodRatioTest(poisson, wider)).toMatchObject({ statistic: 0, pValue: 1 });
  }
});

test.each(['inflated', 'hurdle'])('a Poisson with %s zeros still warns of overdispersion', (zeros) => {
  expect(warningCodes(fit([0, 0, 3, 80, 5, 40, 2, 150, 9, 1], 'poisson', { zeros }))).toEqual(['overdispersion']);
  expect(warningCodes(fit([0, 0, 3, 8, 5, 4, 2, 5, 6, 4], 'poisson', { zeros }))).toEqual([]);
});

test('one edge halves the p-value, and other pairs are sent to the bootstrap', () => {
  const plain = fitColumn('count0', 'poisson');
  for (const wider of [fitColumn('count0', 'negative-binomial'), fitColumn('count0', 'poisson', 'inflated')])
    expectNear(
      likelihoodRatioTest(plain, wider).pValue / chiSquareTail(2 * (wider.logLik - plain.logLik), 1),
      0.5,
      1e-9,
    );
  for (const [family, zeros] of [
    ['poisson', { model: 'inflated', predictors: ['z'] }],
    ['poisson', 'hurdle'],
    ['negative-binomial', 'inflated'],
  ]) {
    const refused = () => likelihoodRatioTest(plain, fitColumn('count0', family, zeros));
    expect(expectError(refused, { code: 'incompatible-fits' }).message).toContain('bootstrapTest');
  }
});

test('Tweedie and hurdle fits compare with each other, but not with a density or a count', () => {
  const fits = [['tweedie'], ['gamma', 'hurdle'], ['lognormal', 'hurdle']].map((law) => fitColumn('amount0', ...law));
  expect(compareFits(fits)).toHaveLength(3);
  expectError(() => compareFits([fits[0], fitColumn('amount0', 'gaussian')]), { code: 'incompatible-fits' });
  expectError(() => compareFits(['tweedie', 'poisson'].map((family) => fitColumn('count0', family))), {
    code: 'incompatible-fits',
  });
});

test('a level that has only zeros separates a hurdle, and leaves the others their means', () => {
  const [y, site] = [[0, 0, 0, 3, 0, 5, 1, 2, 4, 0, 7], [...'aaabbbbcccc']];
  const found = fit(y, 'gamma', { predictors: ['site'], zeros: { model: 'hurdle', predictors: ['site'] } }, { site });
  expect([found.converged, warningCodes(found)]).toEqual([true, ['collinear', 'separation']]);
  expect(found.warnings[0].message).toContain('only zeros');
  expectNear(found.predict({ site: [...'abc'] }).y, [0, 9 / 4, 13 / 4], 1e-6);
  expect(found.simulate().y.slice(0, 3)).toEqual([0, 0, 0]);
  expect(goodnessOfFit(found, { replicates: 19 }).pValue).toBeGreaterThan(0.05);
});

test.each([['tweedie'], ['gamma', 'hurdle'], ['lognormal', 'hurdle']])(
  "%s ignores the amounts' unit",
  (family, zeros) => {
    const [plain, ...others] = [1, 1e-9, 1e9].map((unit) => {
      const found = fit(
        data.amount0.map((y) => y * unit),
        family,
        { zeros, predictors: ['x'] },
        data,
      );
      const { upper } = found.predict({ x: [1] }, { interval: 0.9 }).y;
      return [
        ...found.parameters.slice(1, 3).flatMap((one) => [one.estimate, one.stdError]),
        profile(found, 'y ~ x').lower,
        upper[0] / unit,
      ];
    });
    expectNear(others, [plain, plain], 1e-4);
  },
);

test.each(['hurdle', 'inflated'])('counts near 1e9 with %s zeros are as good as gamma amounts', (zeros) => {
  const y = data.amount0.map((amount) => Math.round(amount * 5e7));
  const [counts, amounts] = [fit(y, 'negative-binomial', { zeros }), fit(y, 'gamma', { zeros: 'hurdle' })].map(
    ({ logLik, parameters }) => [logLik, ...parameters.flatMap(({ estimate, stdError }) => [estimate, stdError])],
  );
  expectNear(counts, amounts, 1e-4);
});

test('a shape that is held next to 0 has an upper limit', () => {
  const found = fit([1, 1, 0, 0, 1, 1, 1, 1, 90], 'negative-binomial', { zeros: 'hurdle' });
  expect(warningCodes(found)).toEqual(['boundary']);
  expect(profile(found, 'shape(y)').upper).toBeLessThan(1);
});

test('a profile that levels off along a ridge of the zero part has no end', () => {
  const random = createRandom({ seed: 3 });
  const x = [...random.poisson(200, { mean: 3 })];
  const y = x.map((value, row) => (value === 0 && row % 3 > 0 ? 0 : random.poisson(1, { mean: 2 })[0]));
  const [free, limit] = [x, x.map((value) => +(value > 0))].map((z) =>
    fit(y, 'poisson', { zeros: { model: 'inflated', predictors: ['z'] } }, { z }),
  );
  expect(2 * (free.logLik - limit.logLik)).toBeLessThan(3.84);
  expect(profile(free, 'y.zero ~ z').lower).toBe(-Infinity);
});

test('the slope explains the zeros at the better end, even if all other rows are full', () => {
  const [y, x] = [
    [9, 0, 0, 0, 0, 0],
    [0, -1, 1, 2, -2, 2],
  ];
  const found = fit(y, 'binomial', { trials: 'n', predictors: ['x'], zeros: 'inflated' }, { x, n: y.map(() => 9) });
  // Only the two zeros at x < 0 are left to the zero part.
  expectNear(found.logLik, 2 * Math.log(2 / 3) + Math.log(1 / 3), 1e-6);
});

test('a Tweedie converges on amounts that hardly vary', () => {
  const y = [1, 2, -1, 0, 0.5, -2].map((value) => 3 + value / 100);
  const fit = fitGlm({ y }, { response: 'y', family: 'tweedie' });
  expect(fit.converged).toBe(true);
  // So narrow a Tweedie is all but normal.
  expectNear(fit.logLik, fitGlm({ y }, { response: 'y', family: 'gaussian' }).logLik, 0.01);
});
