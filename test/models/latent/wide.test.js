import { readFileSync } from 'node:fs';
import { inverse, Matrix, CholeskyDecomposition } from 'ml-matrix';
import { expect, test } from 'vitest';
import { readCsv } from '../../../src/csv/index.js';
import { fitLatentGaussian } from '../../../src/index.js';
import { expectNear } from '../../support/expect.js';
import { alike, drawn, listed } from './brute-force.js';

test.each([15, 16, 17, 18, 19, 23])('the likelihood of %i gaussian responses is the normal density', (count) => {
  const names = Array.from({ length: count }, (_, j) => `y${j}`);
  const options = { responses: listed(Object.fromEntries(names.map((name) => [name, 'gaussian']))) };
  const rows = 60;
  const { data } = drawn(rows, { ...options, predictors: ['x'] }, alike(names, { slope: 1, rho: 0.6 }));
  const centred = new Matrix(names.map((name) => Array.from(data[name]))).center('row');
  const sigma = centred.mmul(centred.transpose()).div(rows);
  const symmetric = Matrix.add(sigma, sigma.transpose()).div(2);
  const logRoot = new CholeskyDecomposition(symmetric).lowerTriangularMatrix
    .diag()
    .reduce((s, x) => s + Math.log(x), 0);
  const squares = inverse(sigma).mmul(centred).mul(centred).sum();
  const fit = fitLatentGaussian(data, { ...options, method: 'ep' });
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, -rows * (logRoot + (count / 2) * Math.log(2 * Math.PI)) - squares / 2, 1e-5);
});

test('rare fishes do not make the search crawl', () => {
  const tows = readCsv(readFileSync(new URL('../../../examples/data/shelf-fish.csv', import.meta.url)));
  const species = Object.keys(tows).filter((name, column) => /^[A-Z]/.test(name) && column % 2 === 0);
  const fit = fitLatentGaussian(tows, {
    responses: Object.fromEntries(species.map((name) => [name, 'poisson'])),
    exposure: 'distance_nm',
  });
  // The maximum as Newton's method finds it, with the exact Hessian.
  const top = -14125.968996;
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, top, 1e-4);
  expect(fit.trace.findIndex(({ logLik }) => logLik > top - 0.1)).toBeLessThan(40);
}, 120_000);
