import { inverse, Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { fitLatentGaussian, likelihoodRatioTest } from '../../../src/index.js';
import { Table } from '../../../src/data/table.js';
import { readLatentOptions } from '../../../src/models/latent/options.js';
import { poseProblem } from '../../../src/models/latent/problem.js';
import { fromRows } from '../../../src/numeric/dense.js';
import { withArena } from '../../../src/wasm/bridge.js';
import { expectError, expectNear } from '../../support/expect.js';
import { alike, curvatureAt, drawn, listed, valuesOf } from './brute-force.js';

const estimates = (fit) => fit.parameters.map(({ estimate }) => estimate);

describe.each(['quadrature', 'ep', 'pql'])('%s', (method) => {
  test('with all-gaussian responses is multivariate least squares', () => {
    const names = ['a', 'b', 'c', 'd', 'e'];
    const options = {
      responses: listed(Object.fromEntries(names.map((name) => [name, 'gaussian']))),
      predictors: ['x'],
    };
    const { data } = drawn(50, options, alike(names, { slope: 1, rho: 0.9 }));
    const x = new Matrix(data.x.map((value) => [1, value]));
    const y = new Matrix(names.map((name) => data[name])).transpose();
    const beta = solve(x, y);
    const residuals = Matrix.sub(y, x.mmul(beta));
    const sigma = residuals.transpose().mmul(residuals).div(50);
    const fit = fitLatentGaussian(data, { ...options, method });
    expectNear(estimates(fit).slice(0, 10), beta.transpose().to1DArray(), 1e-9);
    expectNear(fit.covariance, sigma.to2DArray(), 1e-8);
    expectNear(
      fit.parameter('c ~ x').stdError,
      Math.sqrt(sigma.get(2, 2) * inverse(x.transpose().mmul(x)).get(1, 1)),
      1e-8,
    );
    expectNear(fit.parameter('var(a)').stdError, sigma.get(0, 0) * Math.sqrt(2 / 50), 1e-8);
  });
});

describe('ep', () => {
  const responses = listed({
    a: 'poisson',
    b: { family: 'binomial', trials: 'tries' },
    c: { family: 'gamma', dispersion: 0.4 },
    d: 'gaussian',
  });
  const model = drawn(150, { responses }, alike(['a', 'b', 'c', 'd']));
  for (let row = 0; row < 30; row++) model.data['abcd'[row % 4]][row] = null;

  test('is exact for independent latents', () => {
    const [ep, exact] = ['ep', 'quadrature'].map((method) =>
      fitLatentGaussian(model.data, { responses, method, covariance: 'diagonal' }),
    );
    expectNear(ep.logLik, exact.logLik, 2e-4);
    expectNear(estimates(ep), estimates(exact), 2e-4);
  });

  test('is within a fiftieth of a standard error of quadrature', () => {
    const [ep, exact] = ['ep', 'quadrature'].map((method) => fitLatentGaussian(model.data, { responses, method }));
    expect(ep).toMatchObject({ method: 'ep', logLikKind: 'approximate', converged: true });
    exact.parameters.forEach(({ estimate, stdError, name }, i) => {
      expectNear(ep.parameters[i].estimate, estimate, stdError / 50, name);
      expectNear(ep.parameters[i].stdError, stdError, stdError / 50, name);
    });
  });

  test('has the standard errors that differences of its own likelihood give', () => {
    const names = ['a', 'b', 'c'];
    const options = { responses: listed({ a: 'poisson', b: 'bernoulli', c: 'poisson' }), method: 'ep' };
    const { data } = drawn(200, options, alike(names, { intercept: -1, variance: 2, rho: 0.6, unit: ['b'] }));
    const fit = fitLatentGaussian(data, options);
    const { distances, stdErrors } = withArena((arena) => {
      const { rows } = poseProblem(arena, Table.from(data), readLatentOptions(options));
      return curvatureAt(fit, (moves) => {
        const value = valuesOf(fit, moves);
        const beta = Float64Array.from(names, (name) => value(`${name} ~ (Intercept)`));
        const sigma = fromRows(names.map((a) => names.map((b) => value(a === b ? `var(${a})` : `cov(${a}, ${b})`))));
        return rows.sum({ beta, sigma }, { method: 'ep', digits: 30, tolerance: 1e-9 }, 'gradient', 200).value;
      });
    });
    expectNear(
      distances,
      distances.map(() => 0),
      5e-3,
    );
    expectNear(
      fit.parameters.map(({ stdError }, i) => stdError / stdErrors[i]),
      stdErrors.map(() => 1),
      2e-3,
    );
  });

  test('is the default above three integrated latents, and its costly standard errors wait', () => {
    const names = Array.from({ length: 22 }, (_, j) => `s${j}`);
    const options = { responses: Object.fromEntries(names.map((name) => [name, 'poisson'])) };
    const { data } = drawn(1600, options, alike(names, { intercept: 2 }));
    const fit = fitLatentGaussian(data, options);
    expect(fit).toMatchObject({ method: 'ep', converged: true });
    expect(Object.getOwnPropertyDescriptor(fit.parameters[0], 'stdError').get).toBeTypeOf('function');
    data.s0.fill(0);
    // The log of a count with mean m has a variance near var + 1/m.
    expectNear(fit.parameter('s0 ~ (Intercept)').stdError, Math.sqrt((0.6 + Math.exp(-2)) / 1600), 1.5e-3);
    expectError(() => fitLatentGaussian(data, { ...options, method: 'quadrature' }), { code: 'limit-exceeded' });
  });
});

describe('pql', () => {
  const responses = listed({ a: { family: 'gaussian', dispersion: 0.1 }, b: 'poisson' });
  const { data } = drawn(80, { responses }, alike(['a', 'b'], { intercept: 1.5 }));
  const dispersion = 0.7;
  const options = { responses: [responses[0], { ...responses[1], dispersion }], method: 'pql' };

  /** The paper's working log-likelihood, as a function of the parameters, at the modes that `expandedAt` gives. */
  function workingLogLik(expandedAt) {
    const unpack = (value) => ({
      mu: [value('a ~ (Intercept)'), value('b ~ (Intercept)')],
      sigma: [value('var(a)') + 0.1, value('cov(a, b)'), value('var(b)')],
    });
    const { mu, sigma } = unpack(expandedAt);
    const modes = data.b.map((y, row) => {
      const [centre, variance] = [
        mu[1] + (sigma[1] / sigma[0]) * (data.a[row] - mu[0]),
        sigma[2] - sigma[1] ** 2 / sigma[0],
      ];
      let w = Math.log(y + 0.5);
      for (let i = 0; i < 50; i++)
        w += ((y - Math.exp(w)) / dispersion - (w - centre) / variance) / (Math.exp(w) / dispersion + 1 / variance);
      return w;
    });
    return (value) => {
      const { mu, sigma } = unpack(value);
      return modes.reduce((sum, w, row) => {
        const [u, v, wide] = [
          data.a[row] - mu[0],
          w + data.b[row] * Math.exp(-w) - 1 - mu[1],
          sigma[2] + dispersion * Math.exp(-w),
        ];
        const determinant = sigma[0] * wide - sigma[1] ** 2;
        return (
          sum -
          w -
          Math.log(2 * Math.PI * Math.sqrt(determinant)) -
          (wide * u * u - 2 * sigma[1] * u * v + sigma[0] * v * v) / (2 * determinant)
        );
      }, 0);
    };
  }

  test('maximises the working likelihood at its own modes', () => {
    const fit = fitLatentGaussian(data, options);
    const working = workingLogLik(valuesOf(fit));
    expect(fit).toMatchObject({ logLikKind: 'working', converged: true });
    expectNear(fit.logLik, working(valuesOf(fit)), 1e-6);
    const { distances, stdErrors } = curvatureAt(fit, (moves) => working(valuesOf(fit, moves)), 0.01);
    expectNear(
      distances,
      distances.map(() => 0),
      1e-3,
    );
    expectNear(
      fit.parameters.map(({ stdError }) => stdError),
      stdErrors,
      1e-4,
    );
  });

  test("the paper's optimiser reaches the same point", () => {
    for (const covariance of ['full', { fixed: [['a', 'b', 0.1]], equalVariances: [['a', 'b']] }]) {
      const [newton, paper] = ['newton', 'projected-gradient'].map((optimizer) =>
        fitLatentGaussian(data, { ...options, covariance, optimizer }),
      );
      expectNear(estimates(paper), estimates(newton), 1e-4);
    }
  });

  test("its test holds the null fit's expansion points", () => {
    const [small, full] = ['diagonal', 'full'].map((covariance) => fitLatentGaussian(data, { ...options, covariance }));
    const working = workingLogLik(valuesOf(small));
    // Coordinate ascent from the full fit, by parabolas.
    const moves = full.parameters.map((_, i) => [i, 0]);
    for (let round = 0; round < 60; round++) {
      moves.forEach((move) => {
        const [down, middle, up] = [-1e-3, 0, 1e-3].map((by) => working(valuesOf(full, [...moves, [move[0], by]])));
        move[1] -= (1e-3 * (up - down)) / (2 * (up + down - 2 * middle));
      });
    }
    const { statistic, df } = likelihoodRatioTest(small, full);
    expect(df).toBe(1);
    expectNear(statistic, 2 * (working(valuesOf(full, moves)) - small.logLik), 1e-4);
  });

  test('an interval ends where its test rejects', () => {
    const full = fitLatentGaussian(data, options);
    for (const end of Object.values(full.confint('cov(a, b)', { method: 'profile' }))) {
      expectNear(
        likelihoodRatioTest(fitLatentGaussian(data, { ...options, covariance: { fixed: [['a', 'b', end]] } }), full)
          .pValue,
        0.05,
        1e-4,
      );
    }
  });

  test('a ridge shrinks the modes to the mean, where the working model is linear', () => {
    const fit = fitLatentGaussian(data, { responses: { b: 'poisson' }, method: 'pql', stabilizers: { ridge: 1e12 } });
    const mean = data.b.reduce((sum, y) => sum + y) / 80;
    const variance = data.b.reduce((sum, y) => sum + (y - mean) ** 2, 0) / 80;
    expectNear(estimates(fit), [Math.log(mean), (variance - mean) / mean ** 2], 1e-4);
  });

  test('converges where the plain iteration swings between two points', () => {
    const gamma = { responses: listed({ a: { family: 'gamma', dispersion: 0.5 } }) };
    for (let seed = 1; seed <= 12; seed++) {
      expect(
        fitLatentGaussian(drawn(100, gamma, alike(['a'], { variance: 0.05 }), seed).data, { ...gamma, method: 'pql' })
          .converged,
      ).toBe(true);
    }
  });
});
