// A row's exact likelihood: the working one at its mode, times the mean of what the sites leave out.
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Derivatives, Detail, findSensitivity, takeWorkingDerivatives } from './derivatives';
import { JET } from './gamma-variance';
import { chooseLevels, integrateGrid, TABLE } from './grid';
import { findMode } from './mode';
import { Latent } from './problem';
import { logSiteAtMean } from './working';

/** Any sites give the same integral. Those this near the mode give it with the fewest nodes. */
const MODE_TOLERANCE: f64 = 0.15;

/** Where one more derivative in level a moves in a table. */
function strideOf(levels: i32, a: i32): i32 {
  return a === levels - 1 ? 1 : a === levels - 2 ? JET : JET * JET;
}

/** The derivatives of log H, `c`, from those of H over H, `m`, as cumulants follow from moments. */
export function takeLogs(m: Doubles, c: Doubles, levels: i32): void {
  const top = strideOf(levels, 0);
  for (let i = 1; i <= top; i *= JET) {
    c[i] = m[i];
    for (let j = 1; j <= i; j *= JET) c[i + j] = m[i + j] - m[i] * m[j];
  }
  for (let i = 1; i <= top; i *= JET) {
    for (let j = 1; j <= i; j *= JET) {
      for (let k = 1; k <= j; k *= JET) {
        c[i + j + k] = m[i + j + k] - c[i] * m[j + k] - c[i + j] * m[k] - c[i + k] * m[j];
      }
    }
  }
  for (let i = 1; i <= top; i *= JET) {
    for (let j = 1; j <= i; j *= JET) {
      for (let k = 1; k <= j; k *= JET) {
        for (let l = 1; l <= k; l *= JET) {
          const withTwo = c[i + j] * m[k + l] + c[i + k] * m[j + l] + c[i + l] * m[j + k];
          const withThree = c[i + j + k] * m[l] + c[i + j + l] * m[k] + c[i + k + l] * m[j];
          c[i + j + k + l] = m[i + j + k + l] - c[i] * m[j + k + l] - withTwo - withThree;
        }
      }
    }
  }
}

/** κ₁ += Pᵀc₁ and κ₂ += Pᵀc₂P */
function addToMeanDerivatives(p: Latent, d: Derivatives, c: Doubles): void {
  const r = p.r;
  const levels = d.siteCount;
  for (let a = 0; a < levels; a++) {
    const row = d.sensitivity.from(a * r);
    Vector.addScaled(d.first, c[strideOf(levels, a)], row, r);
    for (let k = 0; k < r; k++) {
      let mixed: f64 = 0;
      for (let b = 0; b < levels; b++) mixed += c[strideOf(levels, a) + strideOf(levels, b)] * d.sensitivity[b * r + k];
      Vector.addScaled(d.second.from(k * p.stride), mixed, row, r);
    }
  }
}

/** M holds the third derivatives of log H between a mean and a covariance, and the fourth between two covariances. */
function fillMiddle(d: Derivatives, c: Doubles): void {
  const levels = d.siteCount;
  let count = levels;
  for (let a = 0; a < levels; a++) {
    for (let b = 0; b <= a; b++, count++) {
      d.pairs[2 * count] = a;
      d.pairs[2 * count + 1] = b;
    }
  }
  d.featureCount = count;
  const length = (count + 1) & ~1;
  for (let f = 0; f < count; f++) {
    const own = placeOf(d, f);
    d.middle[f * length + length - 1] = 0;
    for (let g = 0; g <= f; g++)
      d.middle[f * length + g] = d.middle[g * length + f] = f < levels ? 0 : c[own + placeOf(d, g)];
  }
}

function placeOf(d: Derivatives, feature: i32): i32 {
  const levels = d.siteCount;
  if (feature < levels) return strideOf(levels, feature);
  return strideOf(levels, d.pairs[2 * feature]) + strideOf(levels, d.pairs[2 * feature + 1]);
}

/** The current row's log-likelihood, to an error near e^−digits. At most three latents may have sites. */
export function integrateRow(p: Latent, d: Derivatives, digits: f64, detail: i32): f64 {
  let value = findMode(p, MODE_TOLERANCE);
  if (isNaN(value)) return NaN;
  takeWorkingDerivatives(p, d);
  d.siteCount = chooseLevels(p, d.sites);
  if (d.siteCount === 0) return value;
  for (let a = 0; a < d.siteCount; a++) value += logSiteAtMean(p, d.sites[a]);
  const moments = d.scratch;
  const cumulants = d.scratch.from(TABLE);
  value += integrateGrid(p, d.sites, digits, moments);
  takeLogs(moments, cumulants, d.siteCount);
  findSensitivity(p, d);
  addToMeanDerivatives(p, d, cumulants);
  if (detail === Detail.Hessian) fillMiddle(d, cumulants);
  return value;
}
