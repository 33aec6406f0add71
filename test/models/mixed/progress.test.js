import { afterEach, expect, test, vi } from 'vitest';
import { drawRows, pose } from './brute-force.js';

afterEach(() => vi.restoreAllMocks());

test.each([
  ['exact', 'gaussian', '(1 | g) + (1 | h)'],
  ['quadrature', 'poisson', '(1 | g)'],
  ['ep', 'poisson', '(1 | g) + (1 | h)'],
  ['laplace', 'poisson', '(1 | g) + (1 | h)'],
])('a slow %s fit is heard between its iterations, and can be stopped there', (method, family, terms) => {
  const [rows, heard] = [drawRows(family, { across: 0.7 }), []];
  const quiet = pose(family, rows, terms, { method }).fit;
  let now = 0;
  vi.spyOn(Date, 'now').mockImplementation(() => (now += 60_000));
  const { fit } = pose(family, rows, terms, { method, onProgress: (progress) => void heard.push(progress) });
  expect(heard[0]).toEqual({ iteration: 0, logLik: null });
  expect(heard.length).toBeGreaterThan(fit.iterations + 1);
  expect(fit.parameters).toEqual(quiet.parameters);
  const stop = vi.fn(() => false);
  expect(pose(family, rows, terms, { method, onProgress: stop }).fit.converged).toBe(false);
  expect(stop).toHaveBeenCalledTimes(1);
});
