import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareProportions, loadFit, TallyfitError } from '../../../src/index.js';
import { memoryUse } from '../../../src/wasm/bridge.js';
import { mapColumns, repeatRows } from '../../support/data.js';
import { expectNear } from '../../support/expect.js';
import { assertAccepting } from '../../support/share.js';
import { COLUMNS, fit, hs2, litterTables, MODELS, outside, sum } from './support.js';

const NESTED = [
  ['binomial', 'beta-binomial'],
  ['binomial', 'logit-normal'],
  ['binomial', 'correlated-binomial'],
  ['binomial', 'binomial-mixture-2'],
  ['beta-binomial', 'beta-correlated-binomial'],
  ['correlated-binomial', 'beta-correlated-binomial'],
  ['beta-binomial', 'beta-binomial-mixture'],
  ['binomial-mixture-2', 'beta-binomial-mixture'],
  ['binomial-mixture-2', 'binomial-mixture-3'],
];
const MIXTURES = ['beta-binomial', 'logit-normal', 'binomial-mixture-3', 'beta-binomial-mixture'];

test('no model is below one nested in it, and no mixture is above the nonparametric one', () => {
  fc.assert(
    fc.property(litterTables, (data) => {
      const ranking = compareProportions(data, COLUMNS);
      const logLiks = new Map(ranking.map(({ name, logLik }) => [name, logLik]));
      for (const [small, large] of [...NESTED, ...MIXTURES.map((name) => [name, 'nonparametric-mixture'])]) {
        expect(logLiks.get(large), `${small} in ${large}`).toBeGreaterThan(logLiks.get(small) - 1e-5);
      }
      expect(ranking.filter(({ converged }) => !converged).map(({ name }) => name)).toEqual([]);
    }),
  );
});

test('each probability function sums to 1, and is the one whose likelihood was maximised', () => {
  fc.assert(
    fc.property(litterTables, fc.constantFrom(...MODELS), (data, model) => {
      const fitted = fit(data, model);
      let logLik = 0;
      for (const trials of new Set(data.n)) {
        const { observed, expected } = fitted.frequencies({ trials });
        expectNear(sum(expected) / sum(observed), 1, 1e-8);
        logLik += sum(observed.map((count, x) => count && count * Math.log(expected[x] / sum(observed))));
      }
      expectNear(logLik, fitted.logLik, model === 'logit-normal' ? 1e-3 : 1e-6);
    }),
  );
});

test('the nonparametric mixture is optimal by a direct sum over a fine grid', () => {
  const kernel = (x, n, p) => p ** x * (1 - p) ** (n - x);
  fc.assert(
    fc.property(litterTables, (data) => {
      const { components, optimalityGap, n } = fit(data, 'nonparametric-mixture');
      const mixed = data.x.map((x, i) =>
        sum(components.map(({ weight, mean }) => weight * kernel(x, data.n[i], mean))),
      );
      const slopes = Array.from(
        { length: 1001 },
        (_, j) => sum(data.x.map((x, i) => (data.w[i] * kernel(x, data.n[i], j / 1000)) / mixed[i])) - n,
      );
      expect(Math.max(...slopes)).toBeLessThan(optimalityGap + 1e-9);
      expect(optimalityGap).toBeLessThan(1e-6);
    }),
  );
});

test('row order, and weights in place of repeated rows, change nothing', () => {
  fc.assert(
    fc.property(litterTables, fc.constantFrom(...MODELS), (data, model) => {
      const first = fit(data, model);
      const second = fit(
        mapColumns(repeatRows(data, 'w'), (column) => column.toReversed()),
        model,
      );
      expectNear(second.logLik, first.logLik, 1e-7);
      first.parameters.forEach(({ name, estimate }, i) =>
        expectNear(second.parameters[i].estimate ?? -1, estimate ?? -1, 1e-4, name),
      );
    }),
  );
});

test("a predictor's units change only its coefficient", () => {
  const { data } = outside.regressions[0];
  const plain = fit(data, 'beta-binomial', { predictors: ['dose'] });
  fc.assert(
    fc.property(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -1e5, max: 1e5 }), (power, shift) => {
      const dose = data.dose.map((value) => (value + shift) * 10 ** power);
      const scaled = fit({ ...data, dose }, 'beta-binomial', { predictors: ['dose'] });
      expectNear(scaled.logLik, plain.logLik, 1e-7);
      expectNear(scaled.parameter('x ~ dose').statistic, plain.parameter('x ~ dose').statistic, 1e-5);
    }),
  );
});

test('tiny, sparse, constant and huge data give a finite fit with honest warnings, or a TallyfitError', () => {
  const rows = fc.record({
    n: fc.constantFrom(0, 1, 2, 3, 12, 12, 300, 1e5, 1e9, 1e12),
    share: fc.constantFrom(0, 0, 1e-4, 0.1, 0.5, 1),
    w: fc.constantFrom(0, 1, 1, 1, 7, 1e6, 1e11),
  });
  const noNaN = (key, value) => (expect(value, key).not.toBeNaN(), value);
  assertAccepting(
    0.15,
    [
      fc.array(rows, { maxLength: 5 }),
      fc.constantFrom(...MODELS),
      (litters, model) => {
        const data = {
          x: litters.map(({ n, share }) => Math.round(n * share)),
          n: litters.map(({ n }) => n),
          w: litters.map(({ w }) => w),
        };
        let fitted;
        try {
          fitted = fit(data, model);
        } catch (error) {
          expect(error, error.stack).toBeInstanceOf(TallyfitError);
          return 'refused';
        }
        JSON.stringify(
          [fitted.parameters, fitted.vcov, fitted.parameter('mean'), fitted.outliers(), fitted.toJSON()],
          noNaN,
        );
        expect(fitted.logLik).toBeLessThan(1e-6);
        expect(fitted.warnings.some(({ code }) => code === 'not-converged')).toBe(!fitted.converged);
        const isExplained = fitted.warnings.length > 0 || fitted.components?.length === 1;
        expect(isExplained || fitted.parameters.every(({ stdError }) => stdError > 0)).toBe(true);
        fitted.simulate().x.forEach((x, row) => expect(x === null || (x >= 0 && x <= data.n[row])).toBe(true));
      },
    ],
    { numRuns: 4 * fc.readConfigureGlobal().numRuns },
  );
});

test.each(MODELS)('a saved %s keeps every field, under awkward column names', (model) => {
  const data = Object.fromEntries([
    ['__proto__', hs2.x],
    ['a ~ b:c', hs2.n],
    ['w', hs2.w],
  ]);
  const fitted = fit(data, model, { successes: '__proto__', trials: 'a ~ b:c' });
  expectNear(fitted.logLik, fit(hs2, model).logLik, 0);
  const loaded = loadFit(JSON.stringify(fitted), { data });
  const uses = (one) => [
    { ...one },
    one.vcov,
    one.summary(),
    one.frequencies(),
    Object.entries(one.simulate()),
    Object.entries(one.predict(data, { interval: 0.9 })),
  ];
  expect(uses(loaded)).toEqual(uses(fitted));
});

test('memory stays flat over many fits and errors', () => {
  const run = () => {
    fit(hs2, 'beta-binomial');
    expect(() => fit(hs2, 'nonparametric-mixture', { onProgress: () => JSON.parse('{') })).toThrow(SyntaxError);
  };
  run();
  const before = memoryUse();
  for (let i = 0; i < 100; i++) run();
  expect(memoryUse()).toEqual(before);
});
