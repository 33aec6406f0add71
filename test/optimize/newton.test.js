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

test.each([
  [
    'a saddle',
    ([x, y]) => ({
      value: x * y - (x ** 4 + y ** 4) / 4,
      gradient: Float64Array.of(y - x ** 3, x - y ** 3),
      information: fromRows([
        [3 * x * x, -1],
        [-1, 3 * y * y],
      ]),
    }),
    0.5,
  ],
  [
    'an inflection on a bent ridge',
    ([x, y]) => ({
      value: -(x ** 3) / 3 - x ** 4 / 4 - 50 * (y - x * x) ** 2,
      gradient: Float64Array.of(-x * x - x ** 3 + 200 * x * (y - x * x), -100 * (y - x * x)),
      information: fromRows([
        [2 * x + 603 * x * x - 200 * y, -200 * x],
        [-200 * x, 100],
      ]),
    }),
    1 / 12,
  ],
])('steps off %s, and does not call it converged when out of iterations', (_, surface, top) => {
  const [log, short] = [newLog(), newLog({ maxIterations: 1 })];
  expectNear(maximizeNewton(surface, [0, 0], log).point.value, top, 1e-12);
  maximizeNewton(surface, [0, 0], short);
  expect([log.converged, short.converged]).toEqual([true, false]);
});

test('leaves a bound at which the slope is 0 and the function curves upward', () => {
  const well = ([x]) => ({
    value: x ** 2 / 2 - x ** 4 / 4,
    gradient: Float64Array.of(x - x ** 3),
    information: fromRows([[3 * x * x - 1]]),
  });
  expectNear(maximizeNewton(well, [0], newLog(), { lower: [0] }).x, [1], 1e-7);
});
