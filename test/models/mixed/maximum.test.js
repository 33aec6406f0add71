import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Table } from '../../../src/data/table.js';
import { fitModel } from '../../../src/fit/run.js';
import { fitMixed } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { mixed } from '../../../src/models/mixed/model.js';
import { poseMixed } from '../../../src/models/mixed/problem.js';
import { newMixedLog } from '../../../src/models/mixed/search.js';
import { solveMixed } from '../../../src/models/mixed/solve.js';
import { tabulate } from '../../../src/numeric/dense.js';
import { maximizeNewton } from '../../../src/optimize/newton.js';
import { withDifferences } from '../../../src/optimize/quasi-newton.js';
import { withArena } from '../../../src/wasm/bridge.js';
import { assertAccepting } from '../../support/share.js';

const RESPONSES = {
  gaussian: (eta, noise) => eta + noise,
  bernoulli: (eta, noise) => +(eta + 1.5 * noise > 0.5),
  poisson: (eta, noise) => Math.floor(Math.exp(eta / 2 + noise / 2)),
  'negative-binomial': (eta, noise) => Math.floor(Math.exp(eta / 2 + noise)),
  gamma: (eta, noise) => Math.exp(eta / 2 + noise / 2),
};

function normals(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** Few rows in groups of very unequal size. A steep slope separates a binary response. */
function generate({ family, rows, levels, spread, slope }, normal) {
  const column = (at) => Array.from({ length: rows }, (_, i) => at(i));
  const level = (count) => column((i) => (i < 2 ? i : Math.floor((Math.abs(normal()) * count) / 2) % count));
  const [g, h, x, effects] = [level(levels), level(4), column(normal), column(normal)];
  const eta = (i) => slope * x[i] + spread * (effects[g[i]] + (effects.at(-1 - h[i]) + x[i] * effects[g[i] + 1]) / 2);
  return { g, h, x, y: column((i) => RESPONSES[family](eta(i), normal())) };
}

const designs = fc.record({
  family: fc.constantFrom(...Object.keys(RESPONSES)),
  terms: fc.constantFrom('(1 | g)', '(x | g)', '(x || g)', '(1 | g) + (1 | h)', '(1 | g/h)'),
  method: fc.constantFrom('auto', 'laplace'),
  rows: fc.integer({ min: 14, max: 40 }),
  levels: fc.integer({ min: 3, max: 12 }),
  spread: fc.constantFrom(0, 0.7, 2),
  slope: fc.constantFrom(0, 1, 5),
  seed: fc.integer({ min: 1e6, max: 1e9 }),
});

function check(design) {
  const [{ family, terms, method }, normal] = [design, normals(design.seed)];
  const data = generate(design, normal);
  let fitted;
  try {
    fitted = fitModel(mixed, data, { formula: `y ~ x + ${terms}`, family, method });
  } catch (error) {
    expect(error.name, error.stack).toBe('TallyfitError');
    return 'refused';
  }
  expect(fitted.parameters.map(({ estimate }) => estimate)).not.toContain(NaN);
  return withArena((arena) => {
    const problem = poseMixed(arena, Table.from(data), fitted.options);
    const { x, value, log, slopes, limits } = solveMixed(arena, problem);
    if (!log.converged) return 'refused';
    const identity = tabulate(x.length, x.length, (i, j) => +(i === j));
    for (const size of [0.1, 0.3, 1, 3]) {
      const start = x.map((at, i) => (i < x.length - problem.chart.size ? at : size * normal()));
      const evaluate = withDifferences(slopes, () => identity, 1e-3, limits.upper);
      const other = newMixedLog({ maxIterations: 30, tolerance: 1e-6 });
      const { point, x: end } = maximizeNewton(evaluate, start, other, limits);
      // Laplace's approximation can rise without end at absurd variances, which is no maximum.
      const isInside = end.slice(-problem.chart.size).every((root) => Math.abs(root) < limits.upper.at(-1));
      if (other.converged && isInside) expect(point.value - value).toBeLessThan(1e-3);
    }
  });
}

test('no other start beats a converged fit', () => {
  assertAccepting(0.8, [designs, check], { seed: 16, numRuns: 40 });
});

test('a variance of 0 is found past a lower peak', () => {
  const design = { family: 'poisson', terms: '(x || g)', method: 'laplace', rows: 18, levels: 9, spread: 2, slope: 5 };
  expect(check({ ...design, seed: 1000012 })).not.toBe('refused');
});

test('a tiny variance with a correlation near ±1 ends quickly, as a boundary', () => {
  const random = createRandom({ seed: 66 });
  const [x, noise, slopes] = [100, 100, 10].map((count) => Array.from(random.normal(count)));
  const g = x.map((_, row) => row % 10);
  const y = x.map((value, row) => noise[row] + 0.25 * slopes[g[row]] * value);
  const fit = fitMixed({ x, y, g }, { formula: 'y ~ x + (x | g)', family: 'gaussian' });
  expect([fit.converged, fit.warnings[0].code]).toEqual([true, 'boundary']);
  expect(fit.iterations).toBeLessThan(15);
  // lmer's criterion, maximised by optim over the covariances of rank 1.
  expect(fit.logLik).toBeCloseTo(-139.600326411, 6);
});
