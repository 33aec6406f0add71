// What one Monte Carlo E step says about where the maximum lies. EM shortens Newton's step, in each of some
// directions, by the share of the complete information that is observed; dividing by it accelerates EM (Louis 1982).
import { choleskyDropping, invertLower, symmetricEigen } from '../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  type Dense,
  dot,
  largestSize,
  multiply,
  plusScaled,
  rowOf,
  sandwich,
  tabulate,
} from '../numeric/dense.js';
import { chiSquareQuantile } from '../numeric/special.js';

/** Monte Carlo estimates at one point, in the problem's coordinates. */
export interface Slopes {
  /** The posterior mean of the complete-data score. */
  score: Float64Array;
  /** The covariance of `score` over seeds. */
  scoreNoise: Dense;
  /** Louis's: the posterior mean of the complete-data information, less the posterior covariance of the score. */
  information: Dense;
}

/** Free coordinates around a point, in which the complete information is about the identity. */
export interface Frame {
  /** A row for each coordinate, with its slope in the problem's own. */
  jacobian: Dense;
  /** The observed information in these coordinates. */
  information: Dense;
  /** Where a step leads, shortened if it is rash. Null if nowhere. */
  move(step: Float64Array): Float64Array | null;
}

/** For a problem in which every point is allowed. A move is the M step to `next`, plus what the step has beyond it. */
export function whitenedFrame({ score, information }: Slopes, completeInformation: Dense, next: Float64Array): Frame {
  const jacobian = invertLower(choleskyDropping(completeInformation, 1e-14).factor);
  return {
    jacobian,
    information: sandwich(jacobian, information),
    move(step) {
      const beyond = applyTransposed(jacobian, plusScaled(step, -1, apply(jacobian, score)));
      return plusScaled(next, 1 / Math.max(largestSize(beyond), 1), beyond);
    },
  };
}

/** A share below this is rounding error. */
const LEAST_SHARE = 1e-9;
/**
 * A direction with a step and an error below this many standard errors is idle: the likelihood is flat along it, or
 * levels off, as in separation. More draws would not settle its information, and the fit need not wait for that.
 */
const IDLE = 1e-3;

export class EmStep {
  /** Whether the information is positive, idle directions apart. Below, a negative share counts by its size. */
  readonly isPositive: boolean;
  readonly #slopes: Slopes;
  readonly #frame: Frame;
  /** As rows: the directions in which the information is diagonal, in the frame's coordinates and the problem's. */
  readonly #vectors: Dense;
  readonly #directions: Dense;
  // Along each direction: the share, the score, the score's variance over seeds, and what `distance` measures.
  readonly #shares: Float64Array;
  readonly #along: Float64Array;
  readonly #noise: Float64Array;
  readonly #distances: Float64Array;

  constructor(slopes: Slopes, frame: Frame) {
    const { values, vectors } = symmetricEigen(frame.information);
    this.#slopes = slopes;
    this.#frame = frame;
    this.#vectors = vectors;
    this.#directions = multiply(vectors, frame.jacobian);
    this.#shares = values.map((share) => Math.max(Math.abs(share), LEAST_SHARE));
    this.#along = apply(this.#directions, slopes.score);
    this.#noise = this.#diagonalOf(slopes.scoreNoise).map(Math.abs);
    this.#distances = this.#shares.map((share, k) => Math.sqrt(Math.max(this.#along[k] ** 2, this.#noise[k]) / share));
    this.isPositive = values.every((share, k) => share > LEAST_SHARE || this.#distances[k] < IDLE);
  }

  #diagonalOf(matrix: Dense): Float64Array {
    const product = multiply(this.#directions, matrix);
    return this.#shares.map((_, k) => dot(rowOf(product, k), rowOf(this.#directions, k)));
  }

  /** The inverse of the information, in the problem's coordinates. */
  vcov(): Dense {
    const { rows, columns, data } = this.#directions;
    const root = tabulate(rows, columns, (k, j) => data[k * columns + j] / Math.sqrt(this.#shares[k]));
    return multiply(root, root, 'first');
  }

  /** The larger of the Newton step and its Monte Carlo error, in standard errors, in the worst direction. */
  get distance(): number {
    return largestSize(this.#distances);
  }

  /** How far each share has moved since the `earlier` information, as a part of itself. */
  doubts(earlier: Dense): Float64Array {
    const { information } = this.#slopes;
    const change = this.#diagonalOf({ ...information, data: plusScaled(information.data, -1, earlier.data) });
    return change.map((value, k) => (this.#distances[k] < IDLE ? 0 : Math.abs(value) / this.#shares[k]));
  }

  /** Where Newton's step leads. It is at most `reach` times EM's, and no share is trusted below its change. */
  advance(reach = Infinity, doubts?: Float64Array): Float64Array | null {
    const lengths = this.#shares.map(
      (share, k) => this.#along[k] / Math.max(share, Math.min(share * (doubts?.[k] ?? 0), 1), 1 / reach),
    );
    return this.#frame.move(applyTransposed(this.#vectors, lengths));
  }

  /**
   * Booth and Hobert's test: whether no step at all lies in the step's 75% confidence region. The region is a ball in
   * standard errors, with Satterthwaite's chi-square, since some directions may have no noise. An accelerated point
   * carries the last iteration's error, so the `earlier` noise counts too.
   */
  isSwamped(earlier: Dense): boolean {
    const noise = this.#diagonalOf(earlier).map((variance, k) => (variance + this.#noise[k]) / this.#shares[k]);
    const length = this.#along.reduce((sum, slope, k) => sum + slope ** 2 / this.#shares[k], 0);
    const total = noise.reduce((sum, variance) => sum + variance, 0);
    const df = total ** 2 / dot(noise, noise);
    return total > 0 && length < (total / df) * chiSquareQuantile(0.75, df);
  }
}
