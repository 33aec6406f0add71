// Each row's η given all the others, from the posterior and the row's Gaussian site.
import { Doubles } from '../memory';
import { Joint } from '../regression/joint';

/** For η and ζ together, laid out as in laplace.ts: C becomes (I − CW)⁻¹C. */
function fillPairCavities(joint: Joint, means: Doubles, c: Doubles, w: Doubles, shifts: Doubles, second: i32): void {
  for (let i = 0; i < joint.glm.rows; i++) {
    const j = second + i;
    const k = second + j;
    const share = 1 / joint.glm.weights[i];
    const across = c[k] / 2;
    const area = c[i] * c[j] - across * across;
    const taken = share * (c[i] * w[i] + c[j] * w[j] + c[k] * w[k]);
    const left = max(1 - taken + share * share * area * (w[i] * w[j] - w[k] * w[k]), 1e-14);
    const slope = share * (shifts[i] - w[i] * means[i] - w[k] * means[j]);
    const zeroSlope = share * (shifts[j] - w[k] * means[i] - w[j] * means[j]);
    const shared = (across + share * area * w[k]) / left;
    c[i] = max(c[i] - share * area * w[j], 0) / left;
    c[j] = max(c[j] - share * area * w[i], 0) / left;
    means[i] -= c[i] * slope + shared * zeroSlope;
    means[j] -= shared * slope + c[j] * zeroSlope;
  }
}

/** Replaces the posterior means and variances of ZΛu by those without one copy of the row. The sites are of all copies. */
export function fillRowCavities(
  joint: Joint,
  means: Doubles,
  variances: Doubles,
  weights: Doubles,
  shifts: Doubles,
  second: i32,
): void {
  const copies = joint.glm.weights;
  if (second) return fillPairCavities(joint, means, variances, weights, shifts, second);
  for (let i = 0; i < joint.glm.rows; i++) {
    const spread = max(variances[i], 0);
    variances[i] = spread / max(1 - (weights[i] / copies[i]) * spread, 1e-14);
    means[i] -= (variances[i] * (shifts[i] - weights[i] * means[i])) / copies[i];
  }
}
