// A gamma response with mean e^θ and variance e^φ. With t = θ − log y, and shape k = e^s for s = 2θ − φ, its
// log-likelihood is A(s) + k·B(t) − log y, where A = k·log k − k − log Γ(k) and B = 1 − t − e^−t.
import { Doubles } from '../memory';
import { saturatedLogLik } from '../special/discrete';
import { exp, expm1 } from '../special/exp';
import { log } from '../special/log';

/** Derivatives in several variables lie in a table with this stride for each: five orders, and one for alignment. */
export const JET: i32 = 6;

const SHAPE_TERM = memory.data(5 * 8, 16);
/** From here the asymptotic series of ψ and its derivatives are good to 1e-10. */
const ASYMPTOTIC: f64 = 8;

/** A and its first four derivatives in s. */
export function shapeTerm(s: f64, k: f64, out: Doubles): void {
  out[0] = k > 1e-300 ? saturatedLogLik(k) + s : s;
  if (k > 1000) {
    const remainder = 1 / (12 * k);
    out[1] = 0.5 + remainder;
    out[2] = out[4] = -remainder;
    out[3] = remainder;
    return;
  }
  // p_n = kⁿ·ψ⁽ⁿ⁻¹⁾(k), by the recurrence up to x and the series there.
  let p1: f64 = -1;
  let p2: f64 = 1;
  let p3: f64 = -2;
  let p4: f64 = 6;
  let x = k + 1;
  for (; x < ASYMPTOTIC; x++) {
    const share = k / x;
    const square = share * share;
    p1 -= share;
    p2 += square;
    p3 -= 2 * square * share;
    p4 += 6 * square * square;
  }
  const u = 1 / x;
  const v = u * u;
  const ratio = k * u;
  p1 += k * (log(x) - 0.5 * u - v * (1.0 / 12 - v * (1.0 / 120 - v * (1.0 / 252 - v / 240))));
  p2 += k * ratio * (1 + 0.5 * u + v * (1.0 / 6 - v * (1.0 / 30 - v * (1.0 / 42 - v / 30))));
  p3 -= k * ratio * ratio * (1 + u + v * (0.5 - v * (1.0 / 6 - v * (1.0 / 6 - 0.3 * v))));
  p4 += k * ratio * ratio * ratio * (2 + 3 * u + v * (2 - v * (1 - v * (4.0 / 3 - 3 * v))));
  out[1] = k * s - p1;
  out[2] = k * (s + 1) - p1 - p2;
  out[3] = k * (s + 2) - p1 - 3 * p2 - p3;
  out[4] = k * (s + 3) - p1 - 7 * p2 - 6 * p3 - p4;
}

/** The log-likelihood, less −log y, and its derivatives to total order 4: b in φ and c in θ at out[JET·b + c]. */
export function gammaVarianceJet(logY: f64, t: f64, phi: f64, out: Doubles): void {
  const s = 2 * (t + logY) - phi;
  const k = exp(s);
  const shape = Doubles.at(SHAPE_TERM);
  shapeTerm(s, k, shape);
  // The θ-derivatives of k·B, where each multiplies k by 2 and differentiates B.
  const excess = expm1(-t);
  const b0 = -k * (excess + t);
  const b1 = k * excess;
  const b2 = -k * (1 + excess);
  out[0] = b0;
  out[1] = 2 * b0 + b1;
  out[2] = 4 * (b0 + b1) + b2;
  out[3] = 8 * b0 + 12 * b1 + 5 * b2;
  out[4] = 16 * b0 + 32 * b1 + 17 * b2;
  for (let b = 4; b >= 0; b--) {
    const sign: f64 = b & 1 ? -1 : 1;
    for (let c = 0; b + c <= 4; c++) out[JET * b + c] = sign * (out[c] + <f64>(1 << c) * shape[b + c]);
  }
}

/** A curvature in φ that is positive everywhere and near the true one where the response fits. */
export function varianceCurvature(jet: Doubles): f64 {
  return max(-jet[2 * JET], 0) + 0.5;
}
