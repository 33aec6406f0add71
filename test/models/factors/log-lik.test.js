import { describe, expect, test } from 'vitest';
import { compareRanks, fitLatentFactors, loadFit, logLikOf } from '../../../src/index.js';
import { mapColumns, repeatRows } from '../../support/data.js';
import { expectError, expectNear } from '../../support/expect.js';
import { drawCommunity, SPECIES } from './small-community.js';

const data = drawCommunity();
const rowsWhere = (test, table = data) => mapColumns(table, (column) => column.filter((_, row) => test(row)));
const counts = { responses: SPECIES, family: 'poisson', rank: 1 };
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The trapezoid rule over a standard normal. */
const average = (f, step) =>
  sum(Array.from({ length: 14 / step + 1 }, (_, i) => -7 + i * step).map((z) => f(z) * Math.exp((-z * z) / 2))) *
  (step / Math.sqrt(2 * Math.PI));

function bruteForce(fit, table) {
  const valueOf = (name) => fit.parameter(name).estimate;
  const laws = SPECIES.map((name) =>
    [`${name} ~ (Intercept)`, `loading(${name}, 1)`, `specific(${name})`].map(valueOf),
  );
  const ofRow = (row) => {
    const ys = SPECIES.map((name) => table[name][row]);
    const constants = ys.map((y) => sum(Array.from({ length: y ?? 0 }, (_, i) => Math.log(i + 1))));
    const chance =
      (u) =>
      (product, [mean, loading, specific], j) => {
        const poisson = (eta) => Math.exp(ys[j] * eta - Math.exp(eta) - constants[j]);
        return ys[j] === null
          ? product
          : product * average((z) => poisson(mean + loading * u + Math.sqrt(specific) * z), 0.125);
      };
    return Math.log(average((u) => laws.reduce(chance(u), 1), 0.25));
  };
  return sum(table.a.map((_, row) => ofRow(row)));
}

test('expectation propagation and sampling agree with brute force at rank 1', () => {
  const table = { ...rowsWhere((row) => row < 31), b: data.b.slice(0, 31).with(3, null) };
  const fit = fitLatentFactors(table, counts);
  const truth = bruteForce(fit, table);
  expectNear(logLikOf(fit, table), truth, 0.05);
  const { value, stdError } = fit.estimateLogLik({ draws: 4000 });
  expect(stdError).toBeLessThan(0.02);
  expectNear(value, truth, 4 * stdError);
  const others = rowsWhere((row) => row >= 50);
  expectNear(logLikOf(fit, others), bruteForce(fit, others), 0.02);
});

test('sampling finds the exact likelihood of normal responses, within the error that it states', () => {
  const table = { ...drawCommunity(150), w: Array.from({ length: 150 }, (_, row) => row % 3) };
  const fit = fitLatentFactors(table, { responses: SPECIES, family: 'gaussian', rank: 2, weights: 'w' });
  const scores = Array.from({ length: 40 }, (_, seed) => {
    const { value, stdError } = fit.estimateLogLik({ draws: 200, seed });
    return (value - fit.logLik) / stdError;
  });
  expectNear(sum(scores) / 40, 0, 0.5);
  expectNear(Math.sqrt(sum(scores.map((z) => z * z)) / 40), 1, 0.35);
  expect(fit.estimateLogLik().stdError).toBeLessThan(0.06);
  expectError(() => loadFit(fit.toJSON()).estimateLogLik(), { code: 'needs-data' });
});

describe.each([0, 2])('a mix of families at rank %i', (rank) => {
  const responses = {
    a: 'poisson',
    b: 'negative-binomial',
    c: 'poisson',
    d: 'tweedie',
    size: 'gaussian',
    grade: 'ordinal',
  };
  const table = { ...data, w: data.x.map((_, row) => row % 3), x: data.x.with(1, null) };
  const fit = fitLatentFactors(table, { responses, rank, predictors: ['x'], weights: 'w' });

  test("gives the fit's own value, and adds up over rows", () => {
    expectNear(logLikOf(loadFit(JSON.parse(JSON.stringify(fit))), table), fit.logLik, 1e-4);
    expectNear(logLikOf(fit, repeatRows(table, 'w')), fit.logLik, 1e-4);
    const halves = [(row) => row === 2, (row) => row !== 2].map((test) => logLikOf(fit, rowsWhere(test, table)));
    expectNear(sum(halves), fit.logLik, 1e-4);
    const { value, stdError } = fit.estimateLogLik({ draws: 300 });
    expectNear(value, fit.logLik, 0.05 + 4 * stdError);
  });

  test('gives an unseen level no chance', () => {
    expect(logLikOf(fit, { ...table, grade: table.grade.with(2, 7) })).toBe(-Infinity);
  });
});

describe('compareRanks', () => {
  test('mostly finds the one factor, and never misses it', () => {
    // Left out, x would be a second factor.
    const options = { ...counts, predictors: ['x'] };
    const orders = [1, 2, 3, 4, 5, 6, 7].map((seed) =>
      compareRanks(drawCommunity(600, seed), options, { folds: 3 }).map(({ rank }) => rank),
    );
    expect(orders.filter(([best]) => best === 1).length).toBeGreaterThan(3);
    for (const order of orders) expect([order.toSorted(), order.at(-1)]).toEqual([[0, 1, 2, 3], 0]);
  });

  test('reports the fit to all rows', () => {
    const { logLik, df, aic, bic } = fitLatentFactors(data, counts);
    const [best, other] = compareRanks(data, counts, { ranks: [0, 1] });
    expect(best).toMatchObject({ rank: 1, deltaHeldOut: 0, logLik, df, aic, bic, converged: true });
    expect(other.deltaHeldOut).toBe(best.heldOutLogLik - other.heldOutLogLik);
  });

  test('with a fold for each row, it is the sum of refits by hand', () => {
    const table = rowsWhere((row) => row < 12);
    const without = (out) =>
      fitLatentFactors(
        rowsWhere((row) => row !== out, table),
        counts,
      );
    const byHand = sum(
      table.a.map((_, out) =>
        logLikOf(
          without(out),
          rowsWhere((row) => row === out),
        ),
      ),
    );
    expectNear(compareRanks(table, counts, { ranks: [1], folds: 12 })[0].heldOutLogLik, byHand, 1e-6);
  });

  test('skips a species, a level and a grade that only one row has', () => {
    const table = {
      ...data,
      rare: data.a.map((_, row) => +(row === 5)),
      local: data.a.map((count, row) => (row % 2 === 0 ? count : +(row === 7))),
      soil: data.a.map((_, row) => (row === 9 ? 'peat' : ['clay', 'sand'][row % 2])),
      grade: data.grade.with(11, 9).map((grade) => `g${grade}`),
    };
    const responses = { a: 'poisson', b: 'poisson', f: 'poisson', rare: 'poisson', local: 'poisson', grade: 'ordinal' };
    const levels = { soil: ['peat'], grade: ['g0', 'g1', 'g2', 'g3', 'g9'] };
    const rows = compareRanks(table, { responses, levels, predictors: ['soil'] }, { ranks: [0, 1], folds: 3 });
    expect(rows.map(({ rank }) => rank)).toEqual([1, 0]);
    for (const { heldOutLogLik, logLik } of rows) expectNear(heldOutLogLik, logLik, 40);
  });

  test('can be cancelled, and refuses what it cannot do', () => {
    const onProgress = ({ completed }) => completed < 4;
    expect(compareRanks(data, counts, { folds: 2, onProgress }).map(({ rank }) => rank)).toEqual([0]);
    expect(compareRanks(data, { ...counts, onProgress: () => false })).toEqual([]);
    for (const choices of [{ ranks: [5] }, { ranks: [] }, { folds: 61 }, { folds: 1 }])
      expectError(() => compareRanks(data, counts, choices), { code: 'invalid-option' });
  });
});
