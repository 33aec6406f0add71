// The rows' parts of Laplace's approximation, Σ log f(η̂) − ½|û|² − ½·log|H|, and of its gradient.
import { Axis, Cells, Order } from '../families/cells';
import { densityInEta, logDensity } from '../families/zeros';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { weightedSum } from '../regression/glm-response';
import { Joint, weigh } from '../regression/joint';
import { addScores, ownParameter } from './fixed';

/** For the central differences that give the third derivatives. */
const STEP: f64 = 1e-4;

function blockAt(joint: Joint, eta: Doubles, zeta: Doubles, first: i32, shift: f64): Cells {
  const cells = joint.glm.blockAt(first, joint.glm.rows);
  for (let i = 0; i < cells.count; i += 2) cells.eta.setPair(i, V.add(eta.pair(first + i), V.of(shift)));
  if (joint.q > 0) Vector.copy(cells.zeta, zeta.from(first), cells.count);
  return cells;
}

/** Returns the log-likelihood less its constants. The slopes and bends in η are times the frequencies. */
export function fillRowSlopes(joint: Joint, eta: Doubles, zeta: Doubles, slopes: Doubles, bends: Doubles): f64 {
  let total: f64 = 0;
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first, 0);
    const weights = joint.glm.weights.from(first);
    densityInEta(joint.glm.family, cells, Order.InEta);
    total += weightedSum(weights, cells.value, cells.count);
    Vector.copy(slopes.from(first), cells.slope(Axis.Eta), cells.count);
    Vector.copy(bends.from(first), cells.bend(Axis.Eta, Axis.Eta), cells.count);
    weigh(slopes.from(first), weights, cells.count);
    weigh(bends.from(first), weights, cells.count);
  }
  return total;
}

/**
 * Each row's bend between η and the own parameter `index`, or ζ if that is −1. They are scaled as `weights` are to the
 * bends in η, so that moving all thresholds is the same as moving η.
 */
export function fillCrossBends(
  out: Doubles,
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  weights: Doubles,
  index: i32,
): void {
  const family = joint.glm.family;
  out.clear(joint.glm.rows);
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first, 0);
    densityInEta(family, cells, Order.Hessian);
    for (let axis = Axis.First; axis <= Axis.Zero; axis++) {
      if (axis === Axis.Zero ? index >= 0 : index < 0 || axis > family.axes) continue;
      for (let i = 0, count = min(BLOCK, joint.glm.rows - first); i < count; i++) {
        if (axis !== Axis.Zero && ownParameter(joint, cells.y[i], axis) !== index) continue;
        const share = weights[first + i] / cells.bend(Axis.Eta, Axis.Eta)[i];
        out[first + i] = (isFinite(share) ? share : joint.glm.weights[first + i]) * cells.bend(axis, Axis.Eta)[i];
      }
    }
  }
}

/** Adds the slopes of −½·log|H| through the rows' bends, at a fixed mode. `pulls` gets each row's in its η. */
export function addBendSlopes(
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  spreads: Doubles,
  pulls: Doubles,
  gradient: Doubles,
): void {
  pulls.clear(joint.glm.rows);
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    for (let side: f64 = -1; side <= 1; side += 2) {
      const cells = blockAt(joint, eta, zeta, first, side * STEP);
      densityInEta(joint.glm.family, cells, Order.Hessian);
      for (let axis = 0; axis <= Axis.Zero; axis++) {
        for (let i = 0; i < cells.count; i += 2) {
          const factor = V.mul(spreads.pair(first + i), V.of(-side / (4 * STEP)));
          cells.slope(axis).setPair(i, V.mul(factor, cells.bend(axis, Axis.Eta).pair(i)));
        }
      }
      addScores(joint, cells, first, gradient);
      Vector.addScaled(pulls.from(first), 1, cells.slope(Axis.Eta), cells.count);
    }
  }
}

/**
 * Adds the rows' own slopes, and what each parameter does to log|H| by moving the mode. `echoes` is ZΛH⁻¹ΛᵀZᵀ of the
 * pulls. Returns the rows' whole log-likelihood.
 */
export function addModeSlopes(joint: Joint, eta: Doubles, zeta: Doubles, echoes: Doubles, gradient: Doubles): f64 {
  let total: f64 = 0;
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first, 0);
    logDensity(joint.glm.family, cells, Order.Hessian);
    total += weightedSum(joint.glm.weights.from(first), cells.value, cells.count);
    for (let axis = 0; axis <= Axis.Zero; axis++) {
      const slopes = cells.slope(axis);
      for (let i = 0; i < cells.count; i += 2)
        slopes.setPair(i, V.sub(slopes.pair(i), V.mul(echoes.pair(first + i), cells.bend(axis, Axis.Eta).pair(i))));
    }
    addScores(joint, cells, first, gradient);
  }
  return total;
}

/** A bend far above this is all but unchanged by tempering. */
const SLIGHT_BEND: f64 = 0.05;

/** Turns each negative bend into 0, with two continuous derivatives. `rates` gets the first of them. */
export function temperBends(joint: Joint, tempered: Doubles, rates: Doubles, bends: Doubles): void {
  for (let i = 0; i < joint.glm.rows; i++) {
    const ratio = bends[i] > 0 ? (SLIGHT_BEND * joint.glm.weights[i]) / bends[i] : Infinity;
    const share = 1 / (1 + ratio * ratio);
    tempered[i] = share * bends[i];
    rates[i] = share * (3 - 2 * share);
  }
}
