import { expect, test } from 'vitest';
import { fromRows } from '../../src/numeric/dense.js';
import { IterationLog } from '../../src/optimize/iteration-log.js';
import { maximizeNewton } from '../../src/optimize/newton.js';
import { expectNear } from '../support/expect.js';

/** Rosenbrock's valley, upside down: its top is at (1, 1), and it is not concave. */
const ridge = ([x, y]) => ({
  value: -((1 - x) ** 2) - 100 * (y - x * x) ** 2,
  gradient: Float64Array.of(2 * (1 - x) + 400 * x * (y - x * x), -200 * (y - x * x)),
  information: fromRows([
    [2 - 400 * y + 1200 * x * x, -400 * x],
    [-400 * x, 200],
  ]),
});
const newLog = (control = {}) => new IterationLog(control, { maxIterations: 100, tolerance: 1e-16 });

test('climbs from where the function is not concave', () => {
  const log = newLog();
  expectNear(maximizeNewton(ridge, [-1, 3], log).x, [1, 1], 1e-7);
  expect(log.converged).toBe(true);
});

test('stops at a bound, and says which coordinates are free', () => {
  const { x, free } = maximizeNewton(ridge, [0, 0], newLog(), { upper: [0.5, Infinity] });
  expectNear(x, [0.5, 0.25], 1e-9);
  expect(free).toEqual([1]);
});

test.each([{ maxIterations: 2 }, { onProgress: () => false }])('is not converged when stopped early', (control) => {
  const log = newLog(control);
  maximizeNewton(ridge, [-1, 3], log);
  expect(log.converged).toBe(false);
  expect(log.warnings()[0].code).toBe('not-converged');
});
