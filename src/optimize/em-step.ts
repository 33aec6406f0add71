// What one Monte Carlo E step says about where the maximum lies. EM shortens Newton's step, in each of some
// directions, by the share of the complete information that is observed; dividing by it accelerates EM (Louis 1982).
import { choleskyDropping, invertLower, symmetricEigen } from '../numeric/decompose.js';
import { apply, applyTransposed, type Dense, dot, multiply, rowOf, sandwich, tabulate } from '../numeric/dense.js';
import { chiSquareQuantile } from '../numeric/special.js';

/** Monte Carlo estimates at one point, in the problem's coordinates. */
export interface Slopes {
  /** The posterior mean of the complete-data score. */
  score: Float64Array;
  /** The covariance of `score` over seeds. */
  scoreNoise: Dense;
  /** The complete-data information, or any positive definite stand-in for which the M step is about its inverse times `score`. */
  completeInformation: Dense;
  /** Louis's: the posterior mean of the complete-data information, less the posterior covariance of the score. */
  information: Dense;
}

/** A share below this is rounding error. */
const LEAST_SHARE = 1e-9;

/** The diagonal of A·S·Aᵀ. */
function variancesAlong(a: Dense, s: Dense): Float64Array {
  const product = multiply(a, s);
  return new Float64Array(a.rows).map((_, k) => dot(rowOf(product, k), rowOf(a, k)));
}

export class EmStep {
  /** As rows: the directions in which the complete information is the identity and the observed one diagonal. */
  readonly #directions: Dense;
  readonly #shares: Float64Array;
  readonly #slopes: Slopes;
  /** The score along each direction. */
  readonly #along: Float64Array;
  readonly isPositive: boolean;
  /** From the information, with any negative share made positive. */
  readonly vcov: Dense;

  constructor(slopes: Slopes) {
    const whitening = invertLower(choleskyDropping(slopes.completeInformation, 1e-14).factor);
    const { values, vectors } = symmetricEigen(sandwich(whitening, slopes.information));
    const directions = multiply(vectors, whitening);
    const size = values.length;
    this.#directions = directions;
    this.#slopes = slopes;
    this.#shares = values.map((share) => Math.max(Math.abs(share), LEAST_SHARE));
    this.#along = apply(directions, slopes.score);
    this.isPositive = values.every((share) => share > LEAST_SHARE);
    const root = tabulate(size, size, (k, j) => directions.data[k * size + j] / Math.sqrt(this.#shares[k]));
    this.vcov = multiply(root, root, 'first');
  }

  get newton(): Float64Array {
    return apply(this.vcov, this.#slopes.score);
  }

  /** The variance of each coordinate of `newton` over seeds. */
  get newtonNoise(): Float64Array {
    return variancesAlong(this.vcov, this.#slopes.scoreNoise);
  }

  /**
   * What to add to the M step to make it Newton's, but at most `reach` times as long. A share is not trusted below
   * its change since the `earlier` information.
   */
  acceleration(reach: number, earlier: Dense): Float64Array {
    const before = variancesAlong(this.#directions, earlier);
    const extra = this.#shares.map((share, k) => {
      const doubt = Math.min(Math.abs(share - before[k]), 1);
      return this.#along[k] * (1 / Math.max(share, doubt, 1 / reach) - 1);
    });
    return applyTransposed(this.#directions, extra);
  }

  /**
   * Booth and Hobert's test: whether no step at all lies in the step's 75% confidence region. The region is a ball in
   * standard errors, with Satterthwaite's chi-square, since some directions may have no noise. An accelerated point
   * carries the last iteration's error, so the `earlier` noise counts too.
   */
  isSwamped(earlier: Dense): boolean {
    const { scoreNoise } = this.#slopes;
    const both = { ...scoreNoise, data: scoreNoise.data.map((value, i) => value + earlier.data[i]) };
    const noise = variancesAlong(this.#directions, both).map((variance, k) => variance / this.#shares[k]);
    const length = this.#along.reduce((sum, slope, k) => sum + slope ** 2 / this.#shares[k], 0);
    const total = noise.reduce((sum, variance) => sum + variance, 0);
    const df = total ** 2 / dot(noise, noise);
    return total > 0 && length < (total / df) * chiSquareQuantile(0.75, df);
  }
}
