import { EigenvalueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { fitGlm, fitLatentGaussian, likelihoodRatioTest } from '../../../src/index.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { alike, drawn } from './brute-force.js';

const gaussians = { responses: { a: 'gaussian', b: 'gaussian', c: 'gaussian' } };
const normal = drawn(100, gaussians, alike(['a', 'b', 'c'], { rho: 0.8 })).data;
const sample = fitLatentGaussian(normal, gaussians).covariance;

const counts = { responses: { a: 'poisson', b: 'poisson', c: 'gaussian' }, predictors: ['x'] };
const { data } = drawn(120, counts, alike(['a', 'b', 'c'], { intercept: 1, slope: 0.3 }));

describe.each(['quadrature', 'ep', 'pql'])('%s', (method) => {
  const fitNormal = (covariance) => fitLatentGaussian(normal, { ...gaussians, method, covariance });

  test('equal variances of a pair are their mean', () => {
    const fit = fitNormal({ equalVariances: [['a', 'b']], blocks: [['c']] });
    const mean = (sample[0][0] + sample[1][1]) / 2;
    expectNear(
      fit.covariance,
      [
        [mean, sample[0][1], 0],
        [sample[0][1], mean, 0],
        [0, 0, sample[2][2]],
      ],
      2e-4,
    );
    expect(fit.df).toBe(6);
    expect(fit.parameter('cov(c, a)')).toMatchObject({ estimate: 0, stdError: null });
  });

  test("a floor raises the sample covariance's eigenvalues to it", () => {
    const eigenvalues = (matrix) => new EigenvalueDecomposition(matrix).realEigenvalues;
    const fit = fitNormal({ minEigenvalue: 0.15 });
    expectNear(
      eigenvalues(fit.covariance),
      eigenvalues(sample).map((value) => Math.max(value, 0.15)),
      2e-4,
    );
    expect(warningCodes(fit)).toEqual(['boundary']);
  });

  test('a fixed variance keeps the regressions on that variable', () => {
    const { covariance } = fitNormal({ fixed: [['a', 'a', 2]] });
    const slope = sample[0][1] / sample[0][0];
    expect(covariance[0][0]).toBe(2);
    expectNear([covariance[0][1], covariance[1][1]], [2 * slope, sample[1][1] + slope ** 2 * (2 - sample[0][0])], 5e-4);
  });

  test('fixing entries at their estimates changes nothing', () => {
    const free = fitLatentGaussian(data, { ...counts, method });
    const fixed = [
      ['a', 'b', free.covariance[0][1]],
      ['c', 'c', free.covariance[2][2]],
    ];
    const fit = fitLatentGaussian(data, { ...counts, method, covariance: { fixed } });
    expectNear(fit.covariance, free.covariance, 5e-4);
    expect(fit.df).toBe(free.df - 2);
  });

  test('tests count their degrees of freedom', () => {
    const fit = (changes) => fitLatentGaussian(data, { ...counts, method, ...changes });
    const full = fit({});
    const nulls = [
      { covariance: 'diagonal' },
      { covariance: { blocks: [['a', 'c']] } },
      { predictors: [] },
      { shared: ['x'] },
    ];
    const tests = nulls.map((changes) => likelihoodRatioTest(fit(changes), full));
    expect(tests.map(({ df }) => df)).toEqual([3, 2, 3, 2]);
    expect(tests.map(({ pValue }) => pValue < 0.01)).toEqual([true, true, true, false]);
    expectError(() => likelihoodRatioTest(fit(nulls[0]), fit(nulls[3])), { code: 'incompatible-fits' });
  });
});

test('shared coefficients with one variance are the fit to the stacked rows', () => {
  const options = { responses: { a: 'poisson', b: { family: 'poisson', predictors: ['hours'] } }, predictors: ['x'] };
  const covariance = { blocks: [['a']], equalVariances: [['a', 'b']] };
  const fit = fitLatentGaussian(data, { ...options, covariance, shared: ['(Intercept)', ['a ~ x', 'b ~ hours']] });
  const stacked = fitLatentGaussian(
    { y: [...data.a, ...data.b], z: [...data.x, ...data.hours] },
    { responses: { y: 'poisson' }, predictors: ['z'] },
  );
  expect(fit.df).toBe(3);
  expectNear(fit.logLik, stacked.logLik, 1e-6);
  for (const key of ['estimate', 'stdError'])
    expectNear(fit.parameter('b ~ hours')[key], stacked.parameter('y ~ z')[key], 1e-5);
});

test('a zero variance is tested against a mixture of chi-squares', () => {
  const weak = drawn(100, { responses: { a: 'poisson', c: 'gaussian' } }, alike(['a', 'c'], { variance: 0.1 }), 2).data;
  const one = likelihoodRatioTest(
    fitGlm(weak, { response: 'a', family: 'poisson' }),
    fitLatentGaussian(weak, { responses: { a: 'poisson' } }),
  );
  const both = { responses: { a: 'poisson', c: 'gaussian' } };
  const two = likelihoodRatioTest(
    fitLatentGaussian(weak, { ...both, covariance: { fixed: [['a', 'a', 0]] } }),
    fitLatentGaussian(weak, both),
  );
  // The tail of chi-square with one degree of freedom, by Simpson's rule on the normal density.
  const tail = (x) => {
    const density = (i) => Math.exp(-0.5 * (Math.sqrt(x) + i / 200) ** 2) * (i === 0 ? 1 : 2 + 2 * (i % 2));
    return (Array.from({ length: 2000 }, (_, i) => density(i)).reduce((a, b) => a + b) / 600) * Math.sqrt(2 / Math.PI);
  };
  expect([one.df, one.reference, two.df, two.reference]).toEqual([1, 'chi-square-mixture', 2, 'chi-square-mixture']);
  expectNear(one.pValue, tail(one.statistic) / 2, 1e-9);
  expectNear(two.pValue, (tail(two.statistic) + Math.exp(-two.statistic / 2)) / 2, 1e-9);
});

describe('profile intervals', () => {
  test("a normal correlation's ends have the closed-form statistic", () => {
    const fit = fitLatentGaussian(normal, gaussians);
    const r = fit.correlation[0][1];
    for (const rho of Object.values(fit.confint('cor(b, a)', { method: 'profile' }))) {
      expectNear(100 * Math.log((1 - rho * r) ** 2 / ((1 - rho ** 2) * (1 - r ** 2))), 3.841459, 1e-3);
    }
  });

  test.each(['quadrature', 'ep'])('by %s, they end where the test of that value rejects', (method) => {
    const fit = fitLatentGaussian(data, { ...counts, method });
    const drop = (changes, table = data) =>
      2 * (fit.logLik - fitLatentGaussian(table, { ...counts, method, ...changes }).logLik);
    const ends = (name) => Object.values(fit.confint(name, { method: 'profile' }));
    const drops = [
      ...ends('cov(a, b)').map((value) => drop({ covariance: { fixed: [['a', 'b', value]] } })),
      ...ends('sd(a)').map((value) => drop({ covariance: { fixed: [['a', 'a', value ** 2]] } })),
      ...ends('a ~ x').map((slope) =>
        drop(
          { responses: { ...counts.responses, a: { family: 'poisson', predictors: [], offset: 'held' } } },
          { ...data, held: data.x.map((x) => slope * x) },
        ),
      ),
    ];
    expectNear(
      drops,
      drops.map(() => 3.841459),
      2e-3,
    );
  });

  test('on the boundary they reach the end of the range', () => {
    const flat = fitLatentGaussian({ y: [3, 4, 3, 4, 5, 4, 5, 6] }, { responses: { y: 'poisson' } }).confint('var(y)', {
      method: 'profile',
    });
    expect(flat.lower).toBe(0);
    expect(flat.upper).toBeGreaterThan(0.01);
    const twins = fitLatentGaussian({ a: data.a, b: data.a }, { responses: { a: 'poisson', b: 'poisson' } });
    const { lower, upper } = twins.confint('cor(a, b)', { method: 'profile' });
    expect([lower > 0.9 && lower < 1, upper]).toEqual([true, 1]);
  });
});

test.each([
  [
    {
      fixed: [
        ['a', 'a', 1],
        ['b', 'b', 1],
        ['a', 'b', 1.5],
      ],
    },
    'not-estimable',
  ],
  [{ fixed: [['a', 'a', -1]] }, 'not-estimable'],
  [{ fixed: [['a', 'a', 0.1]], minEigenvalue: 0.2 }, 'not-estimable'],
  [{ fixed: [['a', 'b', 0.1]], blocks: [['a']] }, 'not-estimable'],
  [{ blocks: [['a', 'B']] }, 'invalid-option'],
  [{ blocks: [['a'], ['a', 'b']] }, 'invalid-option'],
  [{ block: [] }, 'invalid-option'],
])('the covariance %j is refused', (covariance, code) => {
  expectError(() => fitLatentGaussian(data, { ...counts, covariance }), { code });
});

describe.each(['quadrature', 'ep'])("by %s, a correlation's profile", (method) => {
  test('leaves the boundary where the likelihood rises off it', () => {
    const responses = { a: 'poisson', b: 'poisson', c: 'gaussian' };
    const table = drawn(
      300,
      { responses },
      { ...alike(['a', 'b', 'c'], { intercept: 2, variance: 0.2, rho: 0.3 }), 'cov(a, b)': 0.199, 'cov(a, c)': 0.06 },
      1,
    ).data;
    const fit = fitLatentGaussian(table, { responses, method });
    const { lower, upper } = fit.confint('cor(a, b)', { method: 'profile' });
    expect([warningCodes(fit), upper]).toEqual([['boundary'], 1]);
    // The same maximum by a search over the two variances, with all three entries fixed.
    const at = ([a, b]) =>
      fitLatentGaussian(table, {
        responses,
        method,
        covariance: {
          fixed: [
            ['a', 'a', a],
            ['b', 'b', b],
            ['a', 'b', lower * Math.sqrt(a * b)],
          ],
        },
      }).logLik;
    const variances = [fit.covariance[0][0], fit.covariance[1][1]];
    for (let round = 0; round < 12; round++) {
      const moved = (by) => variances.map((value, j) => value + (round % 2 && j ? -by : by));
      const [down, middle, up] = [-2e-3, 0, 2e-3].map((by) => at(moved(by)));
      variances.splice(0, 2, ...moved((-1e-3 * (up - down)) / (up + down - 2 * middle)));
    }
    expectNear(2 * (fit.logLik - at(variances)), 3.841459, 2e-3);
  });

  test('is the whole range when a variance may be 0', () => {
    const responses = { a: 'poisson', c: 'gaussian' };
    const table = drawn(60, { responses }, { ...alike(['a', 'c'], { rho: 0 }), 'var(a)': 0.04 }, 3).data;
    const fit = fitLatentGaussian(table, { responses, method });
    expect(fit.confint('var(a)', { method: 'profile' }).lower).toBe(0);
    expect(fit.confint('cor(a, c)', { method: 'profile' })).toEqual({ lower: -1, upper: 1 });
  });
});
