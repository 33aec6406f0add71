export { TallyfitError } from '../core/errors.js';
export type { MatrixInput } from './arguments.js';
export { cholesky, nearestCovariance, weightedCovariance } from './matrices.js';
export type { NearestCovarianceOptions, WeightedCovarianceOptions } from './matrices.js';
export { createRandom } from './random.js';
export type { Random, RandomOptions } from './random.js';
export { sparseCholesky } from './sparse.js';
export type { SparseFactor, SparseMatrix } from './sparse.js';
export { digamma, lgamma, trigamma } from './special.js';
