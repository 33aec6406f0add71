// Each kernel on arrays, through the public entry, beside the best that JavaScript has.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import * as math from '../../dist/esm/math.js';
import { sameAnswer, time } from '../harness.js';
import { COUNT, kernelInputs } from '../kernel-tasks.js';

export const title = 'Kernels';
export const about = `Draws are checked against the exact moments, as the two sides' streams differ. There is no row for a binomial of many
trials, because @stdlib's binomial(500, 0.3) fails that check.`;

/** @typedef {import('../harness.js').Result} Result */

const BRIEFLY = { seconds: 0.3 };

/** Method, parameters, mean and variance. Small and large parameters take different algorithms, on both sides. */
const DRAWS = /** @type {const} */ ([
  ['normal', { mean: 0, sd: 1 }, 0, 1],
  ['gamma', { shape: 0.5, rate: 1 }, 0.5, 0.5],
  ['gamma', { shape: 5, rate: 1 }, 5, 5],
  ['beta', { alpha: 0.5, beta: 0.5 }, 0.5, 0.125],
  ['beta', { alpha: 2, beta: 3 }, 0.4, 0.04],
  ['poisson', { mean: 4 }, 4, 4],
  ['poisson', { mean: 200 }, 200, 200],
  ['binomial', { trials: 12, probability: 0.3 }, 3.6, 2.52],
]);

/** @param {string} name @returns {Promise<Function | null>} */
async function stdlib(name) {
  try {
    return (await import(`@stdlib/${name}`)).default;
  } catch (error) {
    if (error.code === 'ERR_MODULE_NOT_FOUND') return null;
    throw error;
  }
}

let loops = 0;

/**
 * A loop of its own for each peer, numbered because V8 shares code of the same text. A shared loop would see many
 * callees and inline none, which would flatter us.
 * @param {Function} peer @param {string} argument
 * @returns {(x?: Float64Array) => Float64Array}
 */
function loopOver(peer, argument) {
  const loop = `for (let i = 0; i < out.length; i++) out[i] = peer(${argument});`;
  const body = `return (x) => { const out = new Float64Array(${COUNT}); ${loop} return out; }; // ${loops++}`;
  return new Function('peer', body)(peer);
}

/**
 * @template Ours, Theirs
 * @param {string} task @param {() => Ours} ours
 * @param {string} name @param {(() => Theirs) | null} theirs
 * @param {(ours: Ours, theirs: Theirs) => string} compare
 * @returns {Result}
 */
function race(task, ours, name, theirs, compare) {
  const check = theirs ? compare(ours(), theirs()) : 'run `npm ci --prefix bench` for the peer';
  return { task, ms: time(ours, BRIEFLY), peer: theirs && { name, ms: time(theirs, BRIEFLY) }, check };
}

/** Relative above 1 and absolute below. @param {ArrayLike<number>} ours @param {ArrayLike<number>} theirs @returns {string} */
function sameValues(ours, theirs) {
  let worst = 0;
  for (let i = 0; i < theirs.length; i++) {
    worst = Math.max(worst, Math.abs(ours[i] - theirs[i]) / Math.max(1, Math.abs(theirs[i])));
  }
  sameAnswer('the largest difference', worst, 0, 1e-13);
  return `every value within ${worst.toExponential(0)}`;
}

/**
 * The generators differ, so each side is compared with the exact moments.
 * @param {number} mean @param {number} variance
 * @returns {(ours: Float64Array, theirs: Float64Array) => string}
 */
function sameMoments(mean, variance) {
  /** @param {Float64Array} draws @returns {number} */
  const miss = (draws) => {
    const errors = math.weightedCovariance(Array.from(draws, (x) => [x - mean, (x - mean) ** 2 - variance]));
    return Math.max(...errors.mean.map((error, j) => Math.abs(error) / Math.sqrt(errors.covariance[j][j] / COUNT)));
  };
  return (ours, theirs) => {
    sameAnswer('the larger miss, in standard errors,', Math.max(miss(ours), miss(theirs)), 0, 4);
    return `mean and variance within ${miss(ours).toFixed(1)} standard errors, the peer's ${miss(theirs).toFixed(1)}`;
  };
}

/**
 * ml-matrix has no weighted covariance. This is its quickest route: centre, scale by the weights' roots, multiply.
 * @param {Matrix} matrix @param {Float64Array} weights @returns {Matrix}
 */
function peerCovariance(matrix, weights) {
  const total = weights.reduce((sum, weight) => sum + weight);
  const shares = weights.map((weight) => weight / total);
  const mean = Matrix.rowVector(shares).mmul(matrix);
  const scaled = matrix.clone().subRowVector(mean).mulColumnVector(shares.map(Math.sqrt));
  return scaled.gram();
}

/** @returns {AsyncGenerator<Result>} */
export default async function* run() {
  const { x, rows, weights, covariances } = kernelInputs(math);
  for (const [name, peerName] of Object.entries({ lgamma: 'gammaln', digamma: 'digamma', trigamma: 'trigamma' })) {
    const peer = await stdlib(`math-base-special-${peerName}`);
    const loop = peer && loopOver(peer, 'x[i]');
    yield race(`${name}, ${COUNT} values`, () => math[name](x), '@stdlib', loop && (() => loop(x)), sameValues);
  }
  for (const [method, parameters, mean, variance] of DRAWS) {
    const random = math.createRandom();
    const peer = await stdlib(`random-base-${method}`);
    const loop = peer && loopOver(peer.factory(...Object.values(parameters), { seed: 1 }), '');
    const task = `${method}(${Object.values(parameters).join(', ')}), ${COUNT} draws`;
    yield race(task, () => random[method](COUNT, parameters), '@stdlib', loop, sameMoments(mean, variance));
  }
  /** @param {number[][]} ours @param {Matrix} theirs @returns {string} */
  const sameMatrix = (ours, theirs) => sameValues(ours.flat(), theirs.to1DArray());
  for (const matrix of covariances.map((covariance) => new Matrix(covariance))) {
    const theirs = () => new CholeskyDecomposition(matrix).lowerTriangularMatrix;
    yield race(
      `cholesky, ${matrix.rows} × ${matrix.rows}`,
      () => math.cholesky(matrix),
      'ml-matrix',
      theirs,
      sameMatrix,
    );
  }
  const table = new Matrix(rows);
  const ours = () => math.weightedCovariance(table, weights).covariance;
  const task = `weightedCovariance, ${table.rows} × ${table.columns}`;
  yield race(task, ours, 'ml-matrix', () => peerCovariance(table, weights), sameMatrix);
}
