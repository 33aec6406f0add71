import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { fitMixed, loadFit, predictTotal } from '../../src/index.js';
import { createRandom } from '../../src/math/index.js';
import { mapColumns } from '../support/data.js';
import { expectError, expectNear, warningCodes } from '../support/expect.js';
import { denseCovariance, raggedMesh, scatter, uniforms } from './dense-field.js';

const mesh = raggedMesh(6, 1);
const data = (() => {
  const [{ x, y }, next] = [scatter(120, 2, 9, 0.5), uniforms(5)];
  const [t, z] = [x.map((_, i) => [1, 2, 4][i % 3]), x.map(() => 4 * next() - 1)];
  const v = x.map(
    (_, i) => Math.sin(x[i] / 1.5 + t[i] / 3) + Math.cos(y[i] / 1.5) + (z[i] * Math.sin(y[i])) / 3 + next(),
  );
  return { x, y, t, z, v, count: v.map((value) => Math.round(Math.exp(value))) };
})();
const fit = (term, options, table = data) =>
  fitMixed(table, { formula: `v ~ ${term}`, family: 'gaussian', reml: false, mesh, ...options });
const estimate = (one, name) => one.parameters.find((parameter) => parameter.name === name).estimate;
const field = 'matern(x, y)';
const plain = fit(field);

describe('a gaussian fit is that of the dense covariance', () => {
  const fresh = { x: [3, 8], y: [4, 1.5], t: [2, 6], z: [-2, 0.5] };
  const all = mapColumns(fresh, (column, name) => [...data[name], ...column]);
  const [{ t, z }, n] = [all, data.x.length];
  test.each([
    [field, () => 1],
    ['matern(x, y | t)', (i, j) => +(t[i] === t[j])],
    ['matern(x, y | ar1(t))', (i, j, rho) => rho ** Math.abs(t[i] - t[j])],
    ['matern(x, y | walk(t))', (i, j) => 1.5 + Math.min(t[i], t[j]) - 1],
    ['matern(x, y, by = z)', (i, j) => z[i] * z[j]],
    ['matern(x, y | t, by = z)', (i, j) => z[i] * z[j] * (t[i] === t[j])],
  ])('%s', (term, factor) => {
    const found = fit(term);
    const [mean, noise, variance, range] = ['v ~ (Intercept)', 'var(v)', `var(${term})`, 'range(x, y)'].map((name) =>
      estimate(found, name),
    );
    const rho = term.includes('ar1') ? estimate(found, `rho(${term})`) : NaN;
    const residuals = Matrix.columnVector(data.v).sub(mean);
    const solveAt = (at) => {
      const K = denseCovariance(mesh, at, all);
      K.apply((i, j) => K.set(i, j, K.get(i, j) * variance * factor(i, j, rho)));
      const V = K.subMatrix(0, n - 1, 0, n - 1);
      const root = new CholeskyDecomposition(Matrix.add(V, V.transpose()).div(2).add(Matrix.eye(n).mul(noise)));
      const weights = root.solve(residuals);
      const logRoot = root.lowerTriangularMatrix.diag().reduce((sum, value) => sum + Math.log(value), 0);
      const shifts = K.subMatrix(n, n + 1, 0, n - 1)
        .mmul(weights)
        .getColumn(0);
      return { logLik: -logRoot - (weights.dot(residuals) + n * Math.log(2 * Math.PI)) / 2, shifts };
    };
    const { logLik, shifts } = solveAt(range);
    expect(found.converged).toBe(true);
    expectNear(found.logLik, logLik, 1e-7);
    for (const step of [0.99, 1.01]) expect(solveAt(range * step).logLik).toBeLessThan(logLik);
    expectNear(
      found.predict(fresh).v,
      shifts.map((shift) => mean + shift),
      1e-7,
    );
  });
});

describe('predictions', () => {
  const counts = fitMixed(data, { formula: `count ~ ${field}`, family: 'poisson', mesh });
  const [mean, variance, range] = ['count ~ (Intercept)', `var(${field})`, 'range(x, y)'].map((name) =>
    estimate(counts, name),
  );

  test('average over the field outside the mesh, and are missing without a place', () => {
    const [outside, missing] = counts.predict({ x: [50, null], y: [5, 5] }).count;
    expectNear(outside, Math.exp(mean + variance / 2), 1e-8);
    expect(missing).toBeNull();
  });

  test("of the mean use the mesh's own variance at each place", () => {
    const places = { x: [0.6, 5], y: [0.6, 5] };
    const wanted = denseCovariance(mesh, range, places)
      .diag()
      .map((own) => Math.exp(mean + (variance * own) / 2));
    expectNear(counts.predict(places, { type: 'mean' }).count, wanted, 1e-8);
    expectNear(counts.predict({ z: [1] }, { type: 'mean' }).count[0], Math.exp(mean + variance / 2), 1e-8);
  });

  test('are missing only in the row that lacks its slope', () => {
    const [slope, rows] = [fit('matern(x, y, by = z)'), { x: [3, 3, 50], y: [4, 4, 4], z: [null, 1, 1] }];
    expect([...slope.predict(rows, { interval: 0.95 }).v.upper].map(Number.isFinite)).toEqual([false, true, true]);
  });

  test('in a total note the rows outside the mesh that count', () => {
    const grid = { x: [5, 50, 60, 5, 70], y: [5, 5, 5, 5, 5], area: [1, 1, 1, 1, 0], part: ['a', 'a', 'a', 'b', 'b'] };
    const [a, b] = predictTotal(counts, grid, { weights: 'area', by: 'part' });
    expect(a.note).toMatch(/^2 rows, such as row 1 of the grid, are outside the mesh/);
    expect(b.note).toBeUndefined();
    const yearly = predictTotal(fit('matern(x, y | t)'), { x: [5, 50], y: [5, 5] }, { by: 't', at: { t: [1, 9] } });
    for (const { note } of yearly) expect(note).toMatch(/^Row 1 of the grid is outside/);
  });

  test('and the mesh survive saving', () => {
    const loaded = loadFit(JSON.parse(JSON.stringify(plain)));
    const unturned = ({ vertices, triangles }) => [vertices, triangles.map((one) => one.toSorted())];
    expect(loaded.mesh).toEqual(plain.mesh);
    expect(unturned(loaded.mesh)).toEqual(unturned(mesh));
    expect(loaded.predict(data, { interval: 0.9 })).toEqual(plain.predict(data, { interval: 0.9 }));
  });
});

describe('the default mesh', () => {
  const coarse = { mesh: { size: 150 } };
  const usual = fit(field, coarse);

  test('is the same in metres in the millions, and `fit.mesh` gives the fit again', () => {
    const far = fit(field, coarse, {
      ...data,
      x: data.x.map((x) => 5e5 + 100 * x),
      y: data.y.map((y) => 6e6 + 100 * y),
    });
    expectNear(far.logLik, usual.logLik, 1e-6);
    expectNear(estimate(far, 'range(x, y)') / estimate(usual, 'range(x, y)'), 100, 1e-2);
    expect(fit(field, { mesh: usual.mesh }).logLik).toBe(usual.logLik);
  });

  test.each([
    [field, 760],
    [`${field} + matern(x, y | t)`, 700],
    [`${field} + matern(x, y | ar1(t))`, 449],
  ])('of %s has about %d vertices, and one range', (terms, size) => {
    const found = fit(terms, { mesh: undefined });
    expectNear(found.mesh.vertices.length, size, 0.03 * size);
    expect(found.parameters.filter(({ name }) => name.startsWith('range'))).toHaveLength(1);
  });

  test('has counter-clockwise triangles, as has a given one that came clockwise', () => {
    const { vertices, triangles } = usual.mesh;
    const turned = fit(field, { mesh: { vertices, triangles: triangles.map((one) => one.toReversed()) } });
    expectNear(turned.logLik, usual.logLik, 1e-8);
    const areaOf = (corners) =>
      corners.reduce((sum, from, k) => {
        const [[x, y], [nextX, nextY]] = [vertices[from], vertices[corners[(k + 1) % 3]]];
        return sum + x * nextY - nextX * y;
      }, 0);
    for (const { mesh } of [usual, turned]) expect(Math.min(...mesh.triangles.map(areaOf))).toBeGreaterThan(0);
  });

  test('takes repeated places on a line', () => {
    const x = data.x.map(Math.round);
    for (const y of [x, x.map(() => 3)]) expect(fit(field, coarse, { ...data, x, y }).converged).toBe(true);
  });

  test('in degrees is the same on either side of longitude 180 and across it', () => {
    const at = (shift, wrap = (x) => x) => ({
      ...data,
      x: data.x.map((x) => wrap(x + shift)),
      y: data.y.map((y) => y + 50),
    });
    const tables = [at(0), at(175), at(175, (x) => (x > 180 ? x - 360 : x)), at(300)];
    const fits = tables.map((table) => fit(field, { ...coarse, degrees: true }, table));
    fits.forEach((one, k) => {
      expectNear(one.logLik, fits[0].logLik, 1e-5);
      expect(fit(field, { mesh: one.mesh, degrees: true }, tables[k]).logLik).toBe(one.logLik);
    });
    expectNear(fits[3].mesh.vertices[0][0] - fits[0].mesh.vertices[0][0], 300, 1e-5);
    expect(estimate(fits[0], 'range(x, y)')).toBeGreaterThan(200);
    const warns = (degrees) => warningCodes(fit(field, { ...coarse, degrees }, tables[0])).includes('coordinates');
    expect([undefined, false, true].map(warns)).toEqual([true, false, false]);
  });
});

describe('warnings', () => {
  test('come once for both parts, and name the part whose range they mean', () => {
    const next = uniforms(3);
    const table = { lon: data.x, lat: data.y, v: data.x.map((x, i) => (3 + 4 * next() < x ? Math.exp(data.v[i]) : 0)) };
    const zeros = { model: 'hurdle', formula: '~ matern(lon, lat)' };
    const found = fitMixed(table, { formula: 'v ~ matern(lon, lat)', family: 'gamma', zeros, mesh: { size: 20 } });
    expect(warningCodes(found).filter((code) => code === 'coordinates')).toHaveLength(1);
    expect(found.warnings.map(({ message }) => message).join('\n')).toMatch(/^zero\.range\(lon, lat\) is .* outruns/m);
  });

  test('say when the mesh is too coarse, or the range outruns the region', () => {
    const next = uniforms(9);
    const codesOf = (shape) =>
      warningCodes(
        fit(field, { mesh: { size: 100 } }, { ...data, v: data.x.map((x, i) => shape(x, data.y[i]) + next()) }),
      );
    expect(codesOf((x, y) => 2 * Math.sin(1.8 * x) * Math.sin(1.8 * y))).toContain('coarse-mesh');
    expect(codesOf((x) => x)).toEqual(['boundary']);
    expect(codesOf((x, y) => Math.sin(1.2 * x) + Math.sin(1.2 * y))).toEqual([]);
  });
});

test('a range that falls to its bound gets there in a few steps, where the vertices are independent', () => {
  const { vertices, triangles } = fit(field, { mesh: { size: 60 } }).mesh;
  const random = createRandom({ seed: 2 });
  // Neighbours that alternate leave nothing for a longer range to explain.
  const [own, level] = [[0, 1, 2, 3].flatMap(() => [...vertices.keys()]), random.normal(vertices.length)];
  const [x, y] = [0, 1].map((axis) => own.map((vertex) => vertices[vertex][axis]));
  const v = own.map((vertex) => (vertex % 2) + 0.5 * level[vertex] + random.normal(1)[0]);
  const found = fit(field, { mesh: { vertices, triangles } }, { x, y, v });
  expect([found.converged, warningCodes(found)]).toEqual([true, ['coarse-mesh', 'boundary']]);
  expect(found.parameter('range(x, y)').stdError).toBeNull();
  expect(found.iterations).toBeLessThan(20);
});

describe('errors name their cause', () => {
  const { vertices, triangles } = mesh;
  const last = vertices.length;
  test.each([
    [{ vertices, triangles: triangles.map((corners) => corners.map((v) => v + 1)) }, /count their vertices from 1/],
    [{ vertices, triangles: [...triangles, [0, 1, 99]] }, /mesh.triangles\[50\]\[2\]` is 99/],
    [{ vertices, triangles: [...triangles, [0, 1, 1]] }, /triangle 50 .* is flat/],
    [{ vertices, triangles: [...triangles, triangles[4].toReversed()] }, /triangles 4 and 50 .* overlap/],
    [{ vertices: [...vertices, [20, 20]], triangles }, /vertex 36 .* is in no triangle/],
    [
      { vertices: [...vertices, vertices[3]], triangles: [...triangles, [0, 6, last]] },
      /vertices 3 and 36 .* same place/,
    ],
    [{ vertices: [[0, NaN], ...vertices], triangles }, /mesh.vertices\[0\]\[1\]/],
    [{ vertices }, /mesh.triangles` is missing/],
    [{ edge: 1, size: 100 }, /one of/],
    [{ edge: 1000 }, /at most half/],
  ])('in mesh %#', (given, message) =>
    expectError(() => fit(field, { mesh: given }), { code: 'invalid-option', message }),
  );

  test.each([{ edge: 1e-3 }, { edge: 1e-300 }, { size: 1e9 }])('for a mesh too fine: %o', (given) =>
    expectError(() => fit(field, { mesh: given }), { code: 'limit-exceeded', message: /vertices/ }),
  );

  test('for too many vertices times levels', () =>
    expectError(() => fit('matern(x, y | z)', { mesh: { size: 10000 } }), {
      code: 'limit-exceeded',
      message: /effects in matern/,
    }));

  test("for a row outside the mesh, by the user's count", () => {
    const table = { ...data, v: data.v.with(0, null), x: data.x.with(0, 70).with(7, 50) };
    expectError(() => fit(field, {}, table), { code: 'invalid-value', row: 7, message: /row 7 .* is outside `mesh`/ });
  });

  const same = (value) => data.x.map(() => value);
  const degrees = { degrees: true, mesh: undefined };
  test.each([
    [field, {}, { x: same(2), y: same(3) }, /two places/],
    ['matern(x, y | t)', {}, { t: same(2) }, /two levels/],
    ['matern(x, y | ar1(t))', {}, { t: same(2) }, /two times/],
    ['matern(x, y, by = z)', {}, { z: same(0) }, /is 0 in all/],
    ['matern(x)', {}, {}, /two coordinates/],
    ['matern(x, y, z)', {}, {}, /by = z/],
    ['matern(x, x)', {}, {}, /must differ/],
    [field, degrees, { y: data.y.map((y) => y - 130) }, /longitude comes first/],
    ['matern(lat, lon)', degrees, { lat: data.x, lon: data.y }, /Write matern\(lon, lat\)/],
    [field, degrees, { x: data.x.map((x) => 30 * x) }, /km from their centre/],
  ])('for %s, case %#', (term, options, change, message) =>
    expectError(() => fit(term, options, { ...data, ...change }), { message }),
  );
});
