// A latent's factor: the log-likelihood ℓ(θ) of the responses on it, in the current row. A gamma response with a
// latent variance has two latents, and is left to gamma-variance.ts.
// ../families/forms.ts has each response's formulas.
import { Form } from '../families/family';
import { Exponential, Logistic } from '../families/forms';
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Exp } from '../special/exp';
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
 * The log of h, the factor over its site, at two distances δ from the anchor, where h is 1. `out` gets that and its
 * first four derivatives, as pairs. The factor must be anchored, with no quasi-likelihood in it.
 */
function logRatioLanes(p: Latent, j: i32, delta: v128, out: Doubles): void {
  const tilt = V.of(p.factorSlope[j] - p.slope[j]);
  const half = V.mul(V.of(0.5), delta);
  let second = p.precision.splat(j);
  let value = V.mul(delta, V.mulAdd(second, half, tilt));
  let first = V.mulAdd(second, delta, tilt);
  let third = V.of(0);
  let fourth = third;
  for (let k = p.firstResponse[j], end = p.firstResponse[j + 1]; k < end; k++) {
    const response = p.response(k);
    if (!p.isInFactor(response)) continue;
    const sign = V.of(response.sign);
    const scale = V.of(response.scale);
    const d = V.mul(sign, delta);
    if (isNormal(response)) {
      value = V.sub(value, V.mul(V.mul(scale, half), delta));
      first = V.sub(first, V.mul(scale, d));
      second = V.sub(second, scale);
      continue;
    }
    const grown = Exp.minusOneLanes(d);
    const full = V.add(V.of(1), grown);
    let drop = Exponential.first(scale, grown);
    let variance = Exponential.higher(scale, full);
    let skew = variance;
    let excess = variance;
    if (response.form === Form.Logistic) {
      const trials = response.trials.splat(p.row);
      const inverse = Logistic.inverse(drop);
      const chance = Logistic.chance(scale, full, inverse);
      const other = Logistic.other(scale, inverse);
      value = V.sub(value, V.mul(trials, Logistic.remainder(scale, d, drop, inverse)));
      drop = Logistic.first(trials, drop, other);
      variance = Logistic.second(trials, chance, other);
      skew = Logistic.third(variance, chance, other);
      excess = Logistic.fourth(variance, chance, other);
    } else {
      value = V.sub(value, Exponential.remainder(scale, d, grown));
    }
    first = V.sub(first, V.mul(sign, drop));
    second = V.sub(second, variance);
    third = V.sub(third, V.mul(sign, skew));
    fourth = V.sub(fourth, excess);
  }
  out.setPair(0, value);
  out.setPair(2, first);
  out.setPair(4, second);
  out.setPair(6, third);
  out.setPair(8, fourth);
}

const LANES = memory.data(10 * 8, 16);

/** The same at one δ, as five numbers. */
export function logRatioJet(p: Latent, j: i32, delta: f64, out: Doubles): void {
  const lanes = Doubles.at(LANES);
  logRatioLanes(p, j, V.of(delta), lanes);
  for (let order = 0; order < 5; order++) out[order] = lanes[2 * order];
}

/** Five pairs, at δ and one `step` on: log h, and then h's own four derivatives over h. */
export function ratioLanes(p: Latent, j: i32, delta: f64, step: f64, out: Doubles): void {
  logRatioLanes(p, j, V.pair(delta, delta + step), out);
  const e1 = out.pair(2);
  const e2 = out.pair(4);
  const e3 = out.pair(6);
  const h2 = V.mulAdd(e1, e1, e2);
  const h3 = V.mulAdd(e1, V.add(V.add(e2, e2), h2), e3);
  out.setPair(4, h2);
  out.setPair(6, h3);
  out.setPair(8, V.mulAdd(V.of(3), V.mulAdd(e2, h2, V.mul(e1, e3)), V.mulAdd(e1, h3, out.pair(8))));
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
