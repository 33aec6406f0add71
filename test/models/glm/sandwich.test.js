import { describe, expect, test } from 'vitest';
import {
  bootstrapTest,
  compareFits,
  fitGlm,
  fitMixed,
  likelihoodRatioTest,
  loadFit,
  logLikOf,
  marginalMeans,
  predictTotal,
  testTerms,
} from '../../../src/index.js';
import { reference } from '../../support/data.js';
import { warningCodes } from '../../support/expect.js';

const { data: given, cases, terms, variance, residuals } = reference('sandwich');
const data = {
  ...given,
  grade: given.count.map((count) => Math.min(count, 3)),
  k: given.site.map((_, i) => 1 + (i % 3)),
};
const pick = (rows) => Object.fromEntries(Object.entries(data).map(([name, all]) => [name, rows.map((i) => all[i])]));
const field = (fit, key) => fit.parameters.map((parameter) => parameter[key]);
const expectRatios = (found, wanted, within = 1e-6) =>
  wanted.forEach((value, i) => expect(Math.abs(found[i] / value - 1)).toBeLessThan(within));
const [bySite, priorWeights] = [{ cluster: 'site' }, 'w'];
const OPTIONS = {
  gaussian: { formula: 'y ~ x * g', family: 'gaussian' },
  poisson: { formula: 'count ~ x * g', family: 'poisson' },
  bernoulli: { formula: 'hit ~ x * g', family: 'bernoulli' },
  weightedGaussian: { formula: 'y ~ x * g', family: 'gaussian', priorWeights },
  weightedLognormal: { formula: 'amount ~ x * g', family: 'lognormal', priorWeights },
  weightedPoisson: { formula: 'count ~ x * g', family: 'poisson', priorWeights },
};
const JOINT = [
  { formula: 'count ~ x', family: 'negative-binomial' },
  { formula: 'count ~ x', family: 'poisson', zeros: { model: 'inflated', formula: '~ x' } },
  { formula: 'count ~ x', family: 'negative-binomial', zeros: { model: 'hurdle', formula: '~ x' } },
  { formula: 'count ~ x', family: 'tweedie' },
  { formula: 'amount ~ x', family: 'gamma' },
  { formula: 'grade ~ x', family: 'ordinal' },
];

test.each(Object.entries(cases))("R's lm, glm and sandwich: %s", (name, wanted) => {
  for (const [kind, errors] of Object.entries({ model: undefined, robust: 'robust', clustered: bySite })) {
    const fit = fitGlm(data, { ...OPTIONS[name], errors });
    expect(fit).toMatchObject({ n: 121, residualDf: 115, converged: true });
    expectRatios(field(fit, 'estimate'), wanted.estimates);
    expectRatios(field(fit, 'stdError'), wanted[kind]);
    expect(fit.logLik).toBeCloseTo(wanted.logLik, 6);
  }
});

// The slope of the estimates in a cluster's weight is that cluster's score times the inverse information.
test.each(JOINT)('the sandwich is the infinitesimal jackknife: %j', (options) => {
  const nudged = (site, by) => {
    const w = data.w.map((weight, i) => weight * (data.site[i] === site ? 1 + by : 1));
    return field(fitGlm({ ...data, w }, { ...options, priorWeights, tolerance: 1e-13 }), 'estimate');
  };
  const slopes = [...new Set(data.site)].map((site) => {
    const [up, down] = [nudged(site, 0.01), nudged(site, -0.01)];
    return up.map((value, j) => (value - down[j]) / 0.02);
  });
  const wanted = slopes[0].map((_, j) => Math.hypot(...slopes.map((slope) => slope[j])) * Math.sqrt(15 / 14));
  const fit = fitGlm(data, { ...options, priorWeights, errors: bySite });
  expectRatios(field(fit, 'stdError'), wanted, 1e-3);
  const slopesOfX = fit.parameters.filter(({ name }) => name.endsWith('~ x'));
  expectRatios(
    testTerms(fit).map(({ pValue }) => pValue),
    slopesOfX.map(({ pValue }) => pValue),
  );
});

describe('robust errors', () => {
  test.each([OPTIONS.weightedGaussian, OPTIONS.poisson, JOINT[1]])('count each copy of a row: %j', (options) => {
    const copies = pick(data.k.flatMap((k, i) => Array(k).fill(i)));
    for (const errors of ['robust', bySite]) {
      const [short, long] = [
        fitGlm(data, { ...options, errors, weights: 'k' }),
        fitGlm(copies, { ...options, errors }),
      ];
      expectRatios(field(short, 'stdError'), field(long, 'stdError'), 1e-5);
    }
  });

  test("of a variance are those of the squared residuals' mean", () => {
    const fit = fitGlm(data, { formula: 'y ~ 1', family: 'gaussian', errors: 'robust' });
    const squares = data.y.map((y) => (y - fit.parameters[0].estimate) ** 2);
    const mean = squares.reduce((a, b) => a + b) / 121;
    const wanted = (Math.hypot(...squares.map((square) => square - mean)) / 120) * Math.sqrt(121 / 120);
    expectRatios([fit.parameter('var(y)').stdError], [wanted]);
  });

  test('reach intervals, predictions, means and totals, also in a saved fit', () => {
    const fresh = fitGlm(data, { formula: 'count ~ g', family: 'poisson', errors: bySite });
    const { name, estimate, stdError } = fresh.parameters[0];
    const upper = estimate + 2.1447866879 * stdError;
    for (const fit of [fresh, loadFit(JSON.stringify(fresh), { data })]) {
      expect(fit.confint(name).upper).toBeCloseTo(upper, 8);
      expect(marginalMeans(fit, { by: 'g' }).means[0].upper).toBeCloseTo(Math.exp(upper), 7);
      expect(predictTotal(fit, { g: ['a'] })[0].upper).toBeCloseTo(Math.exp(upper), 7);
      expect(fit.summary()).toContain('errors clustered by site (15 clusters), with t on 14 degrees');
    }
  });

  test("give car's Wald tests of terms", () => {
    const tests = testTerms(fitGlm(data, { ...OPTIONS.gaussian, errors: bySite }));
    expectRatios(
      tests.map(({ statistic }) => statistic),
      terms,
    );
    expect(String(tests)).toContain('Wald tests of type II for y, with clustered errors');
  });

  test('are the remedy for overdispersion', () => {
    expect(fitGlm(data, OPTIONS.poisson).warnings[0].message).toContain("errors: 'robust'");
    expect(warningCodes(fitGlm(data, { ...OPTIONS.poisson, errors: 'robust' }))).toEqual([]);
  });

  test('refuse what trusts the likelihood', () => {
    const [small, fit] = ['count ~ 1', 'count ~ x'].map((formula) =>
      fitGlm(data, { formula, family: 'poisson', errors: 'robust' }),
    );
    for (const method of ['profile', 'bootstrap']) {
      expect(() => fit.confint('count ~ x', { method })).toThrow('ignore the robust errors');
      expect(() => fit.confints({ method })).toThrow('ignore the robust errors');
    }
    for (const compare of [likelihoodRatioTest, bootstrapTest])
      expect(() => compare(small, fit)).toThrow('Use testTerms');
  });

  test('do not exist for too few clusters', () => {
    const fit = fitGlm(data, { formula: 'count ~ g', family: 'poisson', errors: { cluster: 'g' } });
    expect(field(fit, 'stdError')).toEqual([null, null, null]);
    expect(fit.warnings[0].message).toContain('single clusters');
    expect(testTerms(fit)[0].pValue).toBeNull();
    const site = data.site.map(() => 1);
    expect(() => fitGlm({ ...data, site }, { ...OPTIONS.poisson, errors: bySite })).toThrow('at least two clusters');
  });
});

describe('prior weights', () => {
  test("give lm's variance and residuals", () => {
    const fit = fitGlm(data, OPTIONS.weightedGaussian);
    expectRatios([fit.parameter('var(y)').estimate], [variance]);
    expectRatios(fit.residuals().y, residuals);
  });

  test.each([OPTIONS.poisson, ...JOINT])('that are whole give the likelihood of frequencies: %j', (options) => {
    const [prior, counted] = [{ priorWeights: 'k' }, { weights: 'k' }].map((more) =>
      fitGlm(data, { ...options, ...more }),
    );
    const numbers = (fit) => [
      ...field(fit, 'stdError'),
      fit.logLik,
      logLikOf(fit, data),
      fit.deviance,
      fit.confint(fit.parameters[1].name, { method: 'profile' }).upper,
    ];
    expectRatios(numbers(prior), numbers(counted), 1e-4);
    expect(prior.n).toBe(121);
  });

  test('scale the density and the draws of a normal row', () => {
    const fit = fitGlm(data, OPTIONS.weightedLognormal);
    // The fit's own is at the maximum, where the variance's divisor is n.
    expect(logLikOf(fit, data)).toBeCloseTo(fit.logLik - (121 / 2) * Math.log(121 / 115) + 3, 7);
    const drawAt = (weight) => fit.simulate({ data: { ...data, w: data.w.map(() => weight) } }).amount.map(Math.log);
    const [one, four, sixteen] = [1, 4, 16].map(drawAt);
    one.forEach((draw, i) => expect(draw - four[i]).toBeCloseTo(2 * (four[i] - sixteen[i]), 9));
    expect(one[0]).not.toBe(four[0]);
  });

  test('drop a row at 0, with its level', () => {
    const w = data.w.map((weight, i) => (data.g[i] === 'c' ? 0 : weight));
    const fit = fitGlm({ ...data, w }, OPTIONS.weightedGaussian);
    const without = fitGlm(pick([...w.keys()].filter((i) => w[i] > 0)), OPTIONS.weightedGaussian);
    expect([fit.n, fit.parameters, fit.warnings]).toEqual([without.n, without.parameters, []]);
  });

  test('refuse what they cannot mean', () => {
    const fit = fitGlm(data, OPTIONS.weightedPoisson);
    expect(() => fit.simulate()).toThrow('prior weights give none');
    expect(() => fit.residuals()).toThrow('prior weights give none');
    expect(() => compareFits([fit, fitGlm(data, OPTIONS.poisson)])).toThrow('different prior weights');
    expect(() => fitGlm({ ...data, w: data.w.with(4, -1) }, OPTIONS.weightedPoisson)).toThrow(/-1 in row 4/);
    expect(() => fitGlm({ ...data, w: data.w.map(() => 0) }, OPTIONS.weightedPoisson)).toThrow('prior weight of 0');
    expect(() => fitGlm(data, { ...OPTIONS.weightedLognormal, zeros: 'hurdle' })).toThrow('with `zeros`');
    expect(() => fitMixed(data, { formula: 'y ~ (1 | site)', family: 'gaussian', priorWeights })).toThrow(
      'only fitGlm',
    );
  });
});
