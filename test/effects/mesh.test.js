import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { centreOf, degreeWarnings, project, unproject } from '../../src/effects/mesh/degrees.js';
import { latticeRound } from '../../src/effects/mesh/lattice.js';
import { locate } from '../../src/effects/mesh/locate.js';
import { checkGeometry, toMesh, toTriangulation } from '../../src/effects/mesh/options.js';
import { maternPrecision } from '../../src/effects/mesh/precision.js';
import { linearPrior } from '../../src/effects/priors/linear.js';
import { Block, withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';
import { barycentric, denseElements, haversine, raggedMesh, scatter } from './dense-field.js';

const seeds = fc.integer({ min: 1, max: 1e6 });
const check = (property) => fc.assert(fc.property(seeds, property), { numRuns: 15 });

function located(mesh, places) {
  return withArena((arena) => {
    const [{ bundles, open, outside }, { length }] = [locate(arena, mesh, places), places.x];
    const levels = bundles.map((one) => new Block(Int32Array, one.levels, length).copy());
    const weights = bundles.map((one) => new Block(Float64Array, one.lanes[0], length).copy());
    return { levels, weights, open: open.copy(), outside: [...outside] };
  });
}

describe('the finite elements', () => {
  test('are those of dense algebra, on any mesh', () =>
    check((seed) => {
      const mesh = raggedMesh(5, seed);
      const { down, across, parts, count } = maternPrecision(toTriangulation(mesh));
      const { C, G } = denseElements(mesh);
      [C, G, G.mmul(inverse(C)).mmul(G)].forEach((wanted, m) => {
        const found = Matrix.zeros(count, count);
        down.forEach((a, e) => found.set(a, across[e], parts[m][e]).set(across[e], a, parts[m][e]));
        expect(Matrix.sub(found, wanted).abs().max()).toBeLessThan(1e-11 * wanted.max());
      });
    }));

  function missOfCovariance(edge) {
    const mesh = latticeRound(scatter(3000, 1, 60), { edge });
    const from = (x, y) => Array.from(mesh.x, (_, v) => Math.hypot(mesh.x[v] - x, mesh.y[v] - y));
    const middle = from(30, 30).findIndex((distance) => distance < 0.6 * edge);
    const column = withArena((arena) => {
      const [prior, unit] = [linearPrior(arena, maternPrecision(mesh)), arena.f64(mesh.x.length)];
      prior.set([12]);
      unit.view[middle] = 1;
      prior.solve(unit.ptr, 1);
      return unit.copy();
    });
    // z·K₁(z), with K₁(z) = ∫ exp(−z cosh t) cosh t dt.
    const nodes = Array.from({ length: 200 }, (_, k) => Math.cosh((k + 0.5) / 20));
    const matern = (z) => (z === 0 ? 1 : (z * nodes.reduce((sum, c) => sum + Math.exp(-z * c) * c, 0)) / 20);
    const misses = from(mesh.x[middle], mesh.y[middle]).flatMap((d, v) =>
      d < 20 ? [Math.abs(column[v] - matern((Math.sqrt(8) * d) / 12))] : [],
    );
    return Math.max(...misses);
  }

  test('give the Matérn covariance as the mesh grows fine, with an error of nearly second order', () => {
    const [coarse, fine] = [0.8, 0.4].map(missOfCovariance);
    expect(fine).toBeLessThan(Math.min(0.01, coarse / 3));
  });
});

describe('locating', () => {
  test('agrees with trying every triangle, and its corners ascend', () =>
    check((seed) => {
      const [mesh, places] = [raggedMesh(6, seed), scatter(60, seed, 14, -2)];
      const { levels, weights, open, outside } = located(toTriangulation(mesh), places);
      places.x.forEach((x, i) => {
        const [wanted, found] = [barycentric(mesh, x, places.y[i]), mesh.vertices.map(() => 0)];
        levels.forEach((level, k) => (found[level[i]] += weights[k][i]));
        expectNear(found, wanted ?? found.map(() => 0), 1e-10);
        expect([open[i], outside.includes(i)]).toEqual(wanted ? [0, false] : [1, true]);
        expect(levels[0][i] < levels[1][i] && levels[1][i] < levels[2][i]).toBe(true);
      });
    }));

  test('finds the vertices themselves, and tells a missing place from a far one', () => {
    const mesh = toTriangulation(raggedMesh(7, 3));
    const { open, outside } = located(mesh, { x: [NaN, 1e99, ...mesh.x], y: [1, -1e99, ...mesh.y] });
    expect([[...open], outside]).toEqual([[NaN, 1, ...mesh.x.map(() => 0)], [1]]);
  });

  test('copes with a fan of long thin triangles', () => {
    const rim = Array.from({ length: 2000 }, (_, k) => [Math.cos(k / 320), Math.sin(k / 320)]);
    const mesh = { vertices: [[0, 0], ...rim], triangles: rim.slice(1).map((_, k) => [0, k + 1, k + 2]) };
    const { levels } = located(toTriangulation(mesh), {
      x: [0.5 * Math.cos(100.5 / 320)],
      y: [0.5 * Math.sin(100.5 / 320)],
    });
    expect(levels.map(([level]) => level)).toEqual([0, 101, 102]);
  });
});

describe('the default mesh', () => {
  test('is valid, equilateral, of about the size asked for, and reaches a tenth of the width beyond each place', () =>
    check((seed) => {
      const [places, size] = [scatter(2 + (seed % 40), seed, 1000, 5e6), 300 + (seed % 700)];
      const mesh = latticeRound(places, { size });
      checkGeometry(mesh);
      expect(Math.abs(mesh.x.length / size - 1)).toBeLessThan(0.05);
      const { vertices, triangles } = toMesh(mesh);
      const side = (a, b) => Math.hypot(vertices[a][0] - vertices[b][0], vertices[a][1] - vertices[b][1]);
      const sides = triangles.flatMap(([a, b, c]) => [side(a, b), side(b, c), side(c, a)]);
      expect(Math.max(...sides) / Math.min(...sides)).toBeCloseTo(1, 6);
      const width = Math.max(...[places.x, places.y].map((values) => Math.max(...values) - Math.min(...values)));
      const reach = Math.max(width / 10, sides[0]) - 0.67 * sides[0];
      const ring = {
        x: places.x.map((x, i) => x + reach * Math.cos(i)),
        y: places.y.map((y, i) => y + reach * Math.sin(i)),
      };
      expect(located(mesh, ring).outside).toEqual([]);
    }));

  test('fills a gap that has places all round it, and not a bay', () => {
    const arc = (count) =>
      Object.fromEntries(
        ['cos', 'sin'].map((f, k) => ['xy'[k], Array.from({ length: count }, (_, i) => Math[f](i / 10))]),
      );
    const missed = (count) => located(latticeRound(arc(count), { size: 400 }), { x: [0], y: [0] }).outside;
    expect([missed(63), missed(45)]).toEqual([[], [0]]);
  });
});

describe('degrees', () => {
  test('keep distances from the centre, nearly keep the others, and come back', () =>
    check((seed) => {
      const [{ x, y }, longitude, latitude] = [
        scatter(12, seed, 6, -3),
        seed % 2 ? 180 : (seed % 360) - 180,
        (seed % 170) - 85,
      ];
      const places = { x: x.map((one) => ((one + longitude + 540) % 360) - 180), y: y.map((one) => one + latitude) };
      const centre = centreOf(places, ['a', 'b']);
      const [flat, at] = [project(places, centre), ({ x, y }, i) => [x[i], y[i]]];
      const back = unproject(flat, centre);
      places.x.forEach((_, i) => {
        expectNear(Math.hypot(...at(flat, i)), haversine(centre, at(places, i)), 1e-7);
        const apart = haversine(at(places, 0), at(places, i));
        expectNear(Math.hypot(flat.x[i] - flat.x[0], flat.y[i] - flat.y[0]), apart, 2e-3 * apart);
        expect(haversine(at(back, i), at(places, i))).toBeLessThan(1e-8);
      });
    }));

  test.each([
    ['lon', 'lat', 2, 0, 1],
    ['startLongitude', 'startLatitude', 2, 0, 1],
    ['lat', 'long', 2, 0, 1],
    ['x', 'y', 4, 44, 1],
    ['x', 'y', 4, -44, 1],
    ['x', 'y', 1, 0, 0],
    ['x', 'y', 50, 0, 0],
    ['x', 'y', 50, -25, 0],
    ['along', 'lateral', 2, 0, 0],
    ['lon', 'lat', 100, 4000, 0],
  ])('%s and %s, over %d from %d, give %d warnings', (x, y, width, from, count) => {
    expect(degreeWarnings(scatter(30, 1, width, from), [x, y])).toHaveLength(count);
  });
});
