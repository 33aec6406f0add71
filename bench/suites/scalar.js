// The shipped build beside the same kernels with each vector instruction replaced by scalar ones (see ../scalar/).
// That measures the instructions alone: the scalar build keeps the pairs and masks, which scalar source would not.
import { deepStrictEqual } from 'node:assert';
import * as main from '../../dist/esm/index.js';
import * as math from '../../dist/esm/math.js';
import { timeInTurns } from '../harness.js';
import { COUNT, kernelInputs } from '../kernel-tasks.js';
import { mixedResponses, twoCounts, twoCountsOnSlope } from '../latent-designs.js';
import { loadScalarBuild } from '../scalar/load.js';

export const title = 'SIMD against scalar';
export const about = `The scalar build is the shipped module with each vector instruction rewritten as scalar ones (\`bench/scalar/\`). It
measures the instructions alone. Quadrature of two counts gains little or nothing.`;

/** @typedef {Awaited<ReturnType<typeof loadScalarBuild>>} Build */

/** @returns {Record<string, (build: Build) => unknown>} */
function tasks() {
  const { x, rows, weights, covariances } = kernelInputs(math);
  const predictors = rows[0].map((_, j) => `x${j}`);
  const data = Object.fromEntries(predictors.map((name, j) => [name, Float64Array.from(rows, (row) => row[j])]));
  const random = math.createRandom();
  data.y = data.x0.map((value) => random.poisson(1, { mean: Math.exp(1 + value / 2) })[0]);
  /** @param {import('../latent-designs.js').Design} design @returns {(build: Build) => unknown} */
  const latentFit = (design) => (build) => build.main.fitLatentGaussian(design.data, design.options).vcov;
  return {
    [`lgamma, ${COUNT} values`]: (build) => build.math.lgamma(x),
    [`digamma, ${COUNT} values`]: (build) => build.math.digamma(x),
    [`trigamma, ${COUNT} values`]: (build) => build.math.trigamma(x),
    'cholesky, 200 × 200': (build) => build.math.cholesky(covariances[1]),
    'weightedCovariance, 10000 × 20': (build) => build.math.weightedCovariance(rows, weights),
    'quadrature, 2 counts, 400 rows that merge': latentFit(twoCounts()),
    'quadrature, 2 counts, 20,000 rows': latentFit(twoCountsOnSlope(20_000)),
    'ep, 9 mixed responses, 200 rows': latentFit(mixedResponses({ rows: 200 })),
    'fitGlm, Poisson, 10000 × 20': (build) =>
      build.main.fitGlm(data, { response: 'y', family: 'poisson', predictors }).vcov,
  };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const builds = [{ main, math }, await loadScalarBuild()];
  for (const [task, work] of Object.entries(tasks())) {
    deepStrictEqual(work(builds[0]), work(builds[1]), `The builds differ on ${task}`);
    const [ms, scalar] = timeInTurns(
      builds.map((build) => () => work(build)),
      0.15,
    );
    yield { task, ms, peer: { name: 'our build without SIMD', ms: scalar }, check: 'the same bits' };
  }
}
