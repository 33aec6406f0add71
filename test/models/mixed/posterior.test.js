import { describe, expect, test } from 'vitest';
import { logLikOf, predictTotal } from '../../../src/index.js';
import { expectNear } from '../../support/expect.js';
import {
  atMode,
  bySites,
  deltaMethod,
  dot,
  drawRows,
  FAMILIES,
  fixedPart,
  onGrid,
  overNormal,
  pose,
  range,
  satterthwaite,
  studentPoint,
  sum,
  withStandIns,
} from './brute-force.js';

const Z = 1.959963984540054;
const [ONE, SLOPES, CROSSED] = ['(1 | g)', '(x | g)', '(1 | g) + (1 | h)'];
const laplace = { method: 'laplace' };
// No training row pairs g0 with h4, or g1 with h0.
const grid = [
  ['g0', 'h4', 1.5],
  ['g1', 'h0', -1],
  ['g2', 'h2', 0.3],
  ['new', 'h1', 0.5],
  ['g3', 'new', -0.4],
  ['new', 'new', 1],
  ['g0', 'h0', -2],
].map(([g, h, x], i) => ({ g, h, x, area: 1 + i, side: i % 2 }));
const ratios = (got, wanted) => wanted.map((value, i) => got[i] / value);
const expectRatios = (got, wanted, within, label) =>
  expectNear(
    ratios(got, wanted),
    wanted.map(() => 1),
    within,
    label,
  );
const logitOf = (top) => (mean) => Math.log(mean / (top - mean));
const halfWidths = ({ lower, upper }) => Array.from(upper, (value, i) => (value - lower[i]) / 2);

const linkWidths = (fit) => halfWidths(fit.predict(grid, { type: 'link', interval: 0.95 }).y);

/** How many standard errors each row of the grid has to its 95% limits. */
const criticalValues = (model) =>
  model.family === FAMILIES.gaussian ? grid.map(satterthwaite(model)).map(studentPoint) : grid.map(() => Z);

function wantedWidths(model, posteriorOf) {
  const [{ at, zOf }, here, ofEstimates] = [model, posteriorOf(model, model.at), deltaMethod(model, posteriorOf)];
  const critical = criticalValues(model);
  return grid.map((row, i) => {
    const etaOf = (values, { mean }) => fixedPart(row, values) + dot(zOf(row, values), mean);
    return critical[i] * Math.sqrt(here.spread(zOf(row, at)) + ofEstimates(etaOf));
  });
}

// The last entry is the relative error allowed: that of the differences here, or for `ep` that of the method.
const CASES = [
  ['gaussian', ONE, {}, {}, atMode, 1e-4],
  ['gaussian', CROSSED, { across: 0.8 }, { weights: 'w' }, atMode, 1e-4],
  ['gaussian', SLOPES, { slope: 0.6 }, { reml: false }, atMode, 1e-4],
  ['gaussian', `(x || g) + (1 | h)`, { slope: 0.6, across: 0.8, count: 96 }, {}, atMode, 1e-4],
  ['poisson', ONE, {}, { weights: 'w' }, withStandIns, 1e-3],
  ['poisson', SLOPES, { slope: 0.5, count: 56 }, {}, withStandIns, 1e-3],
  ...['bernoulli', 'negative-binomial', 'ordinal', 'beta', 'inflated', 'hurdle'].flatMap((family) => [
    [family, ONE, {}, {}, withStandIns, 1e-3],
    [family, CROSSED, { across: 0.8, count: 120 }, laplace, atMode, 1e-3],
  ]),
  ['poisson', `${SLOPES} + (1 | h)`, { slope: 0.5, across: 0.6 }, { ...laplace, weights: 'w' }, atMode, 1e-3],
  ...['poisson', 'bernoulli'].map((family) => [family, CROSSED, { across: 0.8 }, { method: 'ep' }, bySites, 1e-3]),
  ...['bernoulli', 'negative-binomial', 'ordinal'].map((family) => [
    family,
    ONE,
    {},
    { method: 'ep' },
    withStandIns,
    0.02,
  ]),
];

describe.each(CASES)('%s with %s, %j, %j', (family, terms, design, options, posteriorOf, within) => {
  const model = pose(family, drawRows(family, design), terms, options);
  const { fit, at, zOf, openVariance } = model;
  const critical = criticalValues(model);
  const [here, ofEstimates] = [posteriorOf(model, at), deltaMethod(model, posteriorOf)];
  const etaOf = (row, values, { mean }) => fixedPart(row, values) + dot(zOf(row, values), mean);
  const meanAt = (row, values, eta, variance) =>
    overNormal((one) => model.family.mean?.(row, one, values) ?? one, eta, variance + openVariance(row, values));
  // The slopes hold the skew and the posterior variance, as the library's do.
  const posteriorMean = (row, values, posterior, by = 0) =>
    meanAt(row, values, etaOf(row, values, posterior) + dot(zOf(row, at), here.skew) + by, here.spread(zOf(row, at)));

  test('the limits of η have the width of Kass and Steffey', () => {
    expect(fit.converged).toBe(true);
    const link = fit.predict(grid, { type: 'link', interval: 0.95 }).y;
    const variances = grid.map((row) => here.spread(zOf(row, at)) + ofEstimates((...point) => etaOf(row, ...point)));
    expectNear(
      link.estimate,
      grid.map((row) => etaOf(row, at, here)),
      within,
      'η',
    );
    expectRatios(
      halfWidths(link),
      variances.map((value, i) => critical[i] * Math.sqrt(value)),
      within,
      'width',
    );
  });

  test("'posterior' means, and their totals with errors", () => {
    const means = fit.predict(grid, { type: 'posterior' }).y;
    expectRatios(
      means,
      grid.map((row) => posteriorMean(row, at, here)),
      within,
      'mean',
    );
    for (const total of predictTotal(fit, grid, { weights: 'area', by: 'side' })) {
      const rows = grid.filter(({ side }) => side === +total.side);
      const slopes = rows.map(
        (row) => (row.area * (posteriorMean(row, at, here, 1e-4) - posteriorMean(row, at, here, -1e-4))) / 2e-4,
      );
      const inEffects = here.mean.map((_, a) =>
        dot(
          slopes,
          rows.map((row) => zOf(row, at)[a]),
        ),
      );
      const variance =
        here.spread(inEffects) +
        ofEstimates((...point) => sum(rows.map((row) => row.area * posteriorMean(row, ...point))));
      expectRatios([total.estimate], [sum(rows.map((row) => row.area * means[grid.indexOf(row)]))], 1e-10, 'total');
      expectRatios([total.stdError], [Math.sqrt(variance)], within, 'error');
    }
  });

  test('the limits of a mean carry those of η, and of the variances at new levels', () => {
    const open =
      { gaussian: (mean) => mean, bernoulli: logitOf(1), beta: logitOf(1), ordinal: logitOf(2) }[family] ?? Math.log;
    const opened = (row, values, posterior, by = 0) => open(meanAt(row, values, etaOf(row, values, posterior) + by, 0));
    const wanted = grid.map((row, i) => {
      const slope = (opened(row, at, here, 1e-4) - opened(row, at, here, -1e-4)) / 2e-4;
      const variance = slope ** 2 * here.spread(zOf(row, at)) + ofEstimates((...point) => opened(row, ...point));
      return critical[i] * Math.sqrt(variance);
    });
    const { lower, upper } = fit.predict(grid, { interval: 0.95 }).y;
    expectRatios(halfWidths({ lower: lower.map(open), upper: upper.map(open) }), wanted, within, 'width');
  });

  test("a total of type 'mean' takes every level as new", () => {
    const totalAt = (values) =>
      sum(grid.map(({ x, area }) => area * meanAt({ x }, values, fixedPart({ x }, values), 0)));
    const [{ estimate, stdError }] = predictTotal(fit, grid, { weights: 'area', type: 'mean' });
    expectRatios([estimate, stdError], [totalAt(at), Math.sqrt(ofEstimates(totalAt))], 1e-4);
  });
});

test('a large group is known as well as its own mean, however far apart the groups lie', () => {
  const { fit, at } = pose('gaussian', drawRows('gaussian', { count: 800, sd: 4.5 }), ONE);
  const rows = range(8).map((g) => ({ g: `g${g}`, x: 0 }));
  const widths = halfWidths(fit.predict(rows, { interval: 0.95 }).y);
  expectRatios(
    widths,
    rows.map(() => Z * Math.sqrt(at['var(y)'] / 100)),
    0.01,
  );
});

test.each(['poisson', 'inflated'])('the stand-ins leave %s limits within 2%% of those from exact slopes', (family) => {
  const model = pose(family, drawRows(family), ONE);
  expectRatios(linkWidths(model.fit), wantedWidths(model, onGrid), 0.02);
});

test.each([
  ['gaussian', {}, atMode],
  ['poisson', {}, onGrid, 0.02],
  ['poisson', laplace, atMode],
])('a singular covariance has limits too: %s %j', (family, options, posteriorOf, within = 1e-3) => {
  const isSingular = ({ fit }) => Math.abs(fit.parameter('cor((Intercept), x | g)').estimate) > 1 - 1e-9;
  const model = range(6)
    .map((seed) => pose(family, drawRows(family, { count: 56, seed: seed + 1 }), SLOPES, options))
    .find(isSingular);
  expectRatios(linkWidths(model.fit), wantedWidths(model, posteriorOf), within);
});

test.each([
  ['gaussian', {}],
  ['poisson', {}],
  ['poisson', laplace],
  ['poisson', { method: 'ep' }],
])('with a variance of 0, a known group is as a new one: %s %j', (family, options) => {
  const rows = drawRows(family, { count: 21, sd: 0 }).flatMap((row) => range(4).map((g) => ({ ...row, g: `g${g}` })));
  const { fit, at } = pose(family, rows, ONE, options);
  expect(at['var((Intercept) | g)']).toBe(0);
  const limits = (type) => Object.values(fit.predict(grid, { type, interval: 0.95 }).y).map((values) => [...values]);
  expectNear(limits('posterior'), limits('mean'), 1e-6);
  expectNear(logLikOf(fit, rows, { type: 'conditional' }), fit.leaveOneOutLogLik, 1e-6);
  expectNear(fit.leaveOneOutLogLik, sum(rows.map((row) => FAMILIES[family].log(row, fixedPart(row, at), at))), 1e-6);
});

test('each of many totals of one row has the error of that row', () => {
  const model = pose('gaussian', drawRows('gaussian', { slope: 0.6, across: 0.8 }), `${SLOPES} + (1 | h)`);
  const [{ fit, rows }, degreesOf] = [model, satterthwaite(model)];
  const some = rows.slice(0, 37).map((row, id) => ({ ...row, id, h: `h${id % 6}` }));
  const [totals, widths] = [predictTotal(fit, some, { by: 'id' }), halfWidths(fit.predict(some, { interval: 0.95 }).y)];
  // A row's limits round its degrees of freedom, to steps of 1/4000 in the log, so they take one of two values.
  const wanted = totals.map(({ stdError }, i) => {
    const steps = 4000 * Math.log(degreesOf(some[i]));
    const [wide, narrow] = [Math.floor(steps), Math.ceil(steps)].map(
      (k) => studentPoint(Math.exp(k / 4000)) * stdError,
    );
    return widths[i] > (wide + narrow) / 2 ? wide : narrow;
  });
  expectRatios(wanted, widths, 1e-8);
  expectRatios(
    totals.map(({ lower, upper, stdError }) => (upper - lower) / 2 / stdError),
    some.map(degreesOf).map(studentPoint),
    1e-4,
  );
});

test('`at` repeats the grid', () => {
  const { fit } = pose('poisson', drawRows('poisson', { across: 0.8 }), CROSSED);
  const repeated = ['h0', 'h3', 'new'].flatMap((h) => grid.map((row) => ({ ...row, h, x: 1 })));
  const numbers = (totals) => totals.map(({ estimate, stdError }) => [estimate, stdError]);
  const bare = grid.map(({ g, area }) => ({ g, area }));
  const totals = predictTotal(fit, bare, { weights: 'area', by: 'h', at: { h: ['h0', 'h3', 'new'], x: 1 } });
  expectNear(numbers(totals), numbers(predictTotal(fit, repeated, { weights: 'area', by: 'h' })), 1e-9);
});

test("Laplace's skew takes a mean most of the way from the mode's to the exact one", () => {
  const model = pose('poisson', drawRows('poisson', { count: 60, groups: 20 }), ONE, laplace);
  const [{ fit, at, zOf, rows }, exact, mode] = [model, onGrid(model, model.at), atMode(model, model.at)];
  const meansBy = ({ mean, spread }) =>
    rows.map((row) => Math.exp(fixedPart(row, at) + dot(zOf(row, at), mean) + spread(zOf(row, at)) / 2));
  const error = (means) => sum(ratios(means, meansBy(exact)).map((ratio) => Math.abs(ratio - 1)));
  expect(error(fit.predict(rows, { type: 'posterior' }).y)).toBeLessThan(error(meansBy(mode)) / 5);
});
