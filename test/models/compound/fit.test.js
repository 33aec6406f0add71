import { describe, expect, test } from 'vitest';
import { compareFits, compoundPoisson, fitGlm, likelihoodRatioTest, loadFit } from '../../../src/index.ts';
import { memoryUse } from '../../../src/wasm/bridge.ts';
import { mapColumns, repeatRows } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';
import { design, estimates, fit, MARKS, ones, R, ratios, simulateSurvey, stdErrors } from './support.js';

describe.each(MARKS)('with %s marks', (marks) => {
  const { data, ...want } = R.fits[marks];
  const fitted = fit(data, marks);
  const same = ones(want.estimates.length);

  test("the estimates, standard errors and likelihood are R's", () => {
    expect(fitted).toMatchObject({ model: 'compound-poisson', method: 'exact', converged: true, df: same.length });
    expectNear(fitted.logLik, want.logLik, 1e-8);
    expectNear(ratios(estimates(fitted), want.estimates), same, 1e-4);
    expectNear(ratios(stdErrors(fitted), want.stdErrors), same, 1e-3);
  });

  test.skipIf(marks === 'gamma')("profile intervals are R's", () => {
    want.profiles.forEach((ends, j) => {
      const { lower, upper } = fitted.confint(fitted.parameters[j].name, { method: 'profile', level: 0.9 });
      expectNear(lower / ends[0], 1, 1e-4);
      // R looked no further than e² times the estimate.
      if (ends[1] === null) expect(upper).toBeGreaterThan(Math.exp(2) * want.estimates[j]);
      else expectNear(upper / ends[1], 1, 1e-4);
    });
  });

  test('the units of effort and weight change only the rates', () => {
    const grams = marks === 'geometric' ? 1 : 1e9;
    const scaled = fit({ ...data, effort: data.effort.map((d) => d * 1e-12), y: data.y.map((y) => y * grams) }, marks);
    expectNear(
      ratios(estimates(scaled), estimates(fitted)).map((ratio, j) => ratio / [1, 1e-12, 1, grams, 1][j]),
      same,
      1e-6,
    );
    expectNear(scaled.logLik, fitted.logLik - data.y.filter(Boolean).length * Math.log(grams), 1e-7);
  });

  test('the order of rows does not matter, and weights equal repeated rows', () => {
    const weighted = { ...data, copies: data.y.map((_, i) => (i * 7) % 6) };
    const repeated = fit(
      mapColumns(repeatRows(weighted, 'copies'), (column) => column.toReversed()),
      marks,
    );
    const once = fit(weighted, marks, { weights: 'copies' });
    expect(once.n).toBe(repeated.n);
    expectNear(once.logLik, repeated.logLik, 1e-8);
    expectNear(ratios(estimates(once), estimates(repeated)), same, 1e-6);
  });

  test('a loaded fit reports, predicts and simulates the same', () => {
    const text = JSON.stringify(fitted);
    const loaded = loadFit(text);
    const rows = { stratum: [2, 99], effort: [1, 2] };
    expect({ ...loaded }).toEqual({ ...fitted });
    expect(loaded.predict(rows, { interval: 0.9 })).toEqual(fitted.predict(rows, { interval: 0.9 }));
    expect(loaded.simulate({ data })).toEqual(fitted.simulate());
    expectError(() => loaded.probabilityPlots(), { code: 'needs-data' });
    expectError(() => loaded.histogram(), { code: 'needs-data' });
    expect(loadFit(text, { data }).residuals()).toEqual(fitted.residuals());
  });
});

test('exponential marks are nested in gamma marks, and the profile of the shape inverts that test', () => {
  const { data } = R.fits.gamma;
  const [exponential, gamma] = [fit(data, 'exponential'), fit(data, 'gamma')];
  const { df, pValue } = likelihoodRatioTest(exponential, gamma);
  expect(df).toBe(1);
  expectNear(gamma.confint('markShape', { method: 'profile', level: 1 - pValue }).upper, 1, 1e-4);
  const counts = R.fits.geometric.data;
  expectError(() => compareFits([fit(counts, 'geometric'), fit(counts, 'gamma')]), { code: 'incompatible-fits' });
});

describe('boundaries', () => {
  const one = [0, 0, 1.3, 0.2, 0, 4.1, 0.7, 2.2];
  const alike = { stratum: design(5, 8).stratum, effort: ones(40), y: Array(5).fill(one).flat() };

  test.each(['exact', 'mcem'])('strata that are alike give one distribution, by %s', (method) => {
    const fitted = fit(alike, 'exponential', { method });
    expect(fitted).toMatchObject({ converged: true, method: 'exact' });
    expect(warningCodes(fitted)).toEqual(['boundary', 'boundary']);
    expect(estimates(fitted)).toEqual(Array(4).fill(Infinity));
    expect(stdErrors(fitted)).toEqual(Array(4).fill(null));
    const [intensity, markRate] = ['intensity.mean', 'markRate.mean'].map((name) => fitted.parameter(name).estimate);
    const distribution = compoundPoisson({ intensity, markRate });
    expectNear(
      distribution.logDensity(alike.y).reduce((sum, value) => sum + value),
      fitted.logLik,
      1e-9,
    );
    expectNear(distribution.mean, 8.5 / 8, 1e-5);
    expect(loadFit(JSON.stringify(fitted)).strata).toEqual(fitted.strata);
  });

  test('their intervals are open above, and predictions keep their uncertainty', () => {
    const fitted = fit(alike, 'exponential');
    const { lower, upper } = fitted.confint('intensity.shape', { method: 'profile' });
    expect([lower > 1 && lower < 100, upper]).toEqual([true, Infinity]);
    const { y } = fitted.predict({ stratum: [0], effort: [1] }, { interval: 0.95 });
    // The mean of 40 samples has variance 2μ/ρ²/40.
    const error = Math.sqrt(2 / (40 * fitted.strata[0].intensity));
    expectNear(Math.log(y.upper[0] / y.estimate[0]), 1.959964 * error, 1e-3);
  });

  test('counts that vary less than Poisson ones are single individuals', () => {
    const data = { ...design(1, 30), y: Array.from({ length: 30 }, (_, i) => 2 + (i % 3)) };
    const fitted = fit(data, 'geometric');
    expect(fitted.parameter('markProbability.mean').estimate).toBe(1);
    expectNear(fitted.logLik, fitGlm(data, { response: 'y', family: 'poisson', exposure: 'effort' }).logLik, 1e-7);
  });
});

describe('hard data', () => {
  const steady = (spread) => {
    const { stratum } = design(5, 10);
    return { stratum, effort: ones(50), y: stratum.map((s, i) => 100 * (1 + s) * (1 + spread * Math.sin(i * i))) };
  };

  test.each([0.02, 0.002])('catches that vary by %f have as many clumps as that implies', (spread) => {
    const fitted = fit(steady(spread), 'exponential');
    expect(fitted.converged).toBe(true);
    // The squared coefficient of variation is 2/μ, and a sine has variance ½.
    expectNear((fitted.parameter('intensity.mean').estimate * spread ** 2) / 4, 1, 0.3);
    const { lower, upper } = fitted.predictStrata()[0].expectedCatch;
    expect(lower > 100 * (1 - spread) && upper < 100 * (1 + spread) && upper - lower > 50 * spread).toBe(true);
  });

  test.each(['exponential', 'gamma'])('constant catches have no maximum with %s marks', (marks) => {
    expectError(() => fit(steady(0), marks), { code: 'not-estimable', column: 'y' });
  });

  test('counts in the tens of thousands recover their parameters', () => {
    const truth = [2, 1, 3, 20000];
    const data = simulateSurvey('geometric', truth, 40, 15);
    expect(Math.max(...data.y)).toBeGreaterThan(5e4);
    const fitted = fit(data, 'geometric');
    fitted.parameters.forEach(({ estimate, stdError }, j) => expectNear(estimate, truth[j], 3 * stdError));
  });

  test('strata with only zeros or one sample are ordinary', () => {
    const { data } = R.fits.exponential;
    const extra = { stratum: [-1, -1, 50, 51], effort: [1, 2, 1, 1], y: [0, 0, 0, 3] };
    const fitted = fit(
      mapColumns(data, (column, name) => [...column, ...extra[name]]),
      'exponential',
    );
    const [a, b, c, d] = estimates(fitted);
    expect(fitted.strata[0]).toMatchObject({ stratum: -1, samples: 2, positives: 0, clumps: 0 });
    expectNear([fitted.strata[0].intensity, fitted.strata[0].markRate], [a / (b + 3), c / d], 1e-12);
  });
});

describe('input', () => {
  const { data } = R.fits.geometric;
  const changed = (name, value, row = data.y.findIndex(Boolean)) => ({ ...data, [name]: data[name].with(row, value) });

  test.each([
    ['a negative amount', changed('y', -1), 'gamma', { code: 'invalid-value', column: 'y' }],
    ['a fractional count', changed('y', 1.5), 'geometric', { code: 'invalid-value', column: 'y' }],
    ['text', changed('y', 'trace'), 'gamma', { code: 'invalid-value', column: 'y' }],
    ['a catch with no effort', changed('effort', 0), 'gamma', { code: 'invalid-value', column: 'effort' }],
    ['no catch', { ...data, y: data.y.map(() => 0) }, 'gamma', { code: 'not-estimable', column: 'y' }],
    ['too many individuals', changed('y', 2e9), 'geometric', { code: 'limit-exceeded', column: 'y' }],
    [
      'too many strata',
      { ...design(50001, 1), y: ones(50001) },
      'gamma',
      { code: 'limit-exceeded', column: 'stratum' },
    ],
    ['no such column', { y: data.y, effort: data.effort }, 'gamma', { code: 'unknown-column' }],
    ['unknown marks', data, 'normal', { code: 'invalid-option' }],
  ])('refuses %s, and frees its memory', (_, table, marks, error) => {
    const { used } = memoryUse();
    expectError(() => fit(table, marks), error);
    expect(memoryUse().used).toBe(used);
  });

  test('rows that lack a value or any effort are left out', () => {
    const extra = { stratum: [null, 77, 78, 79], effort: [1, null, 0, 1], y: [2, 2, 0, null] };
    const fitted = fit(
      mapColumns(data, (column, name) => [...extra[name], ...column]),
      'geometric',
    );
    expect(warningCodes(fitted)).toContain('rows-dropped');
    expect(fitted.strata).toEqual(fit(data, 'geometric').strata);
    expect(fitted.residuals().y.slice(0, 4)).toEqual([null, null, null, null]);
  });

  test('any name will do for a column or a stratum', () => {
    const labels = data.stratum.map((s) => (s === 1 ? '__proto__' : `area ${s}`));
    const table = Object.fromEntries([
      ['__proto__', data.y],
      ['a ~ b', labels],
      ['c:d', data.effort],
    ]);
    const fitted = fit(table, 'geometric', { response: '__proto__', stratum: 'a ~ b', effort: 'c:d' });
    expectNear(fitted.logLik, R.fits.geometric.logLik, 1e-8);
    expect(fitted.strata[0].stratum).toBe('__proto__');
    expect(Object.keys(fitted.simulate())).toEqual(['__proto__']);
  });

  test.each(MARKS)('a fit with %s marks that is stopped says so', (marks) => {
    for (const options of [{ maxIterations: 1 }, { onProgress: () => false }]) {
      const fitted = fit(data, marks, options);
      expect([fitted.converged, fitted.iterations]).toEqual([false, 1]);
      expect(warningCodes(fitted)).toContain('not-converged');
    }
  });
});

describe("method 'mcem'", () => {
  test.each(['exponential', 'geometric'])('reaches the exact maximum with %s marks', (marks) => {
    const { data, ...want } = R.fits[marks];
    const fitted = fit(data, marks, { method: 'mcem' });
    expect(fitted).toMatchObject({ method: 'mcem', converged: true });
    fitted.parameters.forEach(({ estimate, stdError, monteCarloError }, j) => {
      expect(monteCarloError).toBeLessThan(0.05 * stdError);
      expectNear(estimate, want.estimates[j], 4 * monteCarloError);
      expectNear(stdError / want.stdErrors[j], 1, 0.1);
    });
    expect(estimates(fit(data, marks, { method: 'mcem' }))).toEqual(estimates(fitted));
    expect(estimates(fit(data, marks, { method: 'mcem', seed: 2 }))).not.toEqual(estimates(fitted));
  });

  test('is not offered for gamma marks', () => {
    expectError(() => fit(R.fits.gamma.data, 'gamma', { method: 'mcem' }), { code: 'invalid-option' });
  });
});
