// The working likelihood of the current row: its prior times the Gaussian sites. With V = Σ + diag(1/τ), it works
// through B = diag(s)·Σ·diag(s) + D, where s = √τ and D = 1 for a site, and s = 1 and D = ψ for an observation. So
// neither Σ nor τ is inverted, and either may be singular.
import { LOG_TWO_PI } from '../families/forms';
import { V } from '../lanes';
import { sweep } from '../linalg/sweep';
import { Vector } from '../linalg/vector';
import { Evidence, Latent } from './problem';

/** Keeps a site's precision positive, since the posterior's covariance is found by dividing by it. */
export const LEAST_PRECISION: f64 = 1e-60;

/** Sets `inverse` to V⁻¹, and returns log |B|. */
function invert(p: Latent): f64 {
  const r = p.r;
  const stride = p.stride;
  const roots = p.roots;
  const matrix = p.inverse;
  for (let j = 0; j < r; j++) {
    const evidence = p.evidence[j];
    roots[j] = evidence === Evidence.Site ? sqrt(p.precision[j]) : evidence === Evidence.Normal ? 1 : 0;
    const row = matrix.from(j * stride);
    const sigma = p.sigma.from(j * stride);
    for (let k = 0; k <= j; k += 2) row.setPair(k, V.mul(V.mul(sigma.pair(k), roots.splat(j)), roots.pair(k)));
    row[j] += evidence === Evidence.Normal ? p.noise[j] : 1;
  }
  const logDeterminant = sweep(matrix, r, stride, p.pivots);
  for (let j = 0; j < r; j++) {
    for (let k = 0; k <= j; k++) matrix[k * stride + j] = matrix[j * stride + k] *= -roots[j] * roots[k];
    if (r & 1) matrix[j * stride + r] = 0;
  }
  return logDeterminant;
}

/**
 * Finds V⁻¹, the posterior `mean`, and `score`: the gradient in μ. Returns the log of the working likelihood's
 * integral with each site scaled to 1 at the posterior mean, or NaN if the observed latents' covariance is singular.
 */
export function solveWorking(p: Latent): f64 {
  const r = p.r;
  const stride = p.stride;
  let value = -0.5 * invert(p);
  // score = g − V⁻¹(Σg + μ − anchor), for the sites' slopes g, which never divides by a small precision.
  for (let j = 0; j < r; j++) p.score[j] = p.evidence[j] === Evidence.Site ? p.slope[j] : 0;
  for (let j = 0; j < r; j++) {
    p.work[j] = Vector.paddedDot(p.sigma.from(j * stride), p.score, r) + (p.mu[j] - p.anchor[j]);
  }
  for (let j = 0; j < r; j++) p.score[j] -= Vector.paddedDot(p.inverse.from(j * stride), p.work, r);
  for (let j = 0; j < r; j++) {
    const shift = Vector.paddedDot(p.sigma.from(j * stride), p.score, r);
    p.mean[j] = p.mu[j] + shift;
    value -= 0.5 * p.score[j] * shift;
    if (p.evidence[j] === Evidence.Normal) value -= 0.5 * (LOG_TWO_PI + p.noise[j] * p.score[j] * p.score[j]);
  }
  return value;
}

/** The log of latent j's site at the posterior mean. */
export function logSiteAtMean(p: Latent, j: i32): f64 {
  const delta = p.mean[j] - p.anchor[j];
  return delta * (p.slope[j] - 0.5 * p.precision[j] * delta);
}

/** The working posterior's covariance of two latents with sites. As τS = V⁻¹Σ, no subtraction loses digits. */
export function siteCovariance(p: Latent, j: i32, k: i32): f64 {
  const sharper = p.precision[j] >= p.precision[k] ? j : k;
  const product = Vector.paddedDot(p.inverse.from(sharper * p.stride), p.sigma.from((j + k - sharper) * p.stride), p.r);
  return product / p.precision[sharper];
}
