import fc from 'fast-check';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { fitLatentFactors, loadFit } from '../../../src/index.js';
import { drawMix, fitMix } from './support.js';

const NO_SPREAD = 1e-5;
const range = (length, make) => Array.from({ length }, (_, i) => make(i));

function draw({ seed = 1, rows = 24, species = 9, spread = 0.4, loading = 0, ofSite = 0, counts = false } = {}) {
  let state = seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  range(5, uniform);
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const [u, v] = [range(rows, normal), range(6, normal)];
  const data = {
    site: range(rows, (i) => `g${i % 6}`),
    x: range(rows, () => 50 + 10 * normal()),
    z: range(rows, normal),
  };
  const responses = range(species, (j) => `s${j}`);
  const size = range(species, () => 3 + normal());
  responses.forEach((name, j) => {
    const [a, b] = [0.3 * (size[j] - 3) + spread * normal(), spread * normal()];
    const [l, m, own] = [loading * normal(), ofSite * normal(), range(6, () => ofSite * normal())];
    data[name] = range(rows, (i) => {
      const eta = (a * (data.x[i] - 50)) / 10 + b * data.z[i] + l * u[i] + m * v[i % 6] + own[i % 6] + 0.7 * normal();
      return counts ? Math.floor(Math.exp(eta)) : eta;
    });
  });
  const traits = { data: { species: responses, size }, name: 'species', formula: '~ size' };
  return { data, options: { responses, family: counts ? 'poisson' : 'gaussian', formula: '~ x + z', rank: 0, traits } };
}

/** The linear mixed model over all the cells, given the fit's noise. Its fixed effects are the intercepts and γ. */
function denseModel({ data, options: { responses, traits } }, fit, sds) {
  const [n, J] = [data.x.length, responses.length];
  const of = (name) => fit.parameters.find((one) => one.name === name)?.estimate ?? 0;
  const cells = range(n * J, (k) => [k % n, Math.floor(k / n)]);
  const [psi, tau, l, m] = ['specific(#)', 'specific(# | site)', 'loading(#, 1)', 'loading(#, 1 | site)'].map((name) =>
    responses.map((one) => of(name.replace('#', one))),
  );
  const noise = new Matrix(
    cells.map(([i, j]) =>
      cells.map(
        ([h, k]) =>
          (i === h) * (l[j] * l[k] + (j === k) * psi[j]) +
          (data.site[i] === data.site[h]) * (m[j] * m[k] + (j === k) * tau[j]),
      ),
    ),
  );
  const Z = new Matrix(cells.map(([i, j]) => ['x', 'z'].flatMap((c) => range(J, (k) => (k === j) * data[c][i]))));
  const T = new Matrix(
    range(2 * J, (k) => (k < J ? [1, traits.data.size[k], 0, 0] : [0, 0, 1, traits.data.size[k - J]])),
  );
  const ZT = Z.mmul(T);
  const X = new Matrix(cells.map(([, j], k) => [...ZT.getRow(k), ...range(J, (h) => +(h === j))]));
  const y = Matrix.columnVector(cells.map(([i, j]) => data[responses[j]][i]));
  // Henderson's equations, in γ, the intercepts and the slopes' departures.
  const all = new Matrix(cells.map((_, k) => [...X.getRow(k), ...Z.getRow(k)]));
  const weighted = new CholeskyDecomposition(noise).solve(all).transpose();
  const [products, right] = [weighted.mmul(all), weighted.mmul(y)];
  const at = (spreads) => {
    const prior = Matrix.diag([...range(4 + J, () => 0), ...range(2 * J, (k) => spreads[+(k >= J)] ** -2)]);
    const precision = Matrix.add(products, products.transpose()).div(2).add(prior);
    const covariance = inverse(precision);
    const mean = covariance.mmul(right);
    const logs = new CholeskyDecomposition(precision).lowerTriangularMatrix.diag().map(Math.log);
    const restricted = mean.dot(right) / 2 - logs.reduce((a, b) => a + b) - J * Math.log(spreads[0] * spreads[1]);
    return { covariance, mean, restricted };
  };
  const unit = (k) => range(4 + 3 * J, (h) => +(h === k));
  const recipes = new Map([
    ...['x', 'z'].flatMap((c, k) => ['(Intercept)', 'size'].map((t, q) => [`slope(${c}) ~ ${t}`, unit(2 * k + q)])),
    ...responses.map((name, j) => [`${name} ~ (Intercept)`, unit(4 + j)]),
    ...range(2 * J, (k) => [
      `${responses[k % J]} ~ ${k < J ? 'x' : 'z'}`,
      [...T.getRow(k), ...unit(4 + J + k).slice(4)],
    ]),
  ]);
  const [{ mean, covariance }, R] = [at(sds), new Matrix([...recipes.values()])];
  return {
    at,
    names: [...recipes.keys()],
    mean: R.mmul(mean).to1DArray(),
    covariance: R.mmul(covariance).mmul(R.transpose()),
  };
}

// With factors in the rows, blocks plus a shared part are right only to about one part in the number of responses.
test.each([
  ['independent responses', {}, {}, 1e-6],
  ['a factor', { loading: 0.8 }, { rank: 1 }, 1 / 9],
  ['sites', { ofSite: 0.6 }, { formula: '~ x + z + (1 | site)', termRanks: { site: 1 } }, 1e-6],
  ['both', { loading: 0.8, ofSite: 0.6 }, { formula: '~ x + z + (1 | site)', rank: 1 }, 1 / 9],
])('gaussian responses are a linear mixed model: %s', (_, truth, changes, slack) => {
  const drawn = draw(truth);
  const fit = fitLatentFactors(drawn.data, { ...drawn.options, ...changes, tolerance: 1e-9 });
  expect(fit.converged).toBe(true);
  const sds = ['x', 'z'].map((c) => fit.parameter(`sd(slope(${c}))`).estimate || NO_SPREAD);
  const { at, names, mean, covariance } = denseModel(drawn, fit, sds);
  const places = names.map((name) => fit.parameters.findIndex((one) => one.name === name));
  const [errors, vcov] = [covariance.diag().map(Math.sqrt), fit.vcov];
  places.forEach((i, a) => {
    expect(Math.abs(fit.parameters[i].estimate - mean[a]) / errors[a]).toBeLessThan(0.002);
    places.forEach((j, b) =>
      expect(Math.abs(vcov[i][j] - covariance.get(a, b)) / errors[a] / errors[b]).toBeLessThan(2 * slack),
    );
  });
  for (const c of [0, 1])
    for (const factor of slack < 0.001 ? [0.998, 1.002] : [0.95, 1.05])
      expect(at(sds.with(c, factor * (sds[c] === NO_SPREAD ? 0.003 : sds[c]))).restricted).toBeLessThan(
        at(sds).restricted,
      );
});

test('slopes that agree have a spread of 0, and the mean of the community', () => {
  const { data, options } = draw();
  options.responses.forEach((name, j) => (data[name] = data.s0.map((y) => y + j)));
  const fit = fitLatentFactors(data, { ...options, traits: undefined, pooling: true });
  expect([fit.converged, fit.warnings.map(({ code }) => code)]).toEqual([true, ['boundary']]);
  expect(fit.parameter('sd(slope(z))')).toMatchObject({ estimate: 0, stdError: null });
  const alone = fitLatentFactors(data, { ...options, traits: undefined }).parameter('s3 ~ z');
  expect(fit.parameter('s3 ~ z').estimate).toBeCloseTo(alone.estimate, 4);
  expect(fit.parameter('s3 ~ z').stdError / alone.stdError).toBeCloseTo(1 / 3, 2);
});

test('no pooled slope is separated, and a saved fit is the same', () => {
  const { data, options } = draw({ rows: 60, counts: true, loading: 0.5 });
  data.wet = data.z.map((z) => (z > 0 ? 'yes' : 'no'));
  data.s0 = data.s0.map((y, i) => (data.z[i] > 0 ? 0 : y));
  const settings = { ...options, formula: '~ x + wet', rank: 1 };
  expect(fitLatentFactors(data, { ...settings, traits: undefined }).parameter('s0 ~ wet[yes]').stdError).toBe(null);
  const fit = fitLatentFactors(data, settings);
  expect([fit.converged, fit.warnings.filter(({ code }) => code === 'separation')]).toEqual([true, []]);
  expect(fit.parameter('s0 ~ wet[yes]').stdError).toBeLessThan(2);
  const loaded = loadFit(JSON.parse(JSON.stringify(fit)));
  expect(loaded.parameters).toEqual(fit.parameters);
  expect(loaded.predict(data, { interval: 0.95 })).toEqual(fit.predict(data, { interval: 0.95 }));
});

test("a predictor's unit and the traits' order change nothing else", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1e6 }), fc.constantFrom(1e-4, 1e3), (seed, unit) => {
      const { data, options } = draw({ seed, rows: 40, counts: true, loading: 0.5 });
      const { species, size } = options.traits.data;
      const rows = [
        ...species.map((name, j) => ({ species: name, size: size[j] })).reverse(),
        { species: 'spare', size: null },
      ];
      const fit = fitLatentFactors(data, { ...options, rank: 1 });
      const other = fitLatentFactors(
        { ...data, x: data.x.map((x) => x * unit) },
        { ...options, rank: 1, traits: { ...options.traits, data: rows } },
      );
      expect([fit.converged, other.converged]).toEqual([true, true]);
      for (const name of ['slope(x) ~ size', 's2 ~ x'])
        for (const key of ['estimate', 'stdError'])
          expect(other.parameter(name)[key] * unit).toBeCloseTo(fit.parameter(name)[key], 4);
    }),
    { seed: 1, numRuns: 6 },
  );
});

test('bad traits are refused by their cause', () => {
  const { data, options } = draw();
  const { species, size } = options.traits.data;
  const fitWith =
    (columns, formula = '~ size') =>
    () =>
      fitLatentFactors(data, { ...options, traits: { name: 'species', formula, data: { species, size, ...columns } } });
  expect(fitWith({ species: species.with(2, 'other') })).toThrow(/no row for .s2/);
  expect(fitWith({ species: [...species, 's4'], size: [...size, 1] })).toThrow(/more than one row for .s4/);
  expect(fitWith({ size: size.with(5, null) })).toThrow(/size. is missing for .s5/);
  expect(fitWith({ twice: size.map((one) => 2 * one) }, '~ size + twice')).toThrow(/repeat earlier ones.*twice/);
  expect(fitWith({ genus: species }, '~ genus')).toThrow(/needs at least 10 responses/);
  expect(fitWith({}, '~ sizes')).toThrow(/traits have no column .sizes/);
  expect(() => fitLatentFactors(data, { ...options, pooling: false })).toThrow(/`traits` pools/);
  expect(() => fitLatentFactors(data, { ...options, formula: '~ 0 + x' })).toThrow(/intercept/);
  expect(() => fitMix(drawMix(), { pooling: true })).toThrow(/in its own unit/);
});
