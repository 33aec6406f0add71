import { describe, expect, test } from 'vitest';
import { logLikOf } from '../../../src/index.js';
import { expectNear } from '../../support/expect.js';
import {
  atMode,
  dot,
  drawRows,
  fixedPart,
  groupOnGrid,
  logistic,
  normalGrid,
  onGrid,
  overNormal,
  pose,
  range,
  sum,
} from './brute-force.js';

const [ONE, SLOPES, CROSSED] = ['(1 | g)', '(x | g)', '(1 | g) + (1 | h)'];
const type = 'conditional';

/** Simpson's rule. */
const integral = (f, from, to, steps = 400) =>
  (sum(range(steps + 1).map((k) => (k % steps ? 2 + 2 * (k % 2) : 1) * f(from + ((to - from) * k) / steps))) *
    (to - from)) /
  (3 * steps);
const normalCdf = (z) => 0.5 + integral((t) => Math.exp((-t * t) / 2), 0, z) / Math.sqrt(2 * Math.PI);

/** With two groups of one row. */
function rowsFor(family, { outlier, ...design }) {
  const rows = drawRows(family, { count: 49, ...design });
  [rows[0].g, rows[1].g] = ['alone', 'apart'];
  if (outlier) rows[5].y = outlier;
  return rows;
}

// The last entry is the error allowed in a row's log density or probability.
describe.each([
  ['gaussian', ONE, {}, { weights: 'w' }, 1e-6],
  ['gaussian', ONE, { outlier: 9, count: 48 }, {}, 1e-6],
  ['lognormal', ONE, {}, {}, 1e-6],
  ['poisson', ONE, {}, {}, 1e-5],
  ['poisson', ONE, { count: 48 }, { weights: 'w' }, 1e-5],
  ['poisson', ONE, { outlier: 90 }, {}, 1e-5],
  ['poisson', ONE, { outlier: 90 }, { weights: 'w' }, 1e-5],
  ['poisson', SLOPES, { slope: 0.5, count: 41 }, {}, 1e-5],
  ['poisson', SLOPES, { slope: 0.5, count: 40, outlier: 40 }, {}, 1e-5],
  ...['bernoulli', 'negative-binomial', 'ordinal', 'beta', 'inflated', 'hurdle'].flatMap((family) => [
    [family, ONE, { sd: 1.3 }, {}, 1e-5],
    [family, ONE, { sd: 1.3, count: 48 }, { weights: 'w' }, 1e-5],
  ]),
  ['poisson', ONE, {}, { method: 'ep', weights: 'w' }, 0.02],
  ['ordinal', ONE, { sd: 1.3 }, { method: 'ep' }, 0.02],
  ['beta', ONE, {}, { method: 'laplace' }, 0.02],
  ['inflated', ONE, { count: 120 }, { method: 'laplace' }, 0.03],
  ['hurdle', ONE, { count: 120 }, { method: 'laplace' }, 0.03],
])('leaving a row out: %s with %s, %j, %j', (name, terms, design, options, within) => {
  const model = pose(name, rowsFor(name, design), terms, options);
  const { fit, rows, at, family, copies } = model;
  const groups = new Map([...new Set(rows.map(({ g }) => g))].map((g) => [g, groupOnGrid(model, at, g)]));
  const means = new Map(rows.map((row) => [row, groups.get(row.g).leftOut(row)]));
  const density = (row, y) => {
    const other = { ...row, y };
    return means.get(row)((eta) => Math.exp(family.log(other, eta, at)));
  };

  test('the log-likelihood', () => {
    expectNear(
      fit.leaveOneOutLogLik,
      sum(rows.map((row) => copies(row) * Math.log(density(row, row.y)))),
      within * rows.length,
    );
  });

  test('the residuals', () => {
    const residuals = fit.residuals({ type }).y;
    expect(residuals.every(Number.isFinite)).toBe(true);
    rows.slice(0, 7).forEach((row, i) => {
      const chance = normalCdf(residuals[i]);
      const along = {
        gaussian: [(t) => t, () => 1],
        lognormal: [Math.exp, Math.exp],
        beta: [logistic, (t) => logistic(t) * logistic(-t)],
      }[name];
      if (along) {
        const end = { gaussian: row.y, lognormal: Math.log(row.y), beta: Math.log(row.y / (1 - row.y)) }[name];
        const [from, to] = name === 'beta' && row.y > 0.5 ? [end + 25, end] : [end - 25, end];
        const part = integral((t) => density(row, along[0](t)) * along[1](t), from, to, 300);
        return expectNear(chance, part < 0 ? 1 + part : part, Math.max(within, 1e-4), `row ${i}`);
      }
      if (row.y > 20) return expect(residuals[i]).toBeGreaterThan(0);
      const [below, mass] = [sum(range(row.y).map((y) => density(row, y))), density(row, row.y)];
      expectNear(chance, below + mass / 2, mass / 2 + within, `row ${i}`);
    });
  });
});

describe.each([
  ['gaussian', CROSSED, {}, atMode],
  ['poisson', ONE, {}, onGrid],
  ['poisson', CROSSED, { method: 'laplace' }, atMode],
])('given the training rows: %s with %s, %j', (name, terms, options, posteriorOf) => {
  const model = pose(name, drawRows(name, { across: 0.6 }), terms, options);
  const { fit, at, zOf, family, openVariance } = model;
  const { mean, skew, spread } = posteriorOf(model, at);
  const rows = [
    ['g0', 'h4'],
    ['g0', 'h1'],
    ['new', 'h1'],
    ['new', 'other'],
    ['next', 'other'],
  ].map(([g, h], i) => ({ g, h, x: i / 4, y: i }));
  const centre = (row) => fixedPart(row, at) + dot(zOf(row, at), mean) + dot(zOf(row, at), skew);
  const variance = (row) => spread(zOf(row, at)) + openVariance(row, at);

  test('logLikOf takes each new row alone', () => {
    const densities = rows.map((row) =>
      overNormal((eta) => Math.exp(family.log(row, eta, at)), centre(row), variance(row)),
    );
    expectNear(logLikOf(fit, rows, { type }), sum(densities.map(Math.log)), 1e-4);
  });

  test('draws have the means and covariances of the posterior, and of the prior at new levels', () => {
    const draws = range(1500).map((seed) => fit.simulate({ data: rows, seed: seed + 1, type }).y);
    const covariance = (a, b) => {
      const both = zOf(a, at).map((z, k) => z + zOf(b, at)[k]);
      const shared = ['g', 'h'].filter((by) => a[by] === b[by] && !/\d/.test(a[by]));
      return (
        (spread(both) - spread(zOf(a, at)) - spread(zOf(b, at))) / 2 +
        sum(shared.map((by) => at[`var((Intercept) | ${by})`] ?? 0))
      );
    };
    const means = rows.map((row) => (name === 'gaussian' ? centre(row) : Math.exp(centre(row) + variance(row) / 2)));
    const expectMean = (values, wanted, label) => {
      const average = sum(values) / values.length;
      expectNear(
        average,
        wanted,
        (4 * Math.sqrt(sum(values.map((one) => (one - average) ** 2)))) / values.length,
        label,
      );
    };
    rows.forEach((row, i) => {
      expectMean(
        draws.map((y) => y[i]),
        means[i],
        `mean ${i}`,
      );
      range(i + 1).forEach((j) => {
        const inEta = covariance(row, rows[j]);
        const wanted =
          name === 'gaussian'
            ? inEta + (i === j) * at['var(y)']
            : means[i] * (means[j] * Math.expm1(inEta) + (i === j));
        expectMean(
          draws.map((y) => (y[i] - means[i]) * (y[j] - means[j])),
          wanted,
          `covariance ${i}, ${j}`,
        );
      });
    });
  }, 30000);
});

// Given the two effects of h, the levels of g are independent, so three nested sums are the whole integral.
test.each(['poisson', 'bernoulli'])(
  'ep is near the exact likelihood of a crossed %s table',
  (name) => {
    const rows = drawRows(name, { count: 72, across: 1.5, sd: 1.2 }).map((row) => ({
      ...row,
      h: row.h < 'h2' ? 'h0' : 'h1',
    }));
    const { fit, at, family } = pose(name, rows, CROSSED);
    const [sdG, sdH] = ['g', 'h'].map((by) => Math.sqrt(at[`var((Intercept) | ${by})`]));
    expect([fit.method, sdG > 0.2, sdH > 0.2]).toEqual(['ep', true, true]);
    const { nodes, weights } = normalGrid(1, 0.075);
    const cell = (g, h) => {
      const own = rows.filter((row) => row.g === g && row.h === h);
      return nodes.map(([v]) =>
        nodes.map(([u]) =>
          Math.exp(sum(own.map((row) => family.log(row, fixedPart(row, at) + sdG * u + sdH * v, at)))),
        ),
      );
    };
    const cells = range(8).map((g) => [
      cell(`g${g}`, 'h0').map((line) => line.map((value, k) => value * weights[k])),
      cell(`g${g}`, 'h1'),
    ]);
    const given = (a, b) => cells.reduce((product, [first, second]) => product * dot(first[a], second[b]), 1);
    const exact = Math.log(
      dot(
        weights,
        nodes.map((_, a) =>
          dot(
            weights,
            nodes.map((_, b) => given(a, b)),
          ),
        ),
      ),
    );
    // For counts, the method itself falls short by about 1/12 over each group's total.
    const totals = range(8).map((g) => sum(rows.filter((row) => row.g === `g${g}`).map(({ y }) => y)));
    const shortfall = name === 'poisson' ? sum(totals.map((total) => 1 / (12 * total + 12))) : 0;
    expectNear(fit.logLik, exact - shortfall, 0.02);
  },
  30000,
);
