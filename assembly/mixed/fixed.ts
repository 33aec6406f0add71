// The part of a mixed model that is a regression: its linear predictors, and sums of its rows' slopes.
import { Axis, Cells, Order } from '../families/cells';
import { Zeros } from '../families/family';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { addScore } from '../regression/glm';
import { weightedSum } from '../regression/glm-response';
import { Joint, weigh } from '../regression/joint';

export function fillFixed(joint: Joint, at: Doubles, eta: Doubles, zeta: Doubles): void {
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = joint.blockAt(at, first, joint.glm.rows);
    Vector.copy(eta.from(first), cells.eta, cells.count);
    if (joint.q > 0) Vector.copy(zeta.from(first), cells.zeta, cells.count);
  }
}

export function unitOfEta(joint: Joint): f64 {
  return joint.glm.family.unit;
}

/** Which parameter a cell's own axis is, or −1 for a threshold that it lacks. */
export function ownParameter(joint: Joint, y: f64, axis: i32): i32 {
  const family = joint.glm.family;
  const k = axis - Axis.First + (family.isIndexed ? <i32>y - 1 : 0);
  return k >= 0 && k < family.ownCount ? joint.p + k : -1;
}

/** Multiplies the block's slopes by their frequencies, and adds them to the gradient. */
export function addScores(joint: Joint, cells: Cells, first: i32, gradient: Doubles): void {
  const weights = joint.glm.weights.from(first);
  weigh(cells.slope(Axis.Eta), weights, cells.count);
  addScore(gradient, cells.slope(Axis.Eta), joint.columns, joint.p, first, cells.count);
  for (let axis = Axis.First; axis <= joint.glm.family.axes; axis++) {
    if (!joint.glm.family.isIndexed) {
      gradient[joint.p + axis - Axis.First] += weightedSum(weights, cells.slope(axis), cells.count);
      continue;
    }
    for (let i = 0; i < cells.count; i++) {
      const k = ownParameter(joint, cells.y[i], axis);
      if (k >= 0 && weights[i] > 0) gradient[k] += weights[i] * cells.slope(axis)[i];
    }
  }
  if (joint.q === 0) return;
  weigh(cells.slope(Axis.Zero), weights, cells.count);
  addScore(gradient.from(joint.size - joint.q), cells.slope(Axis.Zero), joint.zeroColumns, joint.q, first, cells.count);
}

/** Returns the part of the log-likelihood that is free of η, and adds its gradient and, if given, its information. */
export function addConstantRows(joint: Joint, gradient: Doubles, information: Doubles, stride: i32): f64 {
  const glm = joint.glm;
  const axes = glm.family.isIndexed ? 0 : glm.family.axes;
  let total: f64 = 0;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const cells = glm.blockAt(first, glm.rows);
    const weights = cells.ownZeta;
    for (let i = 0; i < cells.count; i += 2) {
      const counts = f64x2.ne(cells.y.pair(i), V.of(glm.family.zeros === Zeros.Hurdle ? 0 : NaN));
      weights.setPair(i, v128.and(glm.weights.pair(first + i), counts));
    }
    cells.value.clear(cells.count);
    for (let j = 1; j <= axes; j++) {
      cells.slope(j).clear(cells.count);
      for (let k = 1; k <= j; k++) cells.bend(j, k).clear(cells.count);
    }
    glm.family.addConstants(cells, information.ptr ? Order.Hessian : Order.Gradient);
    total += weightedSum(weights, cells.value, cells.count);
    for (let j = 1; j <= axes; j++) {
      gradient[joint.p + j - 1] += weightedSum(weights, cells.slope(j), cells.count);
      for (let k = 1; information.ptr && k <= j; k++)
        information[(joint.p + j - 1) * stride + joint.p + k - 1] += weightedSum(
          weights,
          cells.bend(j, k),
          cells.count,
        );
    }
  }
  return total;
}
