// A row's derivatives in μ and Σ, in the form that every method gives them, and their sums over rows.
//
// The likelihood is a Gaussian smoothing, so ∂/∂Σ is half of ∂²/∂μ². With κ₁ and κ₂ the first two derivatives of the
// log-likelihood in μ, the gradient in Σ is (κ₂ + κ₁κ₁ᵀ)/2. Along (δμ, δΣ), with u = δμ + δΣ·κ₁, the Hessian is
//   uᵀκ₂u + tr(δΣ κ₂ δΣ κ₂)/2 + fᵀMf.
// The last term holds what is not Gaussian. The features f are the changes in the working posterior's means, Pu, and
// covariances, P δΣ Pᵀ (halved on the diagonal), with P = diag(1/τ)·V⁻¹. None of this needs Σ⁻¹.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { Latent } from './problem';

/** How much a pass computes. Each level includes those before it. */
export enum Detail {
  Value,
  Gradient,
  /** The coefficients' working information. */
  Metric,
  Hessian,
}

@unmanaged
export class Derivatives {
  /** κ₁ and κ₂, the latter with the stride of the row's matrices. */
  first: Doubles;
  second: Doubles;
  /** The latents with sites. */
  sites: Ints;
  siteCount: i32;
  /** The first `siteCount` features are the sites' means. Each other one is the covariance of a pair of sites. */
  featureCount: i32;
  pairs: Ints;
  /** M, with the feature count rounded up to even as its stride. */
  middle: Doubles;
  /** Space for a method's own use: one matrix of the size of M, or a table of derivatives. */
  scratch: Doubles;

  /** P, by site. */
  sensitivity: Doubles;
  /** For each coordinate of μ and Σ: its features, and those times M. */
  features: Doubles;
  weighted: Doubles;
  /** The Hessian's rows for μ. */
  meanRows: Doubles;
  expanded: Doubles;

  /** Sums over rows: the gradients in β and in Σ, and V⁻¹. The matrices have only their lower triangles. */
  betaGradient: Doubles;
  sigmaGradient: Doubles;
  precision: Doubles;
}

export function layOutDerivatives(
  ptr: usize,
  p: Latent,
  betaGradient: Doubles,
  sigmaGradient: Doubles,
  precision: Doubles,
): usize {
  const d = Layout.begin<Derivatives>(ptr);
  const r = p.r;
  const features = max(2 * r, 10);
  const coordinates = r + (r * (r + 1)) / 2;
  d.first = Layout.doubles(r);
  d.second = Layout.doubles(r * p.stride);
  d.sites = Layout.ints(r);
  d.pairs = Layout.ints(2 * features);
  d.middle = Layout.doubles(features * features);
  d.scratch = Layout.doubles(max(features * features, 400));
  d.sensitivity = Layout.doubles(r * r);
  d.features = Layout.doubles(coordinates * features);
  d.weighted = Layout.doubles(coordinates * features);
  d.meanRows = Layout.doubles(r * coordinates);
  d.expanded = Layout.doubles(p.firstCoefficient[r]);
  d.betaGradient = betaGradient;
  d.sigmaGradient = sigmaGradient;
  d.precision = precision;
  return Layout.end();
}

/** Sets κ₁ and κ₂ to the working likelihood's, with no features. */
export function takeWorkingDerivatives(p: Latent, d: Derivatives): void {
  for (let i = 0; i < p.r; i += 2) d.first.setPair(i, p.score.pair(i));
  for (let i = 0; i < p.r * p.stride; i += 2) d.second.setPair(i, f64x2.neg(p.inverse.pair(i)));
  d.featureCount = 0;
}

/** Fills P for the listed sites. */
export function findSensitivity(p: Latent, d: Derivatives): void {
  for (let a = 0; a < d.siteCount; a++) {
    const j = d.sites[a];
    const variance = 1 / p.precision[j];
    for (let k = 0; k < p.r; k++) d.sensitivity[a * p.r + k] = variance * p.inverse[j * p.stride + k];
  }
}

export function addGradient(p: Latent, d: Derivatives, weight: f64): void {
  const half = V.of(0.5 * weight);
  for (let j = 0; j < p.r; j++) {
    const first = p.firstCoefficient[j];
    Vector.addScaled(
      d.betaGradient.from(first),
      weight * d.first[j],
      p.x.from(first),
      p.firstCoefficient[j + 1] - first,
    );
    for (let k = 0, at = j * p.stride; k <= j; k += 2, at += 2) {
      const twice = V.mulAdd(d.first.splat(j), d.first.pair(k), d.second.pair(at));
      d.sigmaGradient.setPair(at, V.mulAdd(half, twice, d.sigmaGradient.pair(at)));
      d.precision.setPair(at, V.mulAdd(V.of(weight), p.inverse.pair(at), d.precision.pair(at)));
    }
  }
}

/** Spreads `weight` times a matrix over μ to the lower triangle of one over β. */
export function addCoefficientBlock(
  p: Latent,
  d: Derivatives,
  overMeans: Doubles,
  stride: i32,
  weight: f64,
  out: Doubles,
  outStride: i32,
): void {
  for (let j = 0; j < p.r; j++) {
    for (let k = 0; k <= j; k++) {
      const value = weight * overMeans[j * stride + k];
      for (let c = p.firstCoefficient[k]; c < p.firstCoefficient[k + 1]; c++) d.expanded[c] = value * p.x[c];
    }
    for (let c = p.firstCoefficient[j]; c < p.firstCoefficient[j + 1]; c++) {
      Vector.addScaled(out.from(c * outStride), p.x[c], d.expanded, c + 1);
    }
  }
}
