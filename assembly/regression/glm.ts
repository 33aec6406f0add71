// One pass of Fisher scoring: the deviance, score and information of a GLM with its canonical link.
import { V } from '../lanes';
import { addGramBlock, BLOCK } from '../linalg/gram';
import { Sums } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Family } from './family';
import { fillStart, Glm, weigh } from './glm-response';

export { layOutGlm, prepareGlm } from './glm-response';

/** Four columns at a time; those past the last repeat it, with a slope of 0. */
function fillPredictor(glm: Glm, columns: Ints, p: i32, beta: Doubles, first: i32, count: i32): void {
  const eta = glm.eta;
  let source = glm.offset.from(first);
  if (p === 0) Vector.copy(eta, source, count);
  for (let j = 0; j < p; j += 4) {
    const a = columns.doubles(j).from(first);
    const b = columns.doubles(min(j + 1, p - 1)).from(first);
    const c = columns.doubles(min(j + 2, p - 1)).from(first);
    const d = columns.doubles(min(j + 3, p - 1)).from(first);
    const slopeA = beta.splat(j);
    const slopeB = V.of(j + 1 < p ? beta[j + 1] : 0);
    const slopeC = V.of(j + 2 < p ? beta[j + 2] : 0);
    const slopeD = V.of(j + 3 < p ? beta[j + 3] : 0);
    for (let i = 0; i < count; i += 2) {
      const sum = V.mulAdd(slopeA, a.pair(i), V.mulAdd(slopeB, b.pair(i), source.pair(i)));
      eta.setPair(i, V.add(sum, V.mulAdd(slopeC, c.pair(i), V.mul(slopeD, d.pair(i)))));
    }
    source = eta;
  }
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
 * Adds rows `from` … `to` at coefficients `beta` to the score and to the lower triangle of the information (unless it
 * is null), and returns their deviance. `from` is even. With `starting`, each row's predictor is taken from its
 * response instead, so that information⁻¹ × score is a first guess at the coefficients.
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
    if (information.ptr) addGramBlock(information, columns, p, first, count, glm.roots, scratch);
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

/** Σ weight·(y − mean)²/variance. A row that is fitted exactly adds nothing, even at a variance of 0. */
export function pearsonStatistic(glm: Glm, columns: Ints, p: i32, beta: Doubles): f64 {
  let sum = V.of(0);
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const count = min(BLOCK, (glm.rows - first + 1) & ~1);
    fillPredictor(glm, columns, p, beta, first, count);
    weigh(glm, first, count);
    for (let i = 0; i < count; i += 2) {
      const residual = glm.residuals.pair(i);
      const scaled = v128.and(V.div(residual, glm.roots.pair(i)), f64x2.ne(residual, V.of(0)));
      sum = V.mulAdd(scaled, scaled, sum);
    }
  }
  return V.sum(sum);
}
