// A GLM's response, and what each family makes of a block of linear predictors.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';
import { Exp } from '../special/exp';
import { log, Log } from '../special/log';
import { Family, saturatedLogLik } from './family';

@unmanaged
export class Glm {
  family: i32;
  rows: i32;
  /** Whether some Poisson count is so large that the deviance's usual formula cancels. */
  hasLargeCounts: bool;
  y: Doubles;
  /** Binomial only. */
  trials: Doubles;
  offset: Doubles;
  weights: Doubles;
  /** What the deviance needs of each y: log y for Poisson, the entropy of y/n times n for binomial. */
  anchor: Doubles;
  /** A block of linear predictors, and what the family makes of them. */
  eta: Doubles;
  roots: Doubles;
  residuals: Doubles;
}

/** The columns are padded to an even length, where the weight is 0. */
export function layOutGlm(
  ptr: usize,
  family: i32,
  rows: i32,
  y: Doubles,
  trials: Doubles,
  offset: Doubles,
  weights: Doubles,
): usize {
  const glm = Layout.begin<Glm>(ptr);
  glm.family = family;
  glm.rows = rows;
  glm.y = y;
  glm.trials = trials;
  glm.offset = offset;
  glm.weights = weights;
  glm.anchor = Layout.doubles(rows);
  glm.eta = Layout.doubles(BLOCK);
  glm.roots = Layout.doubles(BLOCK);
  glm.residuals = Layout.doubles(BLOCK);
  return Layout.end();
}

/** Counts below this have their constants worked out once. */
const SMALL: i32 = BLOCK - 1;
const LARGE: f64 = 1e5;

/** Fills the anchors, and returns the log-likelihood of the saturated model (0 for gaussian). */
export function prepareGlm(glm: Glm): f64 {
  if (glm.family === Family.Gaussian) return 0;
  return glm.family === Family.Poisson ? preparePoisson(glm) : prepareBinomial(glm);
}

function preparePoisson(glm: Glm): f64 {
  const counts = glm.y;
  const anchor = glm.anchor;
  const weights = glm.weights;
  // A saturated log-likelihood is never positive, so 1 marks one that is not known yet. The last slot takes the rest.
  const logs = glm.eta;
  const saturated = glm.roots;
  for (let slot = 0; slot <= SMALL; slot++) saturated[slot] = 1;
  let total: f64 = 0;
  for (let i = 0; i < glm.rows; i++) {
    const y = counts[i];
    const slot = y < <f64>SMALL ? <i32>y : SMALL;
    if (slot === SMALL || saturated[slot] > 0) {
      logs[slot] = log(max(y, 1));
      saturated[slot] = saturatedLogLik(y);
      if (y > LARGE) glm.hasLargeCounts = true;
    }
    anchor[i] = logs[slot];
    total += weights[i] * saturated[slot];
  }
  return total;
}

function prepareBinomial(glm: Glm): f64 {
  let total: f64 = 0;
  for (let i = 0; i < glm.rows; i++) {
    const y = glm.y[i];
    const n = glm.trials[i];
    if (n <= 1 || y === 0 || y === n) continue;
    glm.anchor[i] = y * log(n / y) - (n - y) * V.first(Log.onePlusLanes(V.of(-y / n)));
    total += glm.weights[i] * (saturatedLogLik(y) + saturatedLogLik(n - y) - saturatedLogLik(n));
  }
  return total;
}

/** The link of each response itself, moved off the edge of its range. */
export function fillStart(glm: Glm, first: i32, count: i32): void {
  const half = V.of(0.5);
  for (let i = 0; i < count; i += 2) {
    const y = glm.y.pair(first + i);
    let eta = y;
    if (glm.family === Family.Poisson) eta = Log.lanes(V.add(y, half));
    if (glm.family === Family.Binomial) {
      eta = Log.lanes(V.div(V.add(y, half), V.add(V.sub(glm.trials.pair(first + i), y), half)));
    }
    glm.eta.setPair(i, eta);
  }
}

// Each family turns a block of predictors into weighted residuals and roots of weights, and returns its deviance.
// A row of weight 0 is masked, as its predictor may overflow.

function weighPoisson(glm: Glm, first: i32, count: i32): f64 {
  const weights = glm.weights.from(first);
  const counts = glm.y.from(first);
  const anchor = glm.anchor.from(first);
  const etas = glm.eta;
  const residuals = glm.residuals;
  const roots = glm.roots;
  // The means get a loop of their own, as one that does it all runs out of registers.
  for (let i = 0; i < count; i += 2) {
    const eta = v128.and(etas.pair(i), f64x2.gt(weights.pair(i), V.of(0)));
    etas.setPair(i, eta);
    roots.setPair(i, Exp.lanes(eta));
  }
  const hasLargeCounts = glm.hasLargeCounts;
  let sum = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const weight = weights.pair(i);
    const y = counts.pair(i);
    const mean = roots.pair(i);
    const residual = V.sub(y, mean);
    const gap = V.sub(anchor.pair(i), etas.pair(i));
    let loss = V.sub(V.mul(y, gap), residual);
    if (hasLargeCounts) {
      // y(gap − 1 + exp(−gap)) by its series, whose next term is below 3·10⁻¹² of the sum.
      const series = V.mulAdd(gap, V.mulAdd(gap, V.of(1.0 / 24), V.of(-1.0 / 6)), V.of(0.5));
      const isNear = v128.and(f64x2.lt(f64x2.abs(gap), V.of(5e-4)), f64x2.gt(y, V.of(0)));
      loss = v128.bitselect(V.mul(V.mul(y, series), V.mul(gap, gap)), loss, isNear);
    }
    sum = V.mulAdd(weight, loss, sum);
    residuals.setPair(i, V.mul(weight, residual));
    roots.setPair(i, f64x2.sqrt(V.mul(weight, mean)));
  }
  return 2 * V.sum(sum);
}

function weighBinomial(glm: Glm, first: i32, count: i32): f64 {
  const one = V.of(1);
  let sum = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const weight = glm.weights.pair(first + i);
    const n = glm.trials.pair(first + i);
    const y = glm.y.pair(first + i);
    // Work with the less likely outcome, whose probability keeps its digits.
    const flipped = f64x2.gt(glm.eta.pair(i), V.of(0));
    const rare = v128.bitselect(V.sub(n, y), y, flipped);
    const size = f64x2.abs(glm.eta.pair(i));
    const odds = Exp.lanes(f64x2.neg(size));
    const common = V.div(one, V.add(one, odds));
    const mean = V.mul(n, V.mul(odds, common));
    const loss = V.mulAdd(n, Log.onePlusLanes(odds), V.mul(rare, size));
    sum = V.mulAdd(weight, V.sub(loss, glm.anchor.pair(first + i)), sum);
    glm.residuals.setPair(i, V.mul(weight, v128.bitselect(V.sub(mean, rare), V.sub(rare, mean), flipped)));
    glm.roots.setPair(i, f64x2.sqrt(V.mul(weight, V.mul(mean, common))));
  }
  return 2 * V.sum(sum);
}

function weighGaussian(glm: Glm, first: i32, count: i32): f64 {
  let sum = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const weight = glm.weights.pair(first + i);
    const residual = V.sub(glm.y.pair(first + i), glm.eta.pair(i));
    sum = V.mulAdd(V.mul(weight, residual), residual, sum);
    glm.residuals.setPair(i, V.mul(weight, residual));
    glm.roots.setPair(i, f64x2.sqrt(weight));
  }
  return V.sum(sum);
}

export function weigh(glm: Glm, first: i32, count: i32): f64 {
  if (glm.family === Family.Poisson) return weighPoisson(glm, first, count);
  return glm.family === Family.Binomial ? weighBinomial(glm, first, count) : weighGaussian(glm, first, count);
}
