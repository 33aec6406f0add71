import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fitGlm, TallyfitError } from '../../../src/index.js';
import { memoryUse } from '../../../src/wasm/bridge.js';
import { mapColumns, repeatRows } from '../../support/data.js';
import { expectNear, warningCodes } from '../../support/expect.js';
import { assertAccepting } from '../../support/share.js';

const whole = (max) => fc.integer({ min: 0, max });
const ordinary = [whole(12), fc.constantFrom(0, 0, 0, 0, 1, 2), fc.constant(3)];
const extreme = [...ordinary, whole(1e12), whole(12).map((power) => 10 ** power - 1)];

/** A table and options, with each column drawn from one of the given kinds. */
const problems = (kinds) =>
  fc
    .tuple(
      fc.integer({ min: 1, max: 25 }),
      fc.constantFrom('poisson', 'binomial', 'bernoulli', 'gaussian'),
      fc.subarray(['x', 'z', 'site', 'x:site']),
      fc.boolean(),
    )
    .chain(([rows, family, predictors, intercept]) => {
      const column = (cell) => fc.array(cell, { minLength: rows, maxLength: rows });
      const any = fc.oneof(...kinds.map(column));
      const table = { y: any, failures: any, x: any, z: any, site: column(fc.constantFrom('a', 'b', 'c')) };
      return fc.record({ ...table, copies: column(whole(3)) }).map(({ y, failures, ...data }) => ({
        data: {
          ...data,
          y: family === 'bernoulli' ? y.map((value) => value % 2) : y,
          n: y.map((value, row) => value + failures[row]),
        },
        options: { response: 'y', family, predictors, intercept, trials: family === 'binomial' ? 'n' : undefined },
      }));
    });

function attempt(data, options) {
  try {
    return fitGlm(data, options);
  } catch (error) {
    if (!(error instanceof TallyfitError)) throw error;
    return null;
  }
}

test('any table gives a finite fit with honest warnings, or a TallyfitError', () => {
  const { used } = memoryUse();
  assertAccepting(0.55, [
    problems(extreme),
    ({ data, options }) => {
      const fit = attempt(data, options);
      if (!fit) return 'refused';
      expect([fit.logLik, fit.deviance].every(Number.isFinite)).toBe(true);
      expect(warningCodes(fit).includes('not-converged')).toBe(!fit.converged);
      for (const { estimate, stdError } of fit.parameters) {
        if (stdError === null) expect(fit.warnings).not.toEqual([]);
        else expect([estimate, stdError].every(Number.isFinite)).toBe(true);
      }
      expect([...fit.predict().y, ...fit.residuals().y].some(Number.isNaN)).toBe(false);
    },
  ]);
  expect(memoryUse().used).toBe(used);
});

test('the score is 0 at the fit', () => {
  assertAccepting(0.55, [
    problems(ordinary),
    ({ data, options }) => {
      const fit = attempt(data, { ...options, predictors: ['x', 'site'] });
      if (!fit) return 'refused';
      const errors = fit.predict().y.map((mean, row) => (mean === null ? 0 : data.y[row] - mean));
      for (const term of [data.x, data.site.map((site) => +(site === 'a')), data.site.map(() => 1)]) {
        expectNear(
          errors.reduce((sum, error, row) => sum + error * term[row], 0),
          0,
          1e-6,
        );
      }
    },
  ]);
});

test("row order, a predictor's units and weights in place of repeated rows change nothing", () => {
  assertAccepting(0.55, [
    problems(ordinary),
    fc.constantFrom(1e-9, 7, 1e12),
    ({ data, options }, unit) => {
      const fit = attempt(data, { ...options, weights: 'copies' });
      const reversed = mapColumns(repeatRows(data, 'copies'), (column) => column.toReversed());
      const other = attempt({ ...reversed, x: reversed.x.map((x) => x * unit) }, options);
      expect(other === null).toBe(fit === null);
      if (!fit) return 'refused';
      const outline = (one) => [one.converged, one.n, one.df, warningCodes(one)];
      expect(outline(other)).toEqual(outline(fit).with(0, true));
      expectNear(other.logLik, fit.logLik, 1e-7);
      fit.parameters.forEach(({ name, estimate, stdError }, j) => {
        const factor = name.includes('~ x') ? unit : 1;
        const found = other.parameters[j];
        if (stdError === null) expect(found.stdError).toBeNull();
        else expectNear([found.estimate * factor, found.stdError * factor], [estimate, stdError], 1e-4 * stdError);
      });
    },
  ]);
});
