// One pass of Fisher scoring: the deviance, score and information of a GLM with its canonical link.
import { V } from '../lanes';
import { addGramBlock, BLOCK } from '../linalg/gram';
import { Sums } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { Exp } from '../special/exp';
import { log, Log } from '../special/log';
import { Family, saturatedLogLik } from './family';

@unmanaged
class Glm {
  family!: i32;
  rows!: i32;
  /** Whether some Poisson count is so large that the deviance's usual formula cancels. */
  hasLargeCounts!: bool;
  y!: Doubles;
  /** Binomial only. */
  trials!: Doubles;
  offset!: Doubles;
  weights!: Doubles;
  /** What the deviance needs of each y: log y for Poisson, the entropy of y/n times n for binomial. */
  anchor!: Doubles;
  /** A block of linear predictors, and what the family makes of them. */
  eta!: Doubles;
  roots!: Doubles;
  residuals!: Doubles;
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
const SMALL: i32 = BLOCK;
const LARGE: f64 = 1e5;

/** Fills the anchors, and returns the log-likelihood of the saturated model (0 for gaussian). */
export function prepareGlm(glm: Glm): f64 {
  if (glm.family === Family.Gaussian) return 0;
  const logs = glm.eta;
  const saturated = glm.roots;
  saturated.clear(SMALL);
  let total: f64 = 0;
  for (let i = 0; i < glm.rows; i++) {
    const y = glm.y[i];
    if (y === 0) continue;
    if (glm.family === Family.Binomial) {
      const n = glm.trials[i];
      if (y === n) continue;
      glm.anchor[i] = y * log(n / y) - (n - y) * V.first(Log.onePlusLanes(V.of(-y / n)));
      total += glm.weights[i] * (saturatedLogLik(y) + saturatedLogLik(n - y) - saturatedLogLik(n));
    } else {
      const slot = y < <f64>SMALL ? <i32>y : 0;
      if (slot === 0 || saturated[slot] === 0) {
        logs[slot] = log(y);
        saturated[slot] = saturatedLogLik(y);
        if (y > LARGE) glm.hasLargeCounts = true;
      }
      glm.anchor[i] = logs[slot];
      total += glm.weights[i] * saturated[slot];
    }
  }
  return total;
}

function fillPredictor(glm: Glm, columns: Ints, p: i32, beta: Doubles, first: i32, count: i32): void {
  const eta = glm.eta;
  Vector.copy(eta, glm.offset.from(first), count);
  let j = 0;
  for (; j + 1 < p; j += 2) {
    const a = columns.doubles(j).from(first);
    const b = columns.doubles(j + 1).from(first);
    const slopeA = beta.splat(j);
    const slopeB = beta.splat(j + 1);
    for (let i = 0; i < count; i += 2) {
      eta.setPair(i, V.mulAdd(slopeA, a.pair(i), V.mulAdd(slopeB, b.pair(i), eta.pair(i))));
    }
  }
  if (j < p) Vector.addScaled(eta, beta[j], columns.doubles(j).from(first), count);
}

/** The link of each response itself, moved off the edge of its range. */
function fillStart(glm: Glm, first: i32, count: i32): void {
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
  let sum = V.of(0);
  for (let i = 0; i < count; i += 2) {
    const weight = glm.weights.pair(first + i);
    const y = glm.y.pair(first + i);
    const eta = v128.and(glm.eta.pair(i), f64x2.gt(weight, V.of(0)));
    const mean = Exp.lanes(eta);
    const residual = V.sub(y, mean);
    const gap = V.sub(glm.anchor.pair(first + i), eta);
    let loss = V.sub(V.mul(y, gap), residual);
    if (glm.hasLargeCounts) {
      // y(gap − 1 + exp(−gap)) by its series, whose next term is below 3·10⁻¹² of the sum.
      const series = V.mulAdd(gap, V.mulAdd(gap, V.of(1.0 / 24), V.of(-1.0 / 6)), V.of(0.5));
      const isNear = v128.and(f64x2.lt(f64x2.abs(gap), V.of(5e-4)), f64x2.gt(y, V.of(0)));
      loss = v128.bitselect(V.mul(V.mul(y, series), V.mul(gap, gap)), loss, isNear);
    }
    sum = V.mulAdd(weight, loss, sum);
    glm.residuals.setPair(i, V.mul(weight, residual));
    glm.roots.setPair(i, f64x2.sqrt(V.mul(weight, mean)));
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

function weigh(glm: Glm, first: i32, count: i32): f64 {
  if (glm.family === Family.Poisson) return weighPoisson(glm, first, count);
  return glm.family === Family.Binomial ? weighBinomial(glm, first, count) : weighGaussian(glm, first, count);
}

/** Adds Xᵀ·residuals. Four columns at a time keep the adders busy. */
function addScore(score: Doubles, residuals: Doubles, columns: Ints, p: i32, first: i32, count: i32): void {
  for (let j = 0; j < p; j += 4) {
    const a = columns.doubles(j).from(first);
    const b = columns.doubles(min(j + 1, p - 1)).from(first);
    const c = columns.doubles(min(j + 2, p - 1)).from(first);
    const d = columns.doubles(min(j + 3, p - 1)).from(first);
    let sumA = V.of(0);
    let sumB = sumA;
    let sumC = sumA;
    let sumD = sumA;
    for (let i = 0; i < count; i += 2) {
      const residual = residuals.pair(i);
      sumA = V.mulAdd(residual, a.pair(i), sumA);
      sumB = V.mulAdd(residual, b.pair(i), sumB);
      sumC = V.mulAdd(residual, c.pair(i), sumC);
      sumD = V.mulAdd(residual, d.pair(i), sumD);
    }
    Sums.add(score.from(j), p - j, V.sums(sumA, sumB), V.sums(sumC, sumD));
  }
}

/**
 * Adds rows `from` … `to` at coefficients `beta` to the score and to the lower triangle of the information, and
 * returns their deviance. `from` is even. With `starting`, each row's predictor is taken from its response instead,
 * so that information⁻¹ × score is a first guess at the coefficients.
 */
export function addGlmRows(
  glm: Glm,
  from: i32,
  to: i32,
  columns: Ints,
  p: i32,
  beta: Doubles,
  starting: bool,
  score: Doubles,
  information: Doubles,
  scratch: Doubles,
): f64 {
  let deviance: f64 = 0;
  for (let first = from; first < to; first += BLOCK) {
    const count = min(BLOCK, (to - first + 1) & ~1);
    if (starting) fillStart(glm, first, count);
    else fillPredictor(glm, columns, p, beta, first, count);
    deviance += weigh(glm, first, count);
    for (let i = 0; starting && i < count; i += 2) {
      const working = V.mul(
        V.mul(glm.roots.pair(i), glm.roots.pair(i)),
        V.sub(glm.eta.pair(i), glm.offset.pair(first + i)),
      );
      glm.residuals.setPair(i, V.add(glm.residuals.pair(i), working));
    }
    addScore(score, glm.residuals, columns, p, first, count);
    addGramBlock(information, columns, p, first, count, glm.roots, scratch);
  }
  return deviance;
}

/**
 * Sets `inside` to 1 for each used row, except those at the edge of their range (no successes, or no failures) whose
 * weighted residual is below `least`. Returns how many rows are inside.
 */
export function markInsideRows(glm: Glm, columns: Ints, p: i32, beta: Doubles, least: f64, inside: Doubles): f64 {
  let total: f64 = 0;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const count = min(BLOCK, (glm.rows - first + 1) & ~1);
    fillPredictor(glm, columns, p, beta, first, count);
    weigh(glm, first, count);
    for (let i = 0; i < count; i++) {
      const row = first + i;
      const atEdge = glm.y[row] === 0 || (glm.family === Family.Binomial && glm.y[row] === glm.trials[row]);
      inside[row] = glm.weights[row] > 0 && !(atEdge && abs(glm.residuals[i]) < least) ? 1 : 0;
      total += inside[row];
    }
  }
  return total;
}
