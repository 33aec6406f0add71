// A latent's factor: the log-likelihood ℓ(θ) of the responses on it, in the current row. A gamma response with a
// latent variance has two latents, and is left to gamma-variance.ts.
// ../families/forms.ts has each response's formulas.
import { Form } from '../families/family';
import { Exponential, Logistic } from '../families/forms';
import { V } from '../lanes';
import { Doubles } from '../memory';
import { expm1 } from '../special/exp';
import { Evidence, isNormal, Latent } from './problem';

/** Evaluates latent j's factor at its anchor. */
export function anchorFactor(p: Latent, j: i32): void {
  let value: f64 = 0;
  let slope: f64 = 0;
  let curvature: f64 = 0;
  for (let k = p.firstResponse[j], end = p.firstResponse[j + 1]; k < end; k++) {
    const response = p.response(k);
    if (!p.isInFactor(response)) continue;
    const trials = response.form === Form.Logistic ? response.trials[p.row] : 0;
    response.expand(response.y[p.row], trials, p.anchor[j] - response.level[p.row]);
    value += response.value;
    slope += response.slope;
    curvature += response.curvature;
  }
  p.factorValue[j] = value;
  p.factorSlope[j] = slope;
  p.factorCurvature[j] = curvature;
}

/**
 * The log of h, the factor over its site, at δ from the anchor, where h is 1. `out` gets that and its first four
 * derivatives. The factor must be anchored, with no quasi-likelihood in it.
 */
export function logRatioJet(p: Latent, j: i32, delta: f64, out: Doubles): void {
  const tilt = p.factorSlope[j] - p.slope[j];
  let value = delta * (tilt + 0.5 * p.precision[j] * delta);
  let first = tilt + p.precision[j] * delta;
  let second = p.precision[j];
  let third: f64 = 0;
  let fourth: f64 = 0;
  for (let k = p.firstResponse[j], end = p.firstResponse[j + 1]; k < end; k++) {
    const response = p.response(k);
    if (!p.isInFactor(response)) continue;
    const sign = response.sign;
    const d = sign * delta;
    if (isNormal(response)) {
      value -= 0.5 * response.scale * d * d;
      first -= response.scale * d;
      second -= response.scale;
      continue;
    }
    const scale = V.of(response.scale);
    const grown = V.of(expm1(d));
    const full = V.add(V.of(1), grown);
    if (response.form === Form.Logistic) {
      const trials = V.of(response.trials[p.row]);
      const rise = V.mul(scale, grown);
      const inverse = Logistic.inverse(rise);
      const chance = Logistic.chance(scale, full, inverse);
      const other = Logistic.other(scale, inverse);
      const variance = Logistic.second(trials, chance, other);
      value -= V.first(V.mul(trials, Logistic.remainder(scale, V.of(d), rise, inverse)));
      first -= sign * V.first(Logistic.first(trials, rise, other));
      second -= V.first(variance);
      third -= sign * V.first(Logistic.third(variance, chance, other));
      fourth -= V.first(Logistic.fourth(variance, chance, other));
    } else {
      const higher = V.first(Exponential.higher(scale, full));
      value -= V.first(Exponential.remainder(scale, V.of(d), grown));
      first -= sign * V.first(Exponential.first(scale, grown));
      second -= higher;
      third -= sign * higher;
      fourth -= higher;
    }
  }
  out[0] = value;
  out[1] = first;
  out[2] = second;
  out[3] = third;
  out[4] = fourth;
}

/** The log-likelihood of responses that share a latent with an exact observation of it. */
export function observedFactors(p: Latent): f64 {
  let total: f64 = 0;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Normal || p.firstResponse[j + 1] - p.firstResponse[j] === 1) continue;
    anchorFactor(p, j);
    total += p.factorValue[j];
  }
  return total;
}
