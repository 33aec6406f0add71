import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildModel, fitConditionalPoisson } from '../../../src/index.js';
import { searchExactly } from '../../../src/models/chain/best.js';
import { exampleTable } from '../../support/data.js';
import { expectNear, warningCodes } from '../../support/expect.js';
import { problems, whole } from './tables.js';

const ordersOf = (names) =>
  names.length < 2
    ? [names]
    : names.flatMap((name, i) => ordersOf(names.toSpliced(i, 1)).map((rest) => [name, ...rest]));

test('best equals trying every allowed order, and is never worse than greedy', () => {
  fc.assert(
    fc.property(problems(), fc.array(fc.tuple(whole(4), whole(4)), { maxLength: 3 }), ({ data, options }, pairs) => {
      // Rules that the reverse of the listed order meets.
      const names = options.responses.toReversed();
      const before = pairs.filter(([i, j]) => i < j && j < names.length).map((pair) => pair.map((i) => names[i]));
      const isAllowed = (order) => before.every(([first, second]) => order.indexOf(first) < order.indexOf(second));
      const all = ordersOf(names).filter(isAllowed);
      const deviances = new Map(
        all.map((responses) => [`${responses}`, fitConditionalPoisson(data, { ...options, responses }).deviance]),
      );
      const sorted = [...deviances.values()].sort((a, b) => a - b);
      const [best, greedy] = ['best', 'greedy'].map((order) =>
        fitConditionalPoisson(data, { ...options, order, before }),
      );
      const { orders, deviance, runnersUp } = best.selection;

      expect([best.converged, greedy.converged, orders]).toEqual([true, true, all.length]);
      expectNear(
        [best, ...runnersUp].map((one) => one.deviance),
        sorted.slice(0, 6),
        1e-5,
      );
      const mean = sorted.reduce((sum, value) => sum + value) / sorted.length;
      expectNear([deviance.least, deviance.mean, deviance.greatest], [sorted[0], mean, sorted.at(-1)], 1e-5);
      for (const one of [best, greedy, ...runnersUp, ...greedy.selection.runnersUp, greedy.selection.steps.at(-1)]) {
        expectNear(one.deviance, deviances.get(`${one.order}`), 1e-5);
      }
      expect(new Set([best, ...runnersUp].map(({ order }) => `${order}`)).size).toBe(runnersUp.length + 1);
      expect(best.deviance).toBeLessThanOrEqual(greedy.deviance + 1e-6);
    }),
  );
});

const seatbelts = exampleTable('seatbelts');
const options = { responses: ['DriversKilled', 'front', 'rear', 'VanKilled'], predictors: ['law'] };

test("greedy's steps hold the deviance of each chain that it tried", () => {
  const devianceOf = (responses) => fitConditionalPoisson(seatbelts, { ...options, responses }).deviance;
  const fit = fitConditionalPoisson(seatbelts, { ...options, order: 'greedy' });
  let chosen = [];
  for (const { candidates, added, moves, order } of fit.selection.steps) {
    expect(candidates.length).toBe(4 - chosen.length);
    for (const { response, deviance } of candidates) expectNear(deviance, devianceOf([...chosen, response]), 1e-7);
    expect(added).toBe(candidates.toSorted((a, b) => a.deviance - b.deviance)[0].response);
    for (const { before, deviance, kept } of moves) {
      expectNear(deviance, devianceOf(chosen.toSpliced(chosen.indexOf(before), 0, added)), 1e-7);
      expect(kept).toBe(order.indexOf(added) < order.indexOf(before));
    }
    chosen = order;
  }
  expect(chosen).toEqual(fit.order);
});

test('a whole order in `before` leaves one regression for each response', () => {
  const order = options.responses.toReversed();
  const fit = fitConditionalPoisson(seatbelts, { ...options, order: 'best', before: [order] });
  expect(fit).toMatchObject({ order, selection: { orders: 1, regressions: 4, runnersUp: [] } });
  expect(fit.trace[0]).toMatchObject({ stage: 'search', done: 4, total: 4 });
});

test.each(['greedy', 'best'])('%s warns of an unclear order, and not of a clear one', (order) => {
  const fit = (slope) => {
    const parameters = { 'a ~ (Intercept)': 1, 'b ~ (Intercept)': 1, 'b ~ a': slope };
    const data = buildModel('conditional-poisson', { rows: 500, responses: ['a', 'b'], parameters }).simulate();
    return fitConditionalPoisson(data, { responses: ['b', 'a'], order });
  };
  expect(warningCodes(fit(0))).toEqual(['ambiguous-order']);
  expect(fit(0.4)).toMatchObject({ order: ['a', 'b'], warnings: [] });
});

test.each(['greedy', 'best'])('%s keeps the listed order among equal ones', (order) => {
  const counts = [1, 4, 2, 0];
  const responses = ['c', 'a', 'b'];
  expect(fitConditionalPoisson({ a: counts, b: counts, c: counts }, { responses, order }).order).toEqual(responses);
});

test.each(['greedy', 'best'])('%s reports its progress, and can be stopped', (order) => {
  const seen = [];
  const fit = fitConditionalPoisson(seatbelts, { ...options, order, onProgress: (state) => seen.push(state) });
  const last = seen.findLast(({ stage }) => stage === 'search');
  expect([seen, last.done, seen.at(-1).response]).toEqual([fit.trace, last.total, fit.order[3]]);

  const before = [['rear', 'front']];
  const stopped = fitConditionalPoisson(seatbelts, { ...options, order, before, onProgress: () => false });
  expect(stopped).toMatchObject({ converged: false, iterations: 1, selection: null });
  expect(stopped.order).toEqual(['DriversKilled', 'rear', 'front', 'VanKilled']);
  expect(stopped.warnings.at(-1).message).toContain('onProgress');
});

test('a search on many rows can be stopped between the reports that its trace keeps', () => {
  const x = Float64Array.from({ length: 150000 }, (_, row) => row);
  const data = {
    x,
    a: x.map((row) => row % 2),
    b: x.map((row) => row % 3),
    c: x.map((row) => row % 5),
    d: x.map((row) => row % 7),
  };
  const seen = [];
  const onProgress = (state) => seen.push(state) < 1;
  const fit = fitConditionalPoisson(data, { responses: [...'abcd'], predictors: ['x'], order: 'best', onProgress });
  expect([fit.converged, fit.trace, seen]).toMatchObject([false, [], [{ stage: 'search', done: 14, total: 32 }]]);
});

test('a bootstrap keeps the order that was found', () => {
  const data = { a: [1, 3, 2, 5, 0, 2, 4, 3], b: [2, 2, 4, 1, 3, 5, 2, 3] };
  const fit = fitConditionalPoisson(data, { responses: ['a', 'b'], order: 'best' });
  const given = fitConditionalPoisson(data, { responses: fit.order });
  const interval = (one) => one.confint(`${fit.order[1]} ~ ${fit.order[0]}`, { method: 'bootstrap', replicates: 39 });
  expect(interval(fit)).toEqual({ ...interval(given), failed: 0 });
});

test.each([
  [5, true],
  [500, false],
])('an unconverged regression counts against the search only if it could lead: penalty %d', (penalty, matters) => {
  // Each pair out of alphabetical order costs the penalty. The doubtful regression has `a` last, for a deviance of 20.
  const failed = new Set(['a']);
  const solve = (response, earlier) => {
    const isDoubtful = response === 0 && earlier.length === 4;
    const deviance =
      response === 0 ? 20 : penalty * earlier.filter((j) => j > response).length + (earlier.includes(0) ? 0 : penalty);
    return { deviance, converged: !isDoubtful, coefficients: null };
  };
  const names = [...'abcde'];
  const found = searchExactly({
    names,
    required: names.map(() => []),
    regressor: { solve, solved: 0, failed },
    proceed: () => true,
  });
  expect([found.order, failed.size > 0]).toEqual([names, matters]);
});
