import { describe, expect, test } from 'vitest';
import { fitGlm, fitMixed, fitProportions, logLikOf } from '../../../src/index.js';
import { mapColumns, reference, repeatRows } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';

const { data } = reference('mixed');
const column = (at) => data.y.map((_, i) => at(i));
const field = (fit, key = 'estimate') => fit.parameters.map((parameter) => parameter[key]);
const ratios = (found, wanted) => found.map((value, i) => value / wanted[i]);
const expectRatios = (found, wanted, within) =>
  expectNear(
    ratios(found, wanted),
    wanted.map(() => 1),
    within,
  );
const fitWith = (changes, formula, family = 'gaussian', more = {}) =>
  fitMixed({ ...data, ...changes }, { formula, family, ...more });
const INTEGRATED = ['quadrature', 'ep', 'laplace'];

describe('integration', () => {
  test.each([[[]], [['x']], [['x', 'z']]])('quadrature agrees with a plain grid, for the slopes %j', (slopes) => {
    const table = mapColumns(data, (values) => values.slice(0, 120));
    const fit = fitMixed(table, { formula: `sick ~ x + (${['1', ...slopes].join(' + ')} | a)`, family: 'bernoulli' });
    expect(fit).toMatchObject({ converged: true, method: 'quadrature', logLikKind: 'exact' });
    const names = ['(Intercept)', ...slopes];
    const covariance = (a, b) =>
      fit.parameters.find(
        ({ name }) => name === (a === b ? `var(${names[a]} | a)` : `cov(${names[b]}, ${names[a]} | a)`),
      ).estimate;
    const root = names.map(() => names.map(() => 0));
    root.forEach((row, a) => {
      for (let b = 0; b <= a; b++) {
        const rest = covariance(a, b) - row.reduce((sum, value, c) => sum + value * root[b][c], 0);
        row[b] = a === b ? Math.sqrt(Math.max(rest, 0)) : root[b][b] > 1e-6 ? rest / root[b][b] : 0;
      }
    });
    const [[intercept, slope], step] = [field(fit), 0.4];
    const axis = Array.from({ length: 29 }, (_, i) => step * (i - 14));
    const integrals = Array(10).fill(0);
    for (const u of names.reduce((all) => all.flatMap((one) => axis.map((at) => [...one, at])), [[]])) {
      const effects = root.map((row) => row.reduce((sum, value, b) => sum + value * u[b], 0));
      const weight = u.reduce((product, at) => (product * step * Math.exp(-(at ** 2) / 2)) / Math.sqrt(2 * Math.PI), 1);
      const chances = integrals.map(() => weight);
      table.sick.forEach((y, i) => {
        const eta = slopes.reduce(
          (sum, name, a) => sum + effects[a + 1] * table[name][i],
          intercept + effects[0] + slope * table.x[i],
        );
        chances[table.a[i] - 1] /= 1 + Math.exp(y ? -eta : eta);
      });
      chances.forEach((chance, g) => (integrals[g] += chance));
    }
    expectNear(
      fit.logLik,
      integrals.reduce((sum, value) => sum + Math.log(value), 0),
      1e-5,
    );
  });

  test.each([
    ['sick', 'bernoulli'],
    ['count', 'poisson'],
    ['count', 'negative-binomial'],
    ['size', 'gamma'],
  ])('expectation propagation is close to quadrature: %s, %s', (response, family) => {
    const [ep, exact] = ['ep', 'quadrature'].map((method) =>
      fitWith({}, `${response} ~ x + (1 | a)`, family, { method }),
    );
    // It misses a twelfth of each group's squared skewness: for the gamma, 20 / (12 · 12 rows · a shape of 2) = 0.07.
    expectNear(ep.logLik, exact.logLik, family === 'gamma' ? 0.1 : 0.05);
    expectRatios(field(ep), field(exact), 0.02);
    expectRatios(field(ep, 'stdError'), field(exact, 'stdError'), 0.03);
  });

  test("propagation gives a lone binary row's integral, from narrow to wide", () => {
    const fit = fitWith({ x: column((i) => 1 + (i % 2)) }, 'sick ~ z + (0 + x | a)', 'bernoulli', { method: 'ep' });
    const [intercept, slope, variance] = field(fit);
    for (const sd of [0, 0.01, 0.5, 1, 3, 9.9])
      for (const mean of [-40, -3, 0.2, 8])
        for (const sick of [0, 1]) {
          let chance = 0;
          for (let u = -20; u < 20; u += 1 / 64)
            chance += Math.exp(-(u ** 2) / 2) / (1 + Math.exp((1 - 2 * sick) * (mean + sd * u)));
          const row = { sick: [sick], z: [(mean - intercept) / slope], x: [sd / Math.sqrt(variance)], a: [data.a[0]] };
          expectNear(logLikOf(fit, row), Math.log(chance / 64 / Math.sqrt(2 * Math.PI)), 1e-7);
        }
  });

  test('a binomial with a level for each row is the logit-normal', () => {
    const fit = fitWith({ row: column((i) => i) }, 'dead ~ x + (1 | row)', 'binomial', { trials: 'trials' });
    const wanted = fitProportions(data, { formula: 'dead ~ x', trials: 'trials', model: 'logit-normal' });
    expectNear(fit.logLik, wanted.logLik, 1e-5);
    for (const key of ['estimate', 'stdError']) expectRatios(field(fit, key), field(wanted, key), 1e-3);
  });
});

describe.each([['y', 'gaussian', 'auto'], ...INTEGRATED.map((method) => ['count', 'poisson', method])])(
  'the same fit: %s, %s, %s',
  (response, family, method) => {
    const options = { formula: `${response} ~ x + (x | a)`, family, method };

    test('from weights as from repeated rows', () => {
      const table = { ...data, copies: column((i) => (i % 5) % 3) };
      const [fit, wanted] = [
        fitMixed(table, { ...options, weights: 'copies' }),
        fitMixed(repeatRows(table, 'copies'), options),
      ];
      expectNear(fit.logLik, wanted.logLik, 1e-5);
      for (const key of ['estimate', 'stdError']) expectRatios(field(fit, key), field(wanted, key), 1e-3);
    });

    test.each([
      [1e-6, 0],
      [1e9, 0],
      [1, 2000],
    ])('from a slope times %d plus %d', (unit, origin) => {
      const ofSlope = (fit, scale) => {
        const variance = fit.parameters.find(({ name }) => name === 'var(x | a)').estimate;
        return [field(fit)[1] * scale, field(fit, 'stdError')[1] * scale, variance * scale ** 2];
      };
      const fit = fitMixed({ ...data, x: data.x.map((x) => unit * x + origin) }, options);
      expect(fit.warnings).toEqual([]);
      expectRatios(ofSlope(fit, unit), ofSlope(fitMixed(data, options), 1), 1e-5);
    });

    test('unless it is stopped', () => {
      for (const control of [{ maxIterations: 2 }, { onProgress: ({ iteration }) => iteration < 2 }]) {
        const fit = fitMixed(data, { ...options, ...control });
        expect(fit).toMatchObject({ converged: false, iterations: 2 });
        expect(warningCodes(fit)).toContain('not-converged');
      }
    });
  },
);

describe('extreme responses', () => {
  test.each([
    [1e-9, 0],
    [1e12, 0],
    [1, 1e10],
  ])('a gaussian one times %d plus %d', (unit, origin) => {
    const formula = 'y ~ x + (x | a)';
    const found = field(fitWith({ y: data.y.map((y) => unit * y + origin) }, formula));
    expectRatios(
      found.slice(1).map((value, i) => value / unit ** (i ? 2 : 1)),
      field(fitWith({}, formula)).slice(1),
      1e-4,
    );
  });

  const [ofA, ofC] = [data.z.slice(0, 20), data.z.slice(20, 32)];
  const variance = (values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
  };
  const withNoise = (sd, crossed) => ({
    y: column((i) => data.x[i] + ofA[data.a[i] - 1] + (crossed ? ofC[data.c[i] - 1] : 0) + sd * data.shift[i]),
  });

  test("under a tiny residual variance, a grouping's is that of its effects", () => {
    const single = fitWith(withNoise(1e-5, false), 'y ~ x + (1 | a)');
    const crossed = fitWith(withNoise(3e-4, true), 'y ~ x + (1 | a) + (1 | c)');
    expect([single.warnings, crossed.warnings]).toEqual([[], []]);
    expectRatios([field(single)[3], ...field(crossed).slice(3)], [ofA, ofA, ofC].map(variance), 1e-3);
  });

  test.each([
    [1e-8, false],
    [0, false],
    [1e-8, true],
    [0, true],
  ])('a residual of %d is too small to converge (crossed: %s)', (sd, crossed) => {
    const fit = fitWith(withNoise(sd, crossed), `y ~ x + (1 | a)${crossed ? ' + (1 | c)' : ''}`);
    expect(fit.converged).toBe(false);
    expect(fit.warnings.at(-1).message).toMatch(/no residual variance/);
  });

  test.each(INTEGRATED)('huge counts fix the effects: %s', (method) => {
    const count = column((i) => Math.round(1e8 * Math.exp(0.3 * data.x[i] + ofA[data.a[i] - 1])));
    const fit = fitWith({ count }, 'count ~ x + (1 | a)', 'poisson', { method });
    expect(fit.converged).toBe(true);
    expectRatios(field(fit).slice(1), [0.3, (variance(ofA) * 19) / 20], 1e-3);
  });
});

describe.each(INTEGRATED)('edges: %s', (method) => {
  test('groups that do not differ give the plain regression', () => {
    const count = column((i) => 1 + (i % 4));
    const fit = fitWith({ count }, 'count ~ 1 + (1 | a)', 'poisson', { method });
    expect([fit.converged, warningCodes(fit), field(fit)[1]]).toEqual([true, ['boundary'], 0]);
    expectNear(fit.logLik, fitGlm({ count }, { formula: 'count ~ 1', family: 'poisson' }).logLik, 1e-5);
  });

  test('a level with no successes is separation', () => {
    const changes = { sick: column((i) => (data.b[i] === 1 ? 0 : data.sick[i])), first: data.b.map((b) => b === 1) };
    expect(warningCodes(fitWith(changes, 'sick ~ first + (1 | a)', 'bernoulli', { method }))).toEqual(['separation']);
  });

  test('groups whose rows are all alike have no maximum', () => {
    const fit = fitMixed(
      { y: [0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1], g: [...'aaabbbcccddd'] },
      { formula: 'y ~ 1 + (1 | g)', family: 'bernoulli', method },
    );
    expect(fit.converged).toBe(false);
  });
});

describe('groupings', () => {
  test('a correlation of 1 is a converged fit', () => {
    const x = column((i) => (i % 3) - 1);
    const y = column((i) => data.z[data.a[i]] * (2 + x[i]) + (i % 2 ? 0.3 : -0.3));
    const fit = fitWith({ x, y }, 'y ~ x + (x | a)');
    const [ofIntercept, ofSlope, covariance] = field(fit).slice(3);
    expect([fit.converged, warningCodes(fit)]).toEqual([true, ['boundary']]);
    expectNear(covariance / Math.sqrt(ofIntercept * ofSlope), 1, 1e-10);
  });

  test('labels may be of any type, or missing', () => {
    const logLik = (a) => fitWith({ a }, 'y ~ x + (1 | a)').logLik;
    for (const label of [(a) => `g${a}`, (a) => a / 10, (a) => 2n ** 60n + BigInt(a)])
      expectNear(logLik(data.a.map(label)), logLik(data.a), 1e-8);
    expectNear(logLik(data.a.map((a) => a > 10)), logLik(data.a.map((a) => +(a > 10))), 1e-8);
    expect(fitWith({ a: data.a.with(0, null).with(1, NaN) }, 'y ~ x + (1 | a)').n).toBe(238);
  });

  test.each([
    [() => 1, /"a" has one level/],
    [(i) => i, /"a" has a level for each row/],
  ])('one without a variance is refused by name', (label, message) => {
    expect(
      expectError(() => fitWith({ a: column(label) }, 'y ~ x + (1 | a)'), { code: 'not-estimable' }).message,
    ).toMatch(message);
  });

  test('a large balanced crossing has the variances of the mean squares', () => {
    const n = 402;
    const [a, b] = [(i) => i % n, (i) => Math.floor(i / n)].map((at) => Array.from({ length: n * n }, (_, i) => at(i)));
    const y = a.map((_, i) => Math.sin(a[i] ** 2) / 4 + 2 * Math.sin(b[i] ** 3) + Math.sin(i ** 2));
    const mean = y.reduce((sum, value) => sum + value) / n ** 2;
    const [ofA, ofB] = [a, b].map((levels) => {
      const gaps = Array(n).fill(0);
      levels.forEach((level, i) => (gaps[level] += (y[i] - mean) / n));
      return gaps.reduce((sum, gap) => sum + n * gap ** 2, 0);
    });
    const rest = (y.reduce((sum, value) => sum + (value - mean) ** 2, 0) - ofA - ofB) / (n - 1) ** 2;
    const fit = fitMixed({ y, a, b }, { formula: 'y ~ 1 + (1 | a) + (1 | b)', family: 'gaussian', reml: true });
    expect(fit.converged).toBe(true);
    expectRatios(field(fit).slice(1), [rest, ...[ofA, ofB].map((squares) => (squares / (n - 1) - rest) / n)], 1e-4);
  });

  test('the limit is on the factor, so sparse crossings of any size pass', () => {
    const long = (at) => Array.from({ length: 120_000 }, (_, i) => at(i));
    const y = long((i) => Math.sin(i ** 2) + Math.sin((i >> 2) ** 2) + Math.sin(((i + 3) >> 3) ** 2));
    const scattered = long((i) => Math.floor(30_000 * Math.sin(i ** 2) ** 2));
    const table = { y, a: long((i) => i >> 2), b: long((i) => (i + 3) >> 3), scattered };
    const fitOf = (terms) => fitMixed(table, { formula: `y ~ ${terms}`, family: 'gaussian' });
    expect(fitOf('(1 | a) + (1 | b)').converged).toBe(true);
    const { message } = expectError(() => fitOf('(1 | a) + (1 | scattered)'), { code: 'limit-exceeded' });
    expect(message).toMatch(/operations, and the limit is 2e\+11.*"a" \(30000 effects\) and "scattered"/);
  });
});
