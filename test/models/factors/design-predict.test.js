import { describe, expect, it } from 'vitest';
import { bootstrapTest, buildModel, fitLatentFactors, loadFit, logLikOf, predictTotal } from '../../../src/index.js';
import { fittedOf } from '../../../src/inference/fitted.js';

const RESPONSES = ['a', 'b', 'c', 'd'];
const Z = 1.959963984540054;
const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
const rowsOf = (count) => range(count).map((i) => ({ site: `s${i % 9}`, t: Math.floor(i / 5), x: Math.sin(3 * i) }));
const DESIGN = { responses: RESPONSES, rank: 1, formula: '~ x + (1 | site)', rowEffects: '~ ar1(t)' };

function community(family, rows, design = DESIGN) {
  const parameters = { 'sd(ar1(t))': 0.7, 'rho(ar1(t))': 0.6 };
  RESPONSES.forEach((name, j) =>
    Object.assign(parameters, {
      [`${name} ~ (Intercept)`]: family === 'bernoulli' ? 0 : 1,
      [`${name} ~ x`]: 0.3 * j,
      [`loading(${name}, 1)`]: [0.6, -0.5, 0.4, 0.5][j],
      [`loading(${name}, 1 | site)`]: [0.8, 0.6, -0.7, 0.3][j],
      [`specific(${name} | site)`]: 0.2,
      ...(family !== 'bernoulli' && { [`specific(${name})`]: 0.3 }),
    }),
  );
  const model = buildModel('latent-factors', { ...design, data: rows, family, parameters });
  const draw = (seed) => {
    const drawn = model.simulate({ seed });
    return rows.map((row, i) => ({ ...row, ...Object.fromEntries(RESPONSES.map((name) => [name, drawn[name][i]])) }));
  };
  return { model, draw };
}

function factorise(matrix) {
  const root = matrix.map(() => []);
  matrix.forEach((row, i) => {
    for (let j = 0; j <= i; j++) {
      const rest = row[j] - dot(root[i].slice(0, j), root[j]);
      root[i][j] = i === j ? Math.sqrt(rest) : rest / root[j][j];
    }
  });
  const whiten = (vector) => vector.reduce((out, value, i) => [...out, (value - dot(out, root[i])) / root[i][i]], []);
  return { whiten, logDeterminant: 2 * sum(root.map((row, i) => Math.log(row[i]))) };
}

/** Kriging over all the cells, from the parameters alone. */
function denseModel(fit, data) {
  const of = (name) => fit.parameter(name).estimate;
  const known = new Map();
  const value = (name) => known.get(name) ?? known.set(name, of(name)).get(name);
  const ofEffects = (p, q) =>
    value('sd(ar1(t))') ** 2 * value('rho(ar1(t))') ** Math.abs(p.t - q.t) +
    (p.site === q.site) *
      (value(`loading(${p.name}, 1 | site)`) * value(`loading(${q.name}, 1 | site)`) +
        (p.name === q.name) * value(`specific(${p.name} | site)`));
  const ofRow = (p, q) =>
    value(`loading(${p.name}, 1)`) * value(`loading(${q.name}, 1)`) +
    (p.name === q.name) * value(`specific(${p.name})`);
  const fixed = (p) => value(`${p.name} ~ (Intercept)`) + value(`${p.name} ~ x`) * p.x;
  const columnsOf = (p) => RESPONSES.flatMap((name) => (name === p.name ? [1, p.x] : [0, 0]));
  const cells = data.flatMap((row, i) => RESPONSES.map((name) => ({ ...row, i, name })));
  const { whiten, logDeterminant } = factorise(
    cells.map((p) => cells.map((q) => ofEffects(p, q) + (p.i === q.i) * ofRow(p, q))),
  );
  const residuals = whiten(cells.map((p) => p[p.name] - fixed(p)));
  const columns = range(8).map((c) => whiten(cells.map((p) => columnsOf(p)[c])));
  const information = factorise(columns.map((a) => columns.map((b) => dot(a, b))));
  return {
    logLik: -(logDeterminant + dot(residuals, residuals) + cells.length * Math.log(2 * Math.PI)) / 2,
    ofSum(targets) {
      const links = whiten(cells.map((q) => sum(targets.map((p) => ofEffects(p, q)))));
      const left = information.whiten(
        columns.map((one, c) => sum(targets.map((p) => columnsOf(p)[c])) - dot(one, links)),
      );
      const prior = sum(targets.flatMap((p) => targets.map((q) => ofEffects(p, q))));
      return {
        estimate: sum(targets.map(fixed)) + dot(links, residuals),
        variance: prior - dot(links, links) + dot(left, left),
      };
    },
  };
}

/** The fit, were its loadings and variances known. */
function withKnownSpreads(fit) {
  const copy = loadFit(JSON.stringify(fit));
  for (const response of fittedOf(copy, 'fit').state.responses) response.errors = response.errors.map(() => 0);
  return copy;
}

describe('a gaussian community with a design', () => {
  const data = community('gaussian', rowsOf(45)).draw(1);
  const fit = fitLatentFactors(data, { ...DESIGN, family: 'gaussian' });
  const dense = denseModel(fit, data);
  const grid = [
    { site: 's1', t: 2, x: 0.5 },
    { site: 's4', t: 11, x: -1 },
    { site: 's4', t: 8, x: 2 },
  ];

  it('has the joint likelihood of any rows', () => {
    expect(logLikOf(fit, data)).toBeCloseTo(dense.logLik, 6);
    const others = community('gaussian', rowsOf(22)).draw(2);
    expect(logLikOf(fit, others)).toBeCloseTo(denseModel(fit, others).logLik, 6);
    expect(logLikOf(fit, [{ ...others[0], x: null }, ...others])).toBeCloseTo(logLikOf(fit, others), 9);
  });

  it.each(['link', 'calibrated'])('predicts and forecasts the %s as kriging does', (type) => {
    const [found, doubted] = [withKnownSpreads(fit), fit].map((one) => one.predict(grid, { type, interval: 0.95 }));
    for (const name of RESPONSES)
      grid.forEach((row, i) => {
        const { estimate, variance } = dense.ofSum([{ ...row, name }]);
        expect(found[name].estimate[i]).toBeCloseTo(estimate, 5);
        expect(found[name].upper[i]).toBeCloseTo(estimate + Z * Math.sqrt(variance), 5);
        expect(doubted[name].upper[i]).toBeGreaterThan(found[name].upper[i]);
      });
  });

  it('totals as kriging does', () => {
    const totals = predictTotal(withKnownSpreads(fit), grid, { by: 'site' });
    expect(totals).toHaveLength(8);
    for (const total of totals) {
      const targets = grid.filter(({ site }) => site === total.site).map((row) => ({ ...row, name: total.response }));
      const { estimate, variance } = dense.ofSum(targets);
      expect(total.estimate).toBeCloseTo(estimate, 5);
      expect(total.stdError).toBeCloseTo(Math.sqrt(variance), 5);
    }
  });

  it('integrates over a level that is unknown or absent', () => {
    const { estimate } = dense.ofSum([{ site: 'new', t: 2, x: 1, name: 'a' }]);
    expect(fit.predict([{ site: 'new', t: 2, x: 1 }]).a[0]).toBeCloseTo(estimate, 5);
    expect(fit.predict([{ t: 2, x: 1 }]).a[0]).toBeCloseTo(estimate, 5);
    expect(fit.predict([{ x: 1 }]).a[0]).toBeCloseTo(fit.predict([{ ...grid[0], x: 1 }], { type: 'mean' }).a[0], 9);
  });

  it("infers an unknown level's effects from the row's other responses", () => {
    const of = (name) => fit.parameter(name).estimate;
    const expected = of('a ~ (Intercept)') + (of('cov(a, b)') / of('var(b)')) * (4 - of('b ~ (Intercept)'));
    expect(fit.predict([{ x: 0, b: 4 }], { type: 'conditional' }).a[0]).toBeCloseTo(expected, 6);
  });

  it('has no conditional mean for a row that lacks its time', () => {
    expect(fit.predict([{ x: 0, site: 'new', t: null, b: 1 }], { type: 'conditional' }).a).toEqual([null]);
  });

  it('scores a row beyond its named effects', () => {
    const expected = fit.predict(grid, { type: 'link' });
    const rows = grid.map((row, i) => ({ ...row, a: expected.a[i], b: expected.b[i] }));
    for (const [score] of fit.ordination(rows).rows) expect(score).toBeCloseTo(0, 8);
  });
});

describe('draws of a community with a design', () => {
  it('share new effects within a level', () => {
    const rows = range(8000).map((i) => ({ site: `s${i >> 1}`, t: i, x: i % 3 }));
    const data = community('gaussian', rows).draw(3);
    const pairs = range(4000).map((k) => [data[2 * k], data[2 * k + 1]]);
    const covariance = (name, slope) => sum(pairs.map(([p, q]) => (p.a - 1) * (q[name] - 1 - slope * q.x))) / 4000;
    expect(Math.abs(covariance('a', 0) - (0.64 + 0.2 + 0.49 * 0.6))).toBeLessThan(0.12);
    expect(Math.abs(covariance('c', 0.6) - (-0.56 + 0.49 * 0.6))).toBeLessThan(0.12);
  });

  it('serve a bootstrap test', () => {
    const data = community('poisson', rowsOf(45)).draw(4);
    const [without, full] = ['~ (1 | site)', '~ x + (1 | site)'].map((formula) =>
      fitLatentFactors(data, { ...DESIGN, family: 'poisson', formula }),
    );
    expect(bootstrapTest(without, full, { replicates: 9, seed: 1 }).pValue).toBeCloseTo(0.1, 9);
  });
});

it("counts a smooth's curve in the mean and in draws", () => {
  const data = range(150).map((i) => {
    const x = i / 30;
    return {
      x,
      ...Object.fromEntries(RESPONSES.map((name, j) => [name, 3 * Math.sin(2 * x) + Math.sin(i * i * (j + 1))])),
    };
  });
  const fit = fitLatentFactors(data, { responses: RESPONSES, family: 'gaussian', rank: 1, formula: '~ s(x)' });
  const peak = [{ x: Math.PI / 4 }];
  expect(fit.predict(peak, { type: 'mean' }).a[0]).toBeCloseTo(3, 0);
  expect(predictTotal(fit, peak, { type: 'mean' })[0].estimate).toBeCloseTo(3, 0);
  expect(sum(fit.simulate({ data: Array(400).fill(peak[0]), seed: 1 }).a) / 400).toBeCloseTo(3, 0);
});

describe.each(['poisson', 'bernoulli'])('a %s community with a design', (family) => {
  const data = community(family, rowsOf(90)).draw(5);
  const fit = fitLatentFactors(data, { ...DESIGN, family });

  it('is calibrated with the effects, and without', () => {
    for (const rows of [data, data.map(({ x }) => ({ x }))])
      for (const { response, estimate, lower, upper } of predictTotal(fit, rows)) {
        expect(estimate / sum(data.map((row) => row[response]))).toBeCloseTo(1, 3);
        expect(lower).toBeLessThan(estimate);
        expect(upper).toBeGreaterThan(estimate);
      }
  });

  it('predicts the same once saved, and among any other rows', () => {
    const [loaded, rows] = [loadFit(JSON.stringify(fit)), [...data.slice(0, 3), { ...data[0], site: 'new', t: 30 }]];
    for (const type of ['calibrated', 'link', 'conditional', 'fitted', 'mean']) {
      const all = fit.predict(rows, { type, interval: 0.9 });
      expect(loaded.predict(rows, { type, interval: 0.9 })).toEqual(all);
      expect(fit.predict([rows[1]], { type, interval: 0.9 }).b.upper[0] / all.b.upper[1]).toBeCloseTo(1, 3);
    }
  });

  it('takes a large grid in parts', () => {
    const { upper } = fit.predict(
      range(150000).map((i) => data[i % 3]),
      { type: 'link', interval: 0.9 },
    ).a;
    expect(upper.at(-1)).toBeCloseTo(fit.predict([data[2]], { type: 'link', interval: 0.9 }).a.upper[0], 8);
  });
});
