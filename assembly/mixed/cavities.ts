// Each row's η given all the others, from the posterior and the row's Gaussian site.
import { Doubles } from '../memory';
import { Joint } from '../regression/joint';

/** Replaces the posterior means and variances of ZΛu by those without one copy of the row. The sites are of all copies. */
export function fillRowCavities(
  joint: Joint,
  means: Doubles,
  variances: Doubles,
  weights: Doubles,
  shifts: Doubles,
): void {
  const copies = joint.glm.weights;
  for (let i = 0; i < joint.glm.rows; i++) {
    const spread = max(variances[i], 0);
    variances[i] = spread / max(1 - (weights[i] / copies[i]) * spread, 1e-14);
    means[i] -= (variances[i] * (shifts[i] - weights[i] * means[i])) / copies[i];
  }
}
