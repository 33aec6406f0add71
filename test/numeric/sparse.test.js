import fc from 'fast-check';
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { SparseCholesky } from '../../src/numeric/sparse.js';
import { withArena } from '../../src/wasm/bridge.js';

function uniforms(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

const range = (length) => Array.from({ length }, (_, i) => i);
const clique = (nodes) => nodes.flatMap((i, at) => nodes.slice(0, at).map((j) => [i, j]));

/** Each gives the pairs of a pattern of `size` nodes. `pick(n)` is a random index below n. */
const shapes = {
  scattered: (size, pick) => range(pick(4 * size)).map(() => [pick(size), pick(size)]),
  cliques: (size, pick) => range(1 + pick(8)).flatMap(() => clique(range(pick(size)).map(() => pick(size)))),
  band(size, pick) {
    const reach = 1 + pick(30);
    return range(size).flatMap((i) => range(Math.min(i, reach)).map((k) => [i, i - k - 1]));
  },
  grid(size, pick) {
    const side = 2 + pick(14);
    const steps = [1, 2, side - 1, side, side + 1, 2 * side];
    return range(size).flatMap((i) => steps.filter((step) => i + step < size).map((step) => [i, i + step]));
  },
  hubs(size, pick) {
    const hubs = Math.min(size, 1 + pick(12));
    const rows = range(size).map((i) => [i, i ^ (i + 1 < size ? 1 : 0), pick(hubs), pick(hubs)]);
    return rows.flatMap((row) => clique(pick(9) ? row : [...row, pick(size)]));
  },
  dense: (size) => clique(range(size)),
};

function analyse(arena, size, pairs, limits) {
  const [rows, columns] = [0, 1].map((side) => arena.i32(pairs.map((pair) => pair[side])).ptr);
  return new SparseCholesky(arena, { size, count: pairs.length, rows, columns }, limits);
}

/** Gives the pattern random values with a dominant diagonal, and calls `add` with each. */
function fill(sparse, pairs, random, add = () => {}) {
  const [values, slots, diagonal] = [sparse.values.view.fill(0), sparse.slots.view, sparse.diagonal.view];
  const put = (slot, i, j, value) => {
    values[slot] += value;
    add(i, j, value);
  };
  diagonal.forEach((slot, i) => put(slot, i, i, 0.5 + random()));
  pairs.forEach(([i, j], k) => {
    const value = i === j ? random() : 2 * random() - 1;
    put(slots[k], i, j, value);
    if (i !== j) for (const end of [i, j]) put(diagonal[end], end, end, Math.abs(value));
  });
}

const largestGap = (found, wanted) => found.reduce((gap, x, i) => Math.max(gap, Math.abs(x - wanted[i])), 0);

function expectDenseAlgebra(size, pairs, width, random) {
  withArena((arena) => {
    const sparse = analyse(arena, size, pairs);
    // An earlier use must leave no trace.
    sparse.values.view.fill(1e300);
    sparse.factor();
    sparse.invert();
    const matrix = Matrix.zeros(size, size);
    fill(sparse, pairs, random, (i, j, value) => {
      matrix.set(i, j, matrix.get(i, j) + value).set(j, i, matrix.get(i, j));
    });
    const dense = new CholeskyDecomposition(matrix);
    const inverse = dense.solve(Matrix.eye(size));
    const logDeterminant = dense.lowerTriangularMatrix.diag().reduce((sum, root) => sum + 2 * Math.log(root), 0);
    expect(sparse.factor()).toBeCloseTo(logDeterminant, 9);

    sparse.invert();
    const at = (slots) => Array.from(slots.view, (slot) => sparse.inverse.view[slot]);
    const wanted = pairs.map(([i, j]) => inverse.get(i, j));
    expect(largestGap(at(sparse.slots), wanted)).toBeLessThan(1e-12);
    expect(largestGap(at(sparse.diagonal), inverse.diag())).toBeLessThan(1e-12);

    const sides = Matrix.rand(size, width, { random });
    const x = arena.f64(sides.to1DArray());
    sparse.solve(x.ptr, width);
    expect(largestGap(x.view, inverse.mmul(sides).to1DArray())).toBeLessThan(1e-11);

    const identity = arena.f64(Matrix.eye(size).to1DArray());
    sparse.colour(identity.ptr, size);
    const root = Matrix.from1DArray(size, size, identity.view);
    expect(largestGap(root.mmul(root.transpose()).to1DArray(), inverse.to1DArray())).toBeLessThan(1e-12);
  });
}

test.each(Object.keys(shapes))('the determinant, inverse, solves and draws match dense algebra: %s', (shape) => {
  const seeds = fc.integer({ min: 1e6, max: 2e9 });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 150 }), fc.integer({ min: 1, max: 21 }), seeds, (size, width, seed) => {
      const random = uniforms(seed);
      const pairs = shapes[shape](size, (n) => Math.floor(n * random()));
      expectDenseAlgebra(size, pairs, width, random);
    }),
  );
});

test('work that takes several calls pulses between them, and matches dense algebra', () => {
  const pairs = [...clique(range(290)), ...clique(range(200).map((i) => i + 160))];
  expectDenseAlgebra(360, pairs, 1, uniforms(7));
  withArena((arena) => {
    const sparse = analyse(arena, 360, pairs);
    fill(sparse, pairs, uniforms(7));
    for (const method of ['factor', 'invert']) {
      let pulses = 0;
      sparse[method](() => pulses++);
      expect(pulses).toBeGreaterThan(1);
    }
  });
});

test.each(['scattered', 'band', 'grid', 'hubs'])('larger patterns are ordered whole, and solved: %s', (shape) => {
  fc.assert(
    fc.property(fc.integer({ min: 300, max: 2000 }), fc.integer({ min: 1e6, max: 2e9 }), (size, seed) => {
      const random = uniforms(seed);
      const pairs = shapes[shape](size, (n) => Math.floor(n * random()));
      withArena((arena) => {
        const sparse = analyse(arena, size, pairs);
        expect(
          sparse.order
            .copy()
            .sort()
            .every((i, at) => i === at),
        ).toBe(true);
        const wanted = range(size).map(random);
        const x = arena.f64(size);
        const product = x.view;
        fill(sparse, pairs, random, (i, j, value) => {
          product[i] += value * wanted[j];
          if (i !== j) product[j] += value * wanted[i];
        });
        const matrix = sparse.values.copy();
        sparse.factor();
        sparse.solve(x.ptr, 1);
        expect(largestGap(x.view, wanted)).toBeLessThan(1e-11);
        sparse.invert();
        const term = (slot) => matrix[slot] * sparse.inverse.view[slot];
        const below = matrix.reduce((sum, _, slot) => sum + term(slot), 0);
        const trace = sparse.diagonal.view.reduce((sum, slot) => sum - term(slot), 2 * below);
        expect(trace).toBeCloseTo(size, 8);
      });
    }),
    { numRuns: 15 },
  );
});

test('an empty matrix has determinant 1', () => {
  withArena((arena) => {
    const sparse = analyse(arena, 0, []);
    expect([sparse.entries, sparse.work, sparse.factor()]).toEqual([0, 0, 0]);
    sparse.invert();
    sparse.solve(arena.f64(0).ptr, 1);
  });
});

test.each([3, 70])('a matrix of size %i that is not positive definite gives NaN', (size) => {
  const pairs = shapes.dense(size);
  withArena((arena) => {
    const sparse = analyse(arena, size, pairs);
    const spoilt = [
      ...[NaN, Infinity, -Infinity, 0, -1].flatMap((value) => range(size).map((i) => [sparse.diagonal.view[i], value])),
      ...[NaN, Infinity, 1e3].map((value) => [sparse.slots.view[1], value]),
    ];
    for (const [slot, value] of spoilt) {
      fill(sparse, pairs, uniforms(3));
      sparse.values.view[slot] = value;
      expect(sparse.factor()).toBeNaN();
    }
  });
});

test.each([1e-300, 1e300])('the determinant of a diagonal of %d neither overflows nor underflows', (value) => {
  withArena((arena) => {
    const sparse = analyse(arena, 9, []);
    sparse.values.view.fill(value);
    expect(sparse.factor()).toBeCloseTo(9 * Math.log(value), 9);
  });
});

test('a tree with dense rows has no fill', () => {
  const size = 20000;
  const pairs = range(size - 3).flatMap((k) => [0, 1, 2 + Math.floor(k / 50)].map((above) => [k + 3, above]));
  const { entries } = withArena((arena) => analyse(arena, size, [...pairs, ...clique([0, 1, 2])]));
  expect(entries).toBe(4 * size - 6);
});

test('a grid has far less fill than its band', () => {
  const side = 100;
  const pairs = range(side * side).flatMap((i) => [
    ...(i % side ? [[i, i - 1]] : []),
    ...(i < side ? [] : [[i, i - side]]),
  ]);
  expect(withArena((arena) => analyse(arena, side * side, pairs)).entries).toBeLessThan(0.3 * side ** 3);
});

test.each(['entries', 'work'])('a factor is refused exactly when it passes the limit on %s', (name) => {
  const random = uniforms(5);
  const pairs = range(6000).map(() => [Math.floor(2000 * random()), Math.floor(2000 * random())]);
  const needed = withArena((arena) => analyse(arena, 2000, pairs))[name];
  const foundWith = (limit) => {
    let found;
    const refuse = (totals) => {
      found = totals[name];
      throw new Error('Refused');
    };
    const limits = { entries: Infinity, work: Infinity, [name]: limit, refuse };
    try {
      withArena((arena) => analyse(arena, 2000, pairs, limits));
    } catch (error) {
      expect(error.message).toBe('Refused');
    }
    return found;
  };
  expect(foundWith(needed)).toBeUndefined();
  expect(foundWith(needed - 1)).toBe(needed);
  expect(foundWith(needed / 100)).toBeLessThan(needed / 2);
});
