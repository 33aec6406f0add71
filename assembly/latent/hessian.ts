// Sums the rows' Hessians, by the formula in derivatives.ts. The coordinates are β, then the lower triangle of Σ by
// rows. Coordinate (j, k) moves Σ by e_j·e_kᵀ + e_k·e_jᵀ, so on the diagonal it is half the variance.
import { V } from '../lanes';
import { addProducts } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { addCoefficientBlock, Derivatives } from './derivatives';
import { Latent } from './problem';

/** The Gaussian part: μ's rows into `meanRows`, and `weight` times Σ's lower triangle into `out`. */
function addGaussianPart(p: Latent, d: Derivatives, weight: f64, out: Doubles, stride: i32, coordinates: i32): void {
  const r = p.r;
  const a = d.first;
  for (let j = 0; j < r; j++) Vector.copy(d.meanRows.from(j * coordinates), d.second.from(j * p.stride), r);
  for (let j = 0, entry = 0; j < r; j++) {
    const rowJ = d.second.from(j * p.stride);
    for (let k = 0; k <= j; k++, entry++) {
      const rowK = d.second.from(k * p.stride);
      let target = out.from(entry * stride);
      for (let l = 0; l < r; l++) {
        const mixed = rowJ[l] * a[k] + rowK[l] * a[j];
        d.meanRows[l * coordinates + r + entry] = mixed;
        if (l > j) continue;
        const onA = V.of(weight * mixed);
        const onJ = V.of(weight * (a[k] * a[l] + rowK[l]));
        const onK = V.of(weight * (a[j] * a[l] + rowJ[l]));
        for (let m = 0; m <= l; m += 2) {
          const sum = V.mulAdd(onA, a.pair(m), V.mulAdd(onJ, rowJ.pair(m), V.mul(onK, rowK.pair(m))));
          if (m < l) target.setPair(m, V.add(target.pair(m), sum));
          else target[m] += V.first(sum);
        }
        target = target.from(l + 1);
      }
    }
  }
}

function fillFeatures(p: Latent, d: Derivatives, length: i32): void {
  const r = p.r;
  const sites = d.siteCount;
  let row = d.features;
  for (let l = 0; l < r; l++, row = row.from(length)) {
    for (let f = 0; f < length; f++) row[f] = f < sites ? d.sensitivity[f * r + l] : 0;
  }
  for (let j = 0; j < r; j++) {
    const onJ = d.features.from(j * length);
    for (let k = 0; k <= j; k++, row = row.from(length)) {
      const onK = d.features.from(k * length);
      row[length - 1] = 0;
      for (let f = 0; f < sites; f++) row[f] = onJ[f] * d.first[k] + onK[f] * d.first[j];
      for (let f = sites; f < d.featureCount; f++) {
        const a = d.pairs[2 * f];
        const b = d.pairs[2 * f + 1];
        row[f] = a === b ? onJ[a] * onK[a] : onJ[a] * onK[b] + onK[a] * onJ[b];
      }
    }
  }
}

/** Adds the current row. Until `finishHessian`, β's rows hold the block that β shares with Σ. */
export function addHessian(p: Latent, d: Derivatives, weight: f64, hessian: Doubles): void {
  const r = p.r;
  const coefficients = p.firstCoefficient[r];
  const entries = (r * (r + 1)) / 2;
  const coordinates = r + entries;
  const size = coefficients + entries;
  const corner = hessian.from(coefficients * size + coefficients);
  addGaussianPart(p, d, weight, corner, size, coordinates);
  if (d.featureCount > 0) {
    const length = (d.featureCount + 1) & ~1;
    fillFeatures(p, d, length);
    for (let i = 0; i < coordinates * length; i += 2) d.weighted.setPair(i, V.of(0));
    addProducts(d.weighted, length, d.features, coordinates, d.middle, d.featureCount, length, false);
    addProducts(d.meanRows, coordinates, d.features, r, d.weighted, coordinates, length, false);
    for (let i = r * length; i < coordinates * length; i += 2)
      d.weighted.setPair(i, V.mul(V.of(weight), d.weighted.pair(i)));
    addProducts(corner, size, d.features.from(r * length), entries, d.weighted.from(r * length), entries, length, true);
  }
  addCoefficientBlock(p, d, d.meanRows, coordinates, weight, hessian, size);
  for (let j = 0; j < r; j++) {
    for (let c = p.firstCoefficient[j]; c < p.firstCoefficient[j + 1]; c++) {
      Vector.addScaled(
        hessian.from(c * size + coefficients),
        weight * p.x[c],
        d.meanRows.from(j * coordinates + r),
        entries,
      );
    }
  }
}

/** Turns the sum into the information: its negative, in both triangles. */
export function finishHessian(hessian: Doubles, coefficients: i32, size: i32): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const value = j < coefficients && i >= coefficients ? hessian[j * size + i] : hessian[i * size + j];
      hessian[i * size + j] = hessian[j * size + i] = -value;
    }
  }
}
