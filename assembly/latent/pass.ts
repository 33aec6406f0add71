// Passes over the rows.
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { addCoefficientBlock, addGradient, Derivatives, Detail } from './derivatives';
import { addDrift } from './drift';
import { approximateRow } from './ep';
import { observedFactors } from './factor';
import { addHessian } from './hessian';
import { expandRow, heldRow } from './pql';
import { Latent, loadRow } from './problem';
import { integrateRow } from './quadrature';

export enum Method {
  Quadrature,
  Ep,
  /** pql, at the sites that the rows hold. */
  Held,
  /** pql, after moving the sites to the rows' modes. */
  Expanded,
}

function evaluateRow(p: Latent, d: Derivatives, row: i32, method: i32, digits: f64, tolerance: f64, detail: i32): f64 {
  loadRow(p, row);
  if (method === Method.Quadrature) return observedFactors(p) + integrateRow(p, d, digits, detail);
  if (method === Method.Ep) return observedFactors(p) + approximateRow(p, d, digits, tolerance, detail);
  return method === Method.Held || expandRow(p) ? heldRow(p, d) : NaN;
}

/**
 * Adds rows `from` … `to` to the sums in `d` and to `matrix`, as `detail` asks, and to `drift` if there is one. Returns their log-likelihood
 * without its constants. It is NaN where the parameters are out of reach. Integrals are good to about e^−digits, and
 * ep's sites to `tolerance`.
 */
export function addLatentRows(
  p: Latent,
  d: Derivatives,
  from: i32,
  to: i32,
  method: i32,
  digits: f64,
  tolerance: f64,
  detail: i32,
  matrix: Doubles,
  drift: Doubles,
): f64 {
  let total: f64 = 0;
  for (let row = from; row < to; row++) {
    const weight = p.weights[row];
    total += weight * evaluateRow(p, d, row, method, digits, tolerance, detail);
    if (!isFinite(total)) return NaN;
    if (detail >= Detail.Gradient) addGradient(p, d, weight);
    if (detail === Detail.Metric)
      addCoefficientBlock(p, d, p.inverse, p.stride, -weight, matrix, p.firstCoefficient[p.r]);
    if (drift.ptr !== 0) addDrift(p, d, weight, drift);
    if (detail === Detail.Hessian) addHessian(p, d, weight, matrix);
  }
  return total;
}

/**
 * Each row's log-likelihood without its constants, and its latents' posterior means μ + Σκ₁ and variances
 * Σ + Σκ₂Σ. The last two have one column after another.
 */
export function describeLatentRows(
  p: Latent,
  d: Derivatives,
  from: i32,
  to: i32,
  method: i32,
  digits: f64,
  tolerance: f64,
  logLiks: Doubles,
  means: Doubles,
  variances: Doubles,
): void {
  const r = p.r;
  for (let row = from; row < to; row++) {
    const value = evaluateRow(p, d, row, method, digits, tolerance, Detail.Gradient);
    logLiks[row] = isFinite(value) ? value : NaN;
    for (let j = 0; j < r && means.ptr !== 0; j++) {
      const sigma = p.sigma.from(j * p.stride);
      let variance = sigma[j];
      for (let k = 0; k < r; k++) variance += sigma[k] * Vector.paddedDot(d.second.from(k * p.stride), sigma, r);
      means[j * p.rows + row] = isFinite(value) ? p.mu[j] + Vector.paddedDot(sigma, d.first, r) : NaN;
      variances[j * p.rows + row] = isFinite(value) ? (variance > 1e-14 * sigma[j] ? variance : 0) : NaN;
    }
  }
}
