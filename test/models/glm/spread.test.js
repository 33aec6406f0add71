import { describe, expect, test } from 'vitest';
import {
  buildModel,
  fitGlm,
  fitMixed,
  likelihoodRatioTest,
  loadFit,
  logLikOf,
  marginalMeans,
  predictTotal,
  testTerms,
} from '../../../src/index.js';
import { mapColumns, reference } from '../../support/data.js';

const { data, cases } = reference('spread');
const firstRows = mapColumns(data, (column) => column.slice(0, 3));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const ofSpread = (fit) => fit.parameters.filter(({ name }) => name.startsWith('log'));
const inArm = (values, arm) => [...values].filter((_, i) => data.arm[i] === arm);
const titled = cases.map((one) => [`${one.options.family} ${one.options.zeros ?? ''}`, one]);

describe.each(titled)('spread of %s', (_, wanted) => {
  const fit = fitGlm(data, { ...wanted.options, spread: '~ z + arm' });
  const [y] = wanted.options.formula.split(' ');

  test('matches glmmTMB', () => {
    expect([fit.converged, fit.warnings]).toEqual([true, []]);
    expect(fit.logLik).toBeCloseTo(wanted.logLik, 4);
    expect(fit.parameter(`${y} ~ x`).estimate).toBeCloseTo(wanted.slope[0], 4);
    expect(fit.parameter(`${y} ~ x`).stdError).toBeCloseTo(wanted.slope[1], 4);
    expect(ofSpread(fit)).toHaveLength(4);
    ofSpread(fit).forEach(({ estimate, stdError }, j) => {
      expect(estimate).toBeCloseTo(wanted.spread[j], 3);
      expect(stdError).toBeCloseTo(wanted.errors[j], 3);
    });
    const trials = wanted.options.trials ? 12 : 1;
    wanted.mean.forEach((mean, i) => {
      expect(fit.predict(firstRows, { interval: 0.95 })[y].estimate[i] / trials).toBeCloseTo(mean, 3);
      const [total] = predictTotal(
        fit,
        mapColumns(data, (column) => [column[i]]),
      );
      expect(total.stdError / trials).toBeCloseTo(wanted.meanError[i], 3);
    });
  });

  test('is saved whole, and scores its own rows', () => {
    const loaded = loadFit(JSON.parse(JSON.stringify(fit)));
    expect(loaded.summary()).toBe(fit.summary());
    expect(logLikOf(loaded, data)).toBeCloseTo(fit.logLik, 7);
  });

  test('has a profile, and a test against one spread for all', () => {
    const { name, estimate, stdError } = ofSpread(fit)[1];
    const { lower, upper } = fit.confint(name, { method: 'profile' });
    expect(Math.abs((upper - lower) / (3.92 * stdError) - 1)).toBeLessThan(0.1);
    expect(lower < estimate && estimate < upper).toBe(true);
    const plain = fitGlm(data, wanted.options);
    const { df, statistic } = likelihoodRatioTest(plain, fit);
    expect(df).toBe(3);
    expect(statistic).toBeCloseTo(2 * (wanted.logLik - plain.logLik), 3);
  });

  test('recovers its values from its own simulation', () => {
    const many = mapColumns(data, (column) => Array(10).fill(column).flat());
    const again = fitGlm(
      { ...many, [y]: fit.simulate({ data: many, seed: 1 })[y] },
      { ...wanted.options, spread: '~ z + arm' },
    );
    ofSpread(again).forEach(({ estimate, stdError }, j) =>
      expect(Math.abs(estimate - wanted.spread[j])).toBeLessThan(4 * stdError),
    );
  });
});

describe('a variance for each arm', () => {
  const options = { formula: 'real ~ arm', family: 'gaussian', spread: '~ arm' };
  const fit = fitGlm(data, options);
  const values = inArm(data.real, 'a');
  const [n, mean] = [values.length, sum(values) / values.length];
  const variance = sum(values.map((value) => (value - mean) ** 2)) / n;

  test("gives each arm's own estimates, residuals and profile", () => {
    const { name, estimate, stdError } = ofSpread(fit)[0];
    expect(name).toBe('log(var(real)) ~ (Intercept)');
    expect(estimate).toBeCloseTo(Math.log(variance), 6);
    expect(stdError).toBeCloseTo(Math.sqrt(2 / n), 6);
    expect(inArm(fit.residuals().real, 'a')[0]).toBeCloseTo((values[0] - mean) / Math.sqrt(variance), 5);
    const gap = fit.confint(name, { method: 'profile' }).upper - estimate;
    expect(n * (gap + Math.exp(-gap) - 1)).toBeCloseTo(3.8415, 2);
    expect(marginalMeans(fit, { by: 'arm' }).means[0].stdError).toBeCloseTo(Math.sqrt(variance / n), 6);
  });

  test('tests terms by likelihood ratio, and is built from values', () => {
    const without = fitGlm(data, { ...options, formula: 'real ~ 1' });
    expect(testTerms(fit)[0].statistic).toBeCloseTo(2 * (fit.logLik - without.logLik), 6);
    const parameters = Object.fromEntries(fit.parameters.map(({ name, estimate }) => [name, estimate]));
    const built = buildModel('glm', { ...options, data, parameters });
    expect(built.simulate({ seed: 1 })).toEqual(fit.simulate({ seed: 1 }));
  });

  test("moves a lognormal's mean", () => {
    const logs = fitGlm(
      { ...data, y: data.real.map(Math.exp) },
      { ...options, formula: 'y ~ arm', family: 'lognormal' },
    );
    const [{ estimate, stdError }] = predictTotal(logs, { arm: ['a'] });
    expect(Math.log(estimate)).toBeCloseTo(mean + variance / 2, 5);
    expect(stdError / estimate).toBeCloseTo(Math.sqrt((variance + variance ** 2 / 2) / n), 5);
    expect(() => marginalMeans(logs, { by: 'arm' })).toThrow(/no marginal means/);
  });
});

test('computed terms keep their training values, and a mean needs no column of the spread', () => {
  const fit = fitGlm(data, { formula: 'count ~ x', family: 'negative-binomial', spread: '~ poly(z, 2)' });
  const halves = [0, 150].map((from) => mapColumns(data, (column) => column.slice(from, from ? undefined : 150)));
  expect(sum(halves.map((half) => logLikOf(fit, half)))).toBeCloseTo(fit.logLik, 7);
  expect(fit.predict({ x: [0] }).count[0]).toBeCloseTo(Math.exp(fit.parameters[0].estimate), 10);
  expect(predictTotal(fit, { x: [0] })[0].stdError).toBeGreaterThan(0);
});

test('a gaussian fit in a large unit is the same fit', () => {
  const options = { formula: 'real ~ x', family: 'gaussian', spread: '~ z' };
  const [fit, large] = [1, 1e6].map((unit) => fitGlm({ ...data, real: data.real.map((y) => unit * y) }, options));
  expect(large.warnings).toEqual([]);
  expect(large.parameters[1].stdError / 1e6).toBeCloseTo(fit.parameters[1].stdError, 6);
});

test('an arm that varies less than a Poisson has no finite shape', () => {
  const count = data.count.map((value, i) => (data.arm[i] === 'b' ? 5 + (i % 2) : value));
  const fit = fitGlm({ ...data, count }, { formula: 'count ~ arm', family: 'negative-binomial', spread: '~ arm' });
  expect(fit.warnings.map(({ code }) => code)).toEqual(['separation']);
  expect(ofSpread(fit).map(({ stdError }) => stdError > 0)).toEqual([true, false, true]);
});

test('refuses what has no answer', () => {
  const options = { formula: 'real ~ arm', family: 'gaussian' };
  const lone = { ...data, arm: data.arm.with(0, 'd') };
  expect(() => fitGlm(lone, { ...options, spread: '~ arm' })).toThrow(/no finite estimate in some rows/);
  expect(() => fitGlm(lone, { formula: 'amount ~ arm', family: 'gamma', spread: '~ arm' })).toThrow(
    /no finite estimate in some rows/,
  );
  expect(() => fitGlm(data, { ...options, spread: '~ m' })).toThrow(/constant or repeat/);
  for (const spread of ['~ 0 + arm', '~ (1 | arm)', 'real ~ arm', 3])
    expect(() => fitGlm(data, { ...options, spread })).toThrow(/spread/);
  expect(() => fitMixed(data, { ...options, formula: 'real ~ (1 | arm)', spread: '~ z' })).toThrow(
    /does not take `spread`/,
  );
  const counts = { formula: 'count ~ x', family: 'poisson' };
  expect(() => fitGlm(data, { ...counts, spread: '~ z' })).toThrow(/spread/);
  const wider = fitGlm(data, { ...counts, family: 'negative-binomial', spread: '~ z' });
  expect(() => likelihoodRatioTest(fitGlm(data, counts), wider)).toThrow(/No chi-square/);
});
