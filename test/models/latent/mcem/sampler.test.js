// The E step against quadrature, which shares neither its draws nor its formulas for the posterior's moments.
import { describe, expect, test } from 'vitest';
import { Table } from '../../../../src/data/table.js';
import { toPoint, toVector } from '../../../../src/models/latent/mcem/coordinates.js';
import { maximiser } from '../../../../src/models/latent/mcem/m-step.js';
import { momentStart } from '../../../../src/models/latent/mcem/moments.js';
import { sampleRows } from '../../../../src/models/latent/mcem/sampler.js';
import { readLatentOptions } from '../../../../src/models/latent/options.js';
import { poseProblem } from '../../../../src/models/latent/problem.js';
import { findStart } from '../../../../src/models/latent/start.js';
import { entry, toRows } from '../../../../src/numeric/dense.js';
import { memoryUse, withArena } from '../../../../src/wasm/bridge.js';
import { expectNear } from '../../../support/expect.js';
import { gammaPoisson, mixed, PAIR, simulated, twoCounts } from './cases.js';

const posed = ([data, options], work) =>
  withArena((arena) => {
    const problem = poseProblem(arena, Table.from(data), readLatentOptions(options));
    return work(problem, findStart(problem));
  });

const sample = (problem, position, size, isChain = false) =>
  sampleRows(problem, position, {
    size,
    isChain,
    stream: { seed: 1, stream: 0 },
    propagates: false,
    derivatives: { louisShare: 0.5 },
  });

const meanScore = (scores) =>
  Float64Array.from(toRows(scores)[0], (_, i) => toRows(scores).reduce((sum, row) => sum + row[i], 0) / scores.rows);

describe('the E step', () => {
  test.each([
    ['two counts', twoCounts(30), false],
    ['two counts by the chain', twoCounts(30), true],
    ['every family', mixed(20), false],
    ['every family by the chain', mixed(20), true],
    // Its weights are the most uneven, so it takes more draws for the same error.
    ['a latent variance', gammaPoisson(20), false, 65536],
  ])('gives the score and information of %s', (_, table, isChain, draws = 16384) => {
    posed(table, (problem, start) => {
      const exact = problem.rows.sum(start, { method: 'quadrature', digits: 16 }, 'hessian', problem.sample.n);
      const sampled = sample(problem, start, draws, isChain);
      const scale = (i) => Math.sqrt(Math.abs(entry(exact.information, i, i))) + 1;
      const lower = toRows(exact.sigmaGradient).flatMap((row, j) => row.slice(0, j + 1));
      const gradient = [...exact.betaGradient, ...lower.map((slope) => 2 * slope)];
      meanScore(sampled.scores).forEach((score, i) => expectNear(score, gradient[i], 0.04 * scale(i), `score ${i}`));
      toRows(sampled.information).forEach((row, i) =>
        row.forEach((value, j) =>
          expectNear(value, entry(exact.information, i, j), 0.12 * scale(i) * scale(j), `information ${i}, ${j}`),
        ),
      );
      if (!isChain) expectNear(sampled.logLik, exact.value, 0.06);
    });
  });

  test('needs no more memory for more draws', () => {
    posed(twoCounts(4), (problem, start) => {
      sample(problem, start, 128);
      const before = memoryUse();
      sample(problem, start, 2 ** 19);
      expect(memoryUse()).toEqual(before);
    });
  });
});

describe('the M step', () => {
  const data = { a: [1, 2, 4, 9], b: [2, 1, 5, 4] };
  const step = (covariance) =>
    posed([data, { responses: { a: 'gaussian', b: 'gaussian' }, covariance }], (problem, start) => {
      const from = { beta: start.beta.map((value) => value + 1), sigma: start.sigma };
      const { scores, information, precision, crossed } = sample(problem, from, 128);
      return maximiser(problem)(toPoint(toVector(from), { score: meanScore(scores), information }, precision), crossed);
    });

  test('is the mean and covariance where the latents are observed', () => {
    const { beta, sigma } = step('full');
    expectNear(beta, [4, 3], 1e-6);
    expectNear(sigma.data, [9.5, 3, 3, 2.5], 1e-6);
  });

  test('under a constraint is the likeliest covariance, not the nearest', () => {
    // With var(a) fixed, the regression of b on a keeps its slope and its residual variance.
    const slope = 3 / 9.5;
    expectNear(step({ fixed: [['a', 'a', 2]] }).sigma.data, [2, 2 * slope, 2 * slope, 2.5 - 7.5 * slope ** 2], 2e-3);
  });
});

test.each([
  ['poisson', 'poisson'],
  [
    { family: 'binomial', trials: 'trials' },
    { family: 'poisson', exposure: 'effort' },
  ],
  [{ family: 'gamma', dispersion: 0.2 }, 'lognormal'],
])('the method of moments finds the truth of a large sample of %o and %o', (a, b) => {
  const { beta, sigma } = posed(simulated(30000, { responses: { a, b } }, PAIR), momentStart);
  expectNear([...beta, ...sigma.data], [0.5, 0.5, 0.6, -0.3, -0.3, 1], 0.07);
});
