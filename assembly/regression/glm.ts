// One pass of Fisher scoring: the deviance, score and information of a GLM whose own parameters are held.
import { Axis, Cells, Order } from '../families/cells';
import { V } from '../lanes';
import { addGramBlock, BLOCK } from '../linalg/gram';
import { Sums } from '../linalg/product';
import { Doubles, Ints } from '../memory';
import { Glm, predictBlock } from './glm-response';

/**
 * Turns the block's slopes into weighted residuals, and if asked its bends into the roots of weights, and returns its
 * deviance. A row of weight 0 is masked, as its predictor may overflow.
 */
function weigh(glm: Glm, cells: Cells, first: i32, withRoots: bool): f64 {
  glm.family.density(cells, Order.InEta);
  const weights = glm.weights.from(first);
  const values = cells.value;
  const slopes = cells.slope(Axis.Eta);
  const bends = cells.bend(Axis.Eta, Axis.Eta);
  let sum = V.of(0);
  for (let i = 0, count = cells.count; i < count; i += 2) {
    const weight = weights.pair(i);
    const isUsed = f64x2.gt(weight, V.of(0));
    sum = V.add(sum, v128.and(V.mul(weight, values.pair(i)), isUsed));
    slopes.setPair(i, v128.and(V.mul(weight, slopes.pair(i)), isUsed));
    if (withRoots) bends.setPair(i, v128.and(f64x2.sqrt(V.mul(weight, bends.pair(i))), isUsed));
  }
  return -2 * V.sum(sum);
}

/** Adds Xᵀ·residuals. Four columns at a time keep the adders busy. */
export function addScore(score: Doubles, residuals: Doubles, columns: Ints, p: i32, first: i32, count: i32): void {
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
    const cells = starting ? glm.blockAt(first, to) : predictBlock(glm, columns, p, beta, first, to);
    const count = cells.count;
    if (starting) glm.family.guess(cells);
    deviance += weigh(glm, cells, first, starting || information.ptr !== 0);
    const residuals = cells.slope(Axis.Eta);
    const roots = cells.bend(Axis.Eta, Axis.Eta);
    for (let i = 0; starting && i < count; i += 2) {
      const working = V.mul(V.mul(roots.pair(i), roots.pair(i)), V.sub(cells.eta.pair(i), glm.offset.pair(first + i)));
      residuals.setPair(i, V.add(residuals.pair(i), working));
    }
    addScore(score, residuals, columns, p, first, count);
    if (information.ptr) addGramBlock(information, columns, p, first, count, roots, scratch);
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
    const cells = predictBlock(glm, columns, p, beta, first, glm.rows);
    weigh(glm, cells, first, false);
    for (let i = 0; i < cells.count; i++) {
      const row = first + i;
      const atEdge = glm.y[row] === 0 || (glm.trials.ptr !== 0 && glm.y[row] === glm.trials[row]);
      inside[row] = glm.weights[row] > 0 && !(atEdge && abs(cells.slope(Axis.Eta)[i]) < least) ? 1 : 0;
      total += inside[row];
    }
  }
  return total;
}
