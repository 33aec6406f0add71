import { describe, expect, test } from 'vitest';
import { fitGlm, fitLatentGaussian, fitProportions, loadFit, logLikOf } from '../../src/index.js';
import { mapColumns, repeatRows } from '../support/data.js';
import { expectError, expectNear } from '../support/expect.js';
import { CASES, drawTable, fitCase, LINKED } from './cases.js';

/** Cases with effects that several sites share, or that are correlated between them. */
const TIES_SITES = ['crossed', 'smooth', 'ar1', 'matern', 'car', 'related'].map((term) => `mixed-${term}`);

const data = drawTable();
const rowsWhere = (test) => mapColumns(data, (column) => column.filter((_, row) => test(row)));

describe.each(CASES)('%s', (id) => {
  const fit = fitCase(id, data);

  test("the training rows give the fit's own value, also once it is loaded", () => {
    const isExact = ['exact', 'approximate'].includes(fit.logLikKind);
    const { value, stdError } = isExact ? { value: fit.logLik, stdError: 0 } : fit.estimateLogLik();
    // As in R's `lm`, the variance that is reported divides by n − 2, and the one in `logLik` by n.
    const gap = id === 'glm-lognormal' ? (fit.n / 2) * Math.log(fit.n / (fit.n - 2)) - 1 : 0;
    expectNear(logLikOf(fit, data), value - gap, 1e-4 + 4 * stdError);
    expect(logLikOf(loadFit(JSON.parse(JSON.stringify(fit))), data)).toBe(logLikOf(fit, data));
  });

  test('sites add up, though none could be fitted alone', () => {
    const bySite = [0, 1, 2, 3, 4, 5].map((site) =>
      logLikOf(
        fit,
        rowsWhere((row) => row % 6 === site),
      ),
    );
    const sum = bySite.reduce((total, value) => total + value);
    if (!TIES_SITES.includes(id)) expectNear(sum, logLikOf(fit, data), 1e-6);
    const empty = { ...rowsWhere((row) => row === 0), a: [0], b: [0], hits: [0], haul: [0] };
    expect(logLikOf(fit, empty)).toBeGreaterThan(-50);
  });

  test('weights are copies, and rows without responses do not count', () => {
    const weighted = { ...data, w: data.x.map((_, row) => row % 4) };
    const refit = () => fitCase(id, weighted, { weights: 'w' });
    if (LINKED.includes(id)) expectError(refit, { code: 'invalid-option' });
    else {
      const other = refit();
      expectNear(logLikOf(other, weighted), logLikOf(other, repeatRows(weighted, 'w')), 1e-6);
    }
    const blank = mapColumns(data, (column, name) => [name === 'site' ? 'new' : null, ...column]);
    expectNear(logLikOf(fit, blank), logLikOf(fit, data), 1e-8);
    expectError(
      () =>
        logLikOf(
          fit,
          mapColumns(blank, (column) => column.slice(0, 1)),
        ),
      { code: 'not-estimable' },
    );
  });
});

test.each(['binomial', 'beta-correlated-binomial', 'beta-binomial-mixture'])(
  "a litter's %s chances add up to 1",
  (model) => {
    const fit = fitProportions(data, { successes: 'hits', trials: 'tries', model });
    expectNear(logLikOf(fit, data), fit.logLik, 1e-6);
    const chances = [0, 1, 2, 3, 4].map((hits) => Math.exp(logLikOf(fit, [{ hits, tries: 4 }])));
    expectNear(
      chances.reduce((sum, chance) => sum + chance),
      1,
      1e-10,
    );
  },
);

test('a latent model with no deterministic method is sampled', () => {
  const amount = (shift) => data.size.map((value, row) => Math.exp(value / 6 + data.x[(row + shift) % 60] / 2));
  const table = { u: amount(1), v: amount(2) };
  const gamma = { family: 'gamma', variance: 'latent' };
  const fit = fitLatentGaussian(table, { responses: { u: gamma, v: gamma }, maxIterations: 2 });
  const { value, stdError } = fit.estimateLogLik({ seed: 5 });
  expectNear(logLikOf(fit, table), value, 6 * stdError);
});

test('an ordinal level that the fit never saw is impossible', () => {
  const fit = fitGlm({ y: [1, 1, 2, 4] }, { response: 'y', family: 'ordinal' });
  expectNear(logLikOf(fit, { y: [1, 4] }), Math.log(0.5 * 0.25), 1e-6);
  expect(logLikOf(fit, { y: [1, 3] })).toBe(-Infinity);
});

test.each(['glm', 'latent-ep', 'chain', 'beta-binomial'])('%s refuses a row that it does not determine', (id) => {
  const fit = fitCase(id, { ...data, twin: data.x }, { predictors: ['x', 'twin'] });
  expectError(() => logLikOf(fit, { ...data, twin: data.x.with(7, 9) }), { code: 'not-estimable', row: 7 });
});
