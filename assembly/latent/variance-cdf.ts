import { Doubles } from '../memory';
import { Family, familyCdf } from '../regression/family';
import { exp } from '../special/exp';

/** The integrals run this many standard deviations each way. */
const RANGE: f64 = 6;
const OUTER_STEP: f64 = 0.5;
const LEAST_STEP: f64 = 0.01;

/**
 * Replaces each y by P(Y ≤ y), for a gamma response with mean e^θ and variance e^φ. θ has the means `eta` and the
 * variance `ofMean`; φ has the mean `phi` and the variance `ofVariance`.
 */
export function gammaVarianceCdfs(
  y: Doubles,
  eta: Doubles,
  rows: i32,
  phi: f64,
  ofMean: f64,
  between: f64,
  ofVariance: f64,
): void {
  const outerSd = sqrt(ofVariance);
  const slope = outerSd > 0 ? between / outerSd : 0;
  const innerSd = sqrt(max(ofMean - slope * slope, 0));
  // Where θ follows φ closely, the outer steps must resolve the drop in θ.
  const outerStep = max(OUTER_STEP * min(1, innerSd / abs(slope + 1e-300)), 5 * LEAST_STEP);
  for (let i = 0; i < rows; i++) {
    if (isNaN(y[i])) continue;
    let sum: f64 = 0;
    let mass: f64 = 0;
    for (let u = -RANGE; u <= RANGE; u += outerStep) {
      const logVariance = phi + outerSd * u;
      // Given φ, the distribution function drops over about e^(φ/2)/y in θ.
      const step = min(max((0.7 * min(exp(0.5 * logVariance) / y[i], 0.4)) / innerSd, LEAST_STEP), 1);
      for (let z = -RANGE; z <= RANGE; z += step) {
        const weight = step * exp(-0.5 * (u * u + z * z));
        if (weight < 1e-10) continue;
        const theta = eta[i] + slope * u + innerSd * z;
        sum += weight * familyCdf(Family.Gamma, y[i], theta, exp(2 * theta - logVariance));
        mass += weight;
      }
    }
    y[i] = sum / mass;
  }
}
