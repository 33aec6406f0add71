// Each response's information, for its standard errors: minus the Hessian of Σ log Z with the cavities of u held.
//
// log Z depends on the parameters through the mean m and the variance V of η, and through the own parameters. It
// solves the heat equation, so its derivatives in V follow from those in m. The third and fourth of those, and those
// in the own parameters, are central differences.
import { addConstants, integrate } from '../integral/integrate';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Triangle } from './links';
import { loadBlock, loadCavities } from './posterior';
import { Factors, focusFamily, Response } from './problem';
import { ownIndex } from './slopes';
import { averagingOf } from './sweep';

const OWN_STEP: f64 = 5e-4;

// Blocks of `work`. For each parity of own parameter, there are the changes in the two derivatives in m and in the
// slopes on the two axes.
const FIRST = 0;
const SECOND = 1;
const THIRD = 2;
const FOURTH = 3;
const STEPS = 4;
const IN_OWN = 5;

function differenceInMean(f: Factors, response: Response): void {
  const tilted = f.tilted;
  const work = f.work;
  integrate(tilted, response.family, 0);
  for (let i = 0; i < f.length; i++) {
    work[FIRST * BLOCK + i] = tilted.slope[i];
    work[SECOND * BLOCK + i] = -tilted.bend[i];
    work[THIRD * BLOCK + i] = work[FOURTH * BLOCK + i] = 0;
    work[STEPS * BLOCK + i] = 0.1 * sqrt(f.tilted.variance[i] + 1 / (1 + tilted.bend[i]));
  }
  for (let side: f64 = -1; side <= 1; side += 2) {
    Vector.addScaled(f.tilted.mean, side, work.from(STEPS * BLOCK), f.length);
    integrate(tilted, response.family, 0);
    Vector.addScaled(f.tilted.mean, -side, work.from(STEPS * BLOCK), f.length);
    for (let i = 0; i < f.length; i++) {
      const step = work[STEPS * BLOCK + i];
      const change = -tilted.bend[i] - work[SECOND * BLOCK + i];
      work[THIRD * BLOCK + i] += (side * change) / (2 * step);
      work[FOURTH * BLOCK + i] += change / (step * step);
    }
  }
}

/** A cell depends on neighbouring own parameters, so all of one parity move together. */
function differenceInOwn(f: Factors, response: Response, parity: i32): void {
  const tilted = f.tilted;
  const family = response.family;
  const own = f.at.from(response.first + response.terms);
  const changes = f.work.from((IN_OWN + 4 * parity) * BLOCK);
  // The step is forward for a lone parameter near 0, which may be its edge.
  const isForward = response.spreads === 1 && abs(own[0]) < OWN_STEP;
  changes.clear(4 * BLOCK);
  family.own = f.scratch;
  for (let side: f64 = -1; side <= 1; side += 2) {
    for (let k = 0; k < response.spreads; k++)
      family.own[k] = own[k] + ((k & 1) === parity ? (side + <f64>isForward) * OWN_STEP : 0);
    family.prepare();
    integrate(tilted, family, averagingOf(response));
    addConstants(tilted, family, averagingOf(response));
    const factor = side / (2 * OWN_STEP);
    Vector.addScaled(changes, factor, tilted.slope, f.length);
    Vector.addScaled(changes.from(BLOCK), -factor, tilted.bend, f.length);
    for (let axis = 0; axis < family.axes; axis++)
      Vector.addScaled(changes.from((2 + axis) * BLOCK), factor, tilted.averages.from(axis * BLOCK), f.length);
  }
}

/** block −= factor·(abᵀ + baᵀ), in the lower triangle. */
function subtractProducts(block: Doubles, size: i32, factor: f64, a: Doubles, b: Doubles): void {
  for (let k = 0; k < size; k++) {
    Vector.addScaled(block.from(k * size), -factor * a[k], b, k + 1);
    Vector.addScaled(block.from(k * size), -factor * b[k], a, k + 1);
  }
}

function addCell(f: Factors, response: Response, i: i32): void {
  const size = f.size(response);
  const firstLoading = size - f.rank;
  const block = response.block;
  const work = f.work.from(i);
  const weight = f.weights[f.first + i];
  // The slopes of m and of V in the parameters.
  const ofMean = f.scratch;
  const ofVariance = ofMean.from(size);
  const mixed = ofVariance.from(size);
  ofMean.clear(3 * size);
  for (let t = 0; t < response.terms; t++) ofMean[t] = response.columns.doubles(t)[f.first + i];
  if (response.hasSpecific) ofVariance[response.terms] = 1;
  const widening = f.sites.widening[i];
  const pull = f.sites.shift[i] - f.sites.precision[i] * f.sites.score[i];
  const d1 = work[FIRST * BLOCK];
  const d2 = work[SECOND * BLOCK];
  const d3 = work[THIRD * BLOCK];
  for (let a = 0; a < f.rank; a++) {
    let reach: f64 = 0;
    for (let b = 0; b < f.rank; b++) reach += f.covariances.doubles(Triangle.entry(a, b))[i] * f.loadings(response)[b];
    ofMean[firstLoading + a] = f.scores.doubles(a)[f.first + i] - pull * widening * reach;
    ofVariance[firstLoading + a] = 2 * widening * reach;
    for (let b = 0; b <= a; b++) {
      const outer = 0.5 * f.sites.precision[i] * reach * ofVariance[firstLoading + b];
      const ofCavity = f.covariances.doubles(Triangle.entry(a, b))[i] + outer;
      block[(firstLoading + a) * size + firstLoading + b] -= weight * (d1 * d1 + d2) * ofCavity;
    }
  }
  const across = d1 * d2 + d3 / 2;
  const inVariance = d1 * (d1 * d2 + d3) + (d2 * d2) / 2 + work[FOURTH * BLOCK] / 4;
  for (let k = 0; k < size; k++) mixed[k] = 0.5 * d2 * ofMean[k] + across * ofVariance[k];
  subtractProducts(block, size, weight, ofMean, mixed);
  subtractProducts(block, size, 0.5 * weight * inVariance, ofVariance, ofVariance);
  for (let axis = 0; !response.hasSpecific && axis < response.family.axes; axis++) {
    const k = ownIndex(response, f.tilted.y[i], axis);
    if (k < 0 || k >= response.spreads) continue;
    const changes = work.from((IN_OWN + 4 * (k & 1)) * BLOCK);
    const row = response.terms + k;
    for (let other = 0; other < size; other++) {
      const change = changes[0] * ofMean[other] + (d1 * changes[0] + changes[BLOCK] / 2) * ofVariance[other];
      block[max(row, other) * size + min(row, other)] -= weight * change;
    }
    block[row * (size + 1)] -= weight * changes[(2 + axis) * BLOCK];
    if (axis > 0 && k > 0) block[row * (size + 1) - 1] -= weight * changes[2 * BLOCK];
  }
}

/** Adds the rows from `first` to the lower triangle of each response's block. The sites must be settled. */
export function addFactorCurvature(f: Factors, first: i32): void {
  loadBlock(f, first);
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    focusFamily(f, response);
    loadCavities(f, response);
    differenceInMean(f, response);
    for (let parity = 0; !response.hasSpecific && parity < min(response.spreads, 2); parity++)
      differenceInOwn(f, response, parity);
    for (let i = 0; i < f.tilted.count; i++) if (!isNaN(f.tilted.y[i])) addCell(f, response, i);
  }
}
