// The work that the suites `kernels` and `scalar` both time, through `tallyfit/math`.

/** @typedef {typeof import('../src/math/index.js')} MathEntry */

export const COUNT = 100_000;

/**
 * Simulated arguments. `x` is log-uniform from 0.1 to 1000, in no order, so that it crosses every branch.
 * @param {MathEntry} math
 * @returns {{ x: Float64Array, rows: number[][], weights: Float64Array, covariances: number[][][] }}
 */
export function kernelInputs({ createRandom, weightedCovariance }) {
  const random = createRandom();
  /** @param {number} count @param {number} columns @returns {number[][]} */
  const table = (count, columns) => Array.from({ length: count }, () => Array.from(random.normal(columns)));
  return {
    x: random.uniform(COUNT).map((u) => 10 ** (4 * u - 1)),
    rows: table(10_000, 20),
    weights: random.uniform(10_000),
    covariances: [20, 200].map((n) => weightedCovariance(table(2 * n, n)).covariance),
  };
}
