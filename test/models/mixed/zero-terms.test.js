import { expect, test } from 'vitest';
import { fitMixed, loadFit, logLikOf, predictTotal } from '../../../src/index.js';
import { expectNear } from '../../support/expect.js';
import { logistic, overNormal, randomFrom, range, sum } from './brute-force.js';

// An odd number of rows, so that the two predictors' runs are padded.
const rows = (() => {
  const { uniform, normal, poisson } = randomFrom(11);
  const [a, b] = range(2).map(() => range(15).map(normal));
  return range(451).map((i) => {
    const [g, x] = [i % 15, Math.round(100 * normal()) / 100];
    const [isZero, mean] = [uniform() < logistic(-0.5 + 0.6 * x + b[g]), Math.exp(0.8 + 0.3 * x + 0.5 * a[g])];
    const mass = isZero ? 0 : (-mean * Math.log(uniform() * uniform())) / 2;
    return { g: `g${g}`, t: i % 41, x, y: isZero ? 0 : poisson(mean), mass, absent: +isZero };
  });
})();
const zeros = (model) => ({ model, formula: '~ x + (1 | g)' });
const inflated = fitMixed(rows, { formula: 'y ~ x + (1 | g)', family: 'poisson', zeros: zeros('inflated') });
const valuesOf = (fit, key = 'estimate') => Object.fromEntries(fit.parameters.map((one) => [one.name, one[key]]));
const column = (fit, table, type) => Object.values(fit.predict(table, { type }))[0];
const Z = 1.959963984540054;

// glmmTMB(y ~ x + (1 | g), zi = ~ x + (1 | g), family = poisson), and its predictions for the first three rows.
test('an inflated model with groups in both parts agrees with glmmTMB', () => {
  const names = ['y ~ (Intercept)', 'y ~ x', 'y.zero ~ (Intercept)', 'y.zero ~ x'];
  expectNear(inflated.logLik, -665.090872, 1e-5);
  expectNear(
    names.map((name) => valuesOf(inflated)[name]),
    [0.716044, 0.302617, -0.769323, 0.701402],
    1e-4,
  );
  expectNear(
    names.map((name) => valuesOf(inflated, 'stdError')[name]),
    [0.173152, 0.046599, 0.31367, 0.176868],
    1e-4,
  );
  const limits = (type) => inflated.predict(rows.slice(0, 3), { type, interval: 0.95 }).y;
  const [mean, zero] = [limits('conditional'), limits('zero')];
  const logit = (p) => Math.log(p / (1 - p));
  expectNear(mean.estimate, [0.593624, 2.414441, 5.11767], 1e-3);
  expectNear(
    mean.estimate.map((at, i) => (at * Math.log(mean.upper[i] / at)) / Z),
    [0.147292, 0.396996, 0.683588],
    1e-3,
  );
  expectNear(zero.estimate, [0.234415, 0.241429, 0.234703], 1e-4);
  expectNear(
    zero.estimate.map((at, i) => (at * (1 - at) * (logit(zero.upper[i]) - logit(at))) / Z),
    [0.117698, 0.08523, 0.079571],
    1e-4,
  );
});

test("its posterior means and leave-one-out densities are near those on a grid of each group's two effects", () => {
  const at = valuesOf(inflated);
  const [sd, zeroSd] = ['var((Intercept) | g)', 'zero.var((Intercept) | g)'].map((name) => Math.sqrt(at[name]));
  const partsOf = ({ x }, [a, b]) => [
    Math.exp(at['y ~ (Intercept)'] + at['y ~ x'] * x + sd * a),
    logistic(at['y.zero ~ (Intercept)'] + at['y.zero ~ x'] * x + zeroSd * b),
  ];
  const density = (row, point) => {
    const [mean, chance] = partsOf(row, point);
    const own = range(row.y).reduce((product, k) => (product * mean) / (k + 1), Math.exp(-mean));
    return (1 - chance) * own + (row.y ? 0 : chance);
  };
  const axis = range(81).map((k) => (k - 40) / 10);
  const points = axis.flatMap((a) => axis.map((b) => [a, b]));
  let [total, leftOut] = [0, 0];
  for (const g of range(15)) {
    const own = rows.filter((row) => row.g === `g${g}`);
    const weights = points.map((u) =>
      own.reduce((w, row) => w * density(row, u), Math.exp(-(u[0] ** 2 + u[1] ** 2) / 2)),
    );
    const average = (f) => sum(points.map((u, k) => weights[k] * f(u))) / sum(weights);
    total += average((u) => sum(own.map((row) => partsOf(row, u)).map(([mean, chance]) => mean * (1 - chance))));
    leftOut -= sum(own.map((row) => Math.log(average((u) => 1 / density(row, u)))));
  }
  expectNear(predictTotal(inflated, rows)[0].estimate / total, 1, 0.003);
  expectNear(inflated.leaveOneOutLogLik, leftOut, 1);
});

test("a new group's chance of a zero is averaged over that part's effects, and draws agree with it", () => {
  const [at, fresh] = [valuesOf(inflated), range(20000).map((i) => ({ x: 1, g: `new${i}` }))];
  const chance = overNormal(logistic, at['y.zero ~ (Intercept)'] + at['y.zero ~ x'], at['zero.var((Intercept) | g)']);
  const mean = (1 - chance) * Math.exp(at['y ~ (Intercept)'] + at['y ~ x'] + at['var((Intercept) | g)'] / 2);
  expectNear([column(inflated, [fresh[0]], 'zero')[0], column(inflated, [fresh[0]], 'mean')[0]], [chance, mean], 1e-8);
  expectNear(sum([...inflated.simulate({ data: fresh, seed: 1 }).y]) / fresh.length, mean, 0.07);
});

test("a hurdle's parts are two separate fits", () => {
  const [terms, method] = ['x + (1 | g) + ar1(t)', 'laplace'];
  const both = fitMixed(rows, {
    formula: 'mass ~ x + (1 | g)',
    family: 'gamma',
    zeros: { model: 'hurdle', formula: `~ ${terms}` },
  });
  const absence = fitMixed(rows, { formula: `absent ~ ${terms}`, family: 'bernoulli', method });
  const sizes = fitMixed(
    rows.filter(({ mass }) => mass),
    { formula: 'mass ~ x + (1 | g)', family: 'gamma', method },
  );
  expectNear(both.logLik, absence.logLik + sizes.logLik, 1e-5);
  expectNear(both.leaveOneOutLogLik, absence.leaveOneOutLogLik + sizes.leaveOneOutLogLik, 1e-2);
  for (const type of ['conditional', 'posterior']) {
    const [chances, means] = [absence, sizes].map((fit) => column(fit, rows, type));
    expectNear(
      column(both, rows, type),
      means.map((mean, i) => mean * (1 - chances[i])),
      1e-3,
    );
  }
});

test('terms in the zero part alone, with weights, are saved whole', () => {
  const options = { formula: 'y ~ x', family: 'poisson', zeros: zeros('inflated') };
  const fit = fitMixed(
    rows.map((row) => ({ ...row, w: 2 })),
    { ...options, weights: 'w' },
  );
  const twice = fitMixed([...rows, ...rows], options);
  expectNear([fit.logLik, fit.leaveOneOutLogLik], [twice.logLik, twice.leaveOneOutLogLik], 1e-4);
  const results = (one) => [one.predict(rows, { interval: 0.9 }), [...predictTotal(one, rows, { by: 'g' })]];
  expect(results(loadFit(JSON.parse(JSON.stringify(fit))))).toEqual(results(fit));
  expectNear(logLikOf(twice, [...rows, ...rows]), twice.logLik, 1e-6);
});
