// A latent's factor: the log-likelihood ℓ(θ) of the responses on it, in the current row. A gamma response with a
// latent variance has two latents, and is left to gamma-variance.ts.
//
// Away from the anchor, each response adds a remainder to the tangent line, in d = sign·δ:
//   poisson, gamma   −scale·(e^d − 1 − d)
//   binomial         −trials·(log(1 + scale·(e^d − 1)) − scale·d), where scale ≤ ½ is the rarer outcome's chance
//   gaussian         −scale·d²/2
// Differences from the anchor keep their digits with counts in the billions.
import { Doubles } from '../memory';
import { Family } from '../regression/family';
import { exp, expm1 } from '../special/exp';
import { log1p } from '../special/log';
import { Evidence, isNormal, Latent, normalLogLik } from './problem';

/** Evaluates latent j's factor at its anchor. */
export function anchorFactor(p: Latent, j: i32): void {
  let value: f64 = 0;
  let slope: f64 = 0;
  let curvature: f64 = 0;
  for (let k = p.firstResponse[j], end = p.firstResponse[j + 1]; k < end; k++) {
    const response = p.response(k);
    if (!p.isInFactor(response)) continue;
    const y = response.y[p.row];
    const t = p.anchor[j] - response.level[p.row];
    const weight = 1 / response.dispersion;
    if (response.family === Family.Binomial) {
      const trials = response.trials[p.row];
      const rare = t > 0 ? trials - y : y;
      const odds = exp(-abs(t));
      response.sign = t > 0 ? -1 : 1;
      response.scale = odds / (1 + odds);
      value -= weight * (trials * log1p(odds) + rare * abs(t));
      slope += weight * response.sign * (rare - trials * response.scale);
      curvature += weight * trials * response.scale * (1 - response.scale);
      continue;
    }
    response.sign = response.family === Family.Gamma ? -1 : 1;
    if (isNormal(response)) {
      response.scale = weight;
      value += normalLogLik(t, response.dispersion);
      slope -= weight * t;
    } else if (y === 0) {
      response.scale = weight * exp(t);
      value -= response.scale;
      slope -= response.scale;
    } else {
      const size = response.family === Family.Gamma ? weight : weight * y;
      const excess = expm1(response.sign * t);
      response.scale = size * (excess > -0.99 ? 1 + excess : exp(response.sign * t));
      value -= size * (excess - response.sign * t);
      slope -= response.sign * size * excess;
    }
    curvature += response.scale;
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
    const scale = response.scale;
    const d = response.sign * delta;
    if (isNormal(response)) {
      value -= 0.5 * scale * d * d;
      first -= scale * d;
      second -= scale;
      continue;
    }
    const grown = expm1(d);
    let variance = scale * (1 + grown);
    if (response.family === Family.Binomial) {
      const trials = response.trials[p.row];
      const chance = variance / (1 + scale * grown);
      const other = (1 - scale) / (1 + scale * grown);
      variance = trials * chance * other;
      value -= trials * (log1p(scale * grown) - scale * d);
      first -= response.sign * trials * scale * grown * other;
      third -= response.sign * variance * (other - chance);
      fourth -= variance * (1 - 6 * chance * other);
    } else {
      value -= scale * (grown - d);
      first -= response.sign * scale * grown;
      third -= response.sign * variance;
      fourth -= variance;
    }
    second -= variance;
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
