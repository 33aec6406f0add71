// How each latent's first coefficient must follow a change of Σ to stay at its best. A rare response's intercept falls
// as its variance grows, and a search that does not know it crawls along that ridge.
//
// It is the Hessian of derivatives.ts between μ and Σ, but each coefficient feels only its own site's skewness. The
// others' would cost r times as much, and saves no steps.
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Derivatives } from './derivatives';
import { Evidence, Latent } from './problem';

/**
 * Adds the current row, after ep has left its sites' third derivatives in `scratch`. Latent j has r rows of `out`:
 * a matrix whose product with δΣ moves the coefficient's gradient.
 */
export function addDrift(p: Latent, d: Derivatives, weight: f64, out: Doubles): void {
  const r = p.r;
  for (let j = 0, site = 0; j < r; j++) {
    const third = p.evidence[j] === Evidence.Site ? d.scratch[5 * site++ + 3] : 0;
    if (p.firstCoefficient[j] === p.firstCoefficient[j + 1]) continue;
    const pull = weight * p.x[p.firstCoefficient[j]];
    const own = out.from(j * r * r);
    const precisions = p.inverse.from(j * p.stride);
    for (let k = 0; k < r; k++) Vector.addScaled(own.from(k * r), -pull * precisions[k], d.first, r);
    if (third === 0) continue;
    const variance = 1 / p.precision[j];
    const bend = 0.5 * pull * precisions[j] * third * variance * variance * variance;
    // The lower triangle stands for both.
    for (let k = 0; k < r; k++) {
      Vector.addScaled(own.from(k * r), 2 * bend * precisions[k], precisions, k);
      own[k * r + k] += bend * precisions[k] * precisions[k];
    }
  }
}
