import { TallyfitError } from '../core/errors.js';
import { integer, oneOf, optional, readOptions } from '../core/options.js';
import { choleskyDropping } from '../numeric/decompose.js';
import { type Dense, entry, largestSize, toRows } from '../numeric/dense.js';
import {
  constraintChecks,
  type CovarianceConstraints,
  mergeEqualities,
  noSuchCovariance,
  projectCovariance,
} from '../numeric/nearest-covariance.js';
import { withArena } from '../wasm/bridge.js';
import { checkLength, checkSize, type MatrixInput, readMatrix, readShares, readSymmetric } from './arguments.js';

/** Each of Dykstra's steps is an eigendecomposition, and there may be hundreds. */
const MOST_PROJECTED = 500;

/** The lower Cholesky factor of a user's matrix. */
export function readFactor(value: unknown, name: string): Dense {
  const { factor, dropped } = choleskyDropping(readSymmetric(value, name), 0);
  if (dropped === 0) return factor;
  let row = 0;
  while (entry(factor, row, row) > 0) row++;
  throw new TallyfitError(
    'invalid-value',
    `\`${name}\` is not positive definite: row ${row} (counting from 0) has no variance left, given the rows before it. ` +
      '`nearestCovariance` with a positive `minEigenvalue` finds the nearest matrix that is.',
    { row },
  );
}

/** The lower triangular L with L·Lᵀ equal to a symmetric, positive definite matrix. */
export function cholesky(matrix: MatrixInput): number[][] {
  return toRows(readFactor(matrix, 'matrix'));
}

/** The options of `weightedCovariance`. */
export interface WeightedCovarianceOptions {
  /** With weights w that sum to W, the divisor is W (`'none'`, the default), W − 1 or W − Σw²/W. */
  correction?: 'none' | 'frequency' | 'reliability';
}

/** The divisor, as a share of the total weight. */
function divisorShare(
  correction: WeightedCovarianceOptions['correction'],
  shares: Float64Array,
  total: number,
): number {
  if (correction === 'none') return 1;
  if (correction === 'frequency') return (total - 1) / total;
  // 1 − Σs² as a sum over pairs, which does not cancel when one weight dwarfs the rest.
  let [pairs, before] = [0, 0];
  for (const share of shares) {
    pairs += share * before;
    before += share;
  }
  return 2 * pairs;
}

/** The weighted mean and covariance of the rows of `matrix`. Without weights, each row has weight 1. */
export function weightedCovariance(
  matrix: MatrixInput,
  weights?: ArrayLike<number> | null,
  options?: WeightedCovarianceOptions,
): {
  /** Each column's weighted mean. */
  mean: number[];
  /** The columns' weighted covariance. */
  covariance: number[][];
} {
  const { correction } = readOptions(options, {
    correction: optional(oneOf(['none', 'frequency', 'reliability']), 'none'),
  });
  const { rows, columns, data } = readMatrix(matrix, 'matrix');
  checkSize('The covariance', columns, columns);
  const { shares, total } = readShares(weights ?? new Float64Array(rows).fill(1), 'weights');
  checkLength('weights', shares.length, rows, 'one for each row');
  const divisor = divisorShare(correction, shares, total);
  if (!(divisor > 0)) {
    const needed =
      correction === 'frequency' ? `weights that sum to more than 1, not ${total}` : 'two rows with weight';
    throw new TallyfitError(
      'not-estimable',
      `The ${correction} correction needs ${needed}. Add rows, or leave it out.`,
    );
  }
  return withArena((arena, kernels) => {
    const [mean, sums] = [arena.f64(columns), arena.f64(columns * columns)];
    const scratch = arena.f64(kernels.gramScratch(columns)).ptr;
    kernels.weightedCovariance(mean.ptr, sums.ptr, arena.f64(data).ptr, arena.f64(shares).ptr, rows, columns, scratch);
    const covariance = sums.view;
    for (let i = 0; i < covariance.length; i++) covariance[i] /= divisor;
    if (!(largestSize(covariance) < Infinity)) {
      throw new TallyfitError(
        'invalid-value',
        'The covariance of `matrix` overflows. Use larger units for its columns.',
      );
    }
    return { mean: Array.from(mean.view), covariance: toRows({ rows: columns, columns, data: covariance }) };
  });
}

/** Variables are named by their index, from 0. */
export type NearestCovarianceOptions = CovarianceConstraints<number>;

function readConstraints(options: unknown, n: number): NearestCovarianceOptions {
  const constraints = readOptions(options, constraintChecks(integer(0, n - 1), '[row, column, value]'));
  const repeated = constraints.blocks?.flat().find((member, at, members) => members.indexOf(member) !== at);
  if (repeated !== undefined) {
    throw new TallyfitError(
      'invalid-option',
      `\`blocks\` lists ${repeated} twice. A variable can be in one block only.`,
    );
  }
  return constraints;
}

/** The covariance matrix that meets the constraints and is nearest, in the Frobenius norm, to a symmetric matrix. */
export function nearestCovariance(matrix: MatrixInput, options?: NearestCovarianceOptions): number[][] {
  const start = readSymmetric(matrix, 'matrix');
  checkSize('The nearest covariance', start.rows, start.rows, MOST_PROJECTED ** 2);
  const constraints = readConstraints(options, start.rows);
  const { minEigenvalue = 0 } = constraints;
  const { fixed, groups } = mergeEqualities(start.rows, constraints);
  const nearest = projectCovariance(start, { fixed, groups }, minEigenvalue);
  if (!nearest) throw noSuchCovariance(`the fixed entries force an eigenvalue below ${minEigenvalue}`);
  return toRows(nearest);
}
