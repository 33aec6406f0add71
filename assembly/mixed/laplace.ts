// The rows' parts of Laplace's approximation, Σ log f(η̂) − ½|û|² − ½·log|H|, and of its gradient. Where the zero part
// has effects too, `second` is not 0: a column has ζ's values from there, and bends have those across from twice that.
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

function blockAt(joint: Joint, eta: Doubles, zeta: Doubles, first: i32, shift: f64 = 0, zeroShift: f64 = 0): Cells {
  const cells = joint.glm.blockAt(first, joint.glm.rows);
  for (let i = 0; i < cells.count; i += 2) cells.eta.setPair(i, V.add(eta.pair(first + i), V.of(shift)));
  for (let i = 0; joint.q > 0 && i < cells.count; i += 2)
    cells.zeta.setPair(i, V.add(zeta.pair(first + i), V.of(zeroShift)));
  return cells;
}

function copyWeighed(out: Doubles, values: Doubles, weights: Doubles, count: i32): void {
  Vector.copy(out, values, count);
  weigh(out, weights, count);
}

/** Returns the log-likelihood less its constants. The slopes and bends are times the frequencies. */
export function fillRowSlopes(
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  slopes: Doubles,
  bends: Doubles,
  second: i32,
): f64 {
  let total: f64 = 0;
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first);
    const weights = joint.glm.weights.from(first);
    densityInEta(joint.glm.family, cells, Order.InEta);
    total += weightedSum(weights, cells.value, cells.count);
    copyWeighed(slopes.from(first), cells.slope(Axis.Eta), weights, cells.count);
    copyWeighed(bends.from(first), cells.bend(Axis.Eta, Axis.Eta), weights, cells.count);
    if (!second) continue;
    copyWeighed(slopes.from(second + first), cells.slope(Axis.Zero), weights, cells.count);
    copyWeighed(bends.from(second + first), cells.bend(Axis.Zero, Axis.Zero), weights, cells.count);
    copyWeighed(bends.from(2 * second + first), cells.bend(Axis.Zero, Axis.Eta), weights, cells.count);
  }
  return total;
}

/**
 * Each row's bend between its predictors and the own parameter `index`, or ζ if that is −1. They are scaled as `weights` are to the
 * bends in η, so that moving all thresholds is the same as moving η.
 */
export function fillCrossBends(
  out: Doubles,
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  weights: Doubles,
  index: i32,
  second: i32,
): void {
  const family = joint.glm.family;
  out.clear(second + joint.glm.rows);
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first);
    densityInEta(family, cells, Order.Hessian);
    for (let axis = Axis.First; axis <= Axis.Zero; axis++) {
      if (axis === Axis.Zero ? index >= 0 : index < 0 || axis > family.axes) continue;
      for (let i = 0, count = min(BLOCK, joint.glm.rows - first); i < count; i++) {
        if (axis !== Axis.Zero && ownParameter(joint, cells.y[i], axis) !== index) continue;
        const share = weights[first + i] / cells.bend(Axis.Eta, Axis.Eta)[i];
        out[first + i] = (isFinite(share) ? share : joint.glm.weights[first + i]) * cells.bend(axis, Axis.Eta)[i];
        if (second) out[second + first + i] = joint.glm.weights[first + i] * cells.bend(Axis.Zero, axis)[i];
      }
    }
  }
}

/** slopes += factor·column·bends */
function addTimes(slopes: Doubles, factor: f64, column: Doubles, bends: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2)
    slopes.setPair(i, V.mulAdd(V.mul(V.of(factor), column.pair(i)), bends.pair(i), slopes.pair(i)));
}

/** out += factor·W·column, for each row's bends W. */
export function addBent(out: Doubles, factor: f64, bends: Doubles, column: Doubles, rows: i32, second: i32): void {
  addTimes(out, factor, column, bends, second + rows);
  if (!second) return;
  addTimes(out, factor, column.from(second), bends.from(2 * second), rows);
  addTimes(out.from(second), factor, column, bends.from(2 * second), rows);
}

/** Adds the slopes of −½·log|H| through the rows' bends, at a fixed mode. `pulls` gets each row's in its predictors. */
export function addBendSlopes(
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  spreads: Doubles,
  pulls: Doubles,
  gradient: Doubles,
  second: i32,
): void {
  pulls.clear(second + joint.glm.rows);
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    // A step to either side in η, and then in ζ.
    for (let pass = 0, passes = second ? 4 : 2; pass < passes; pass++) {
      const step = (pass & 1 ? STEP : -STEP) * joint.glm.family.unit;
      const cells = blockAt(joint, eta, zeta, first, pass < 2 ? step : 0, pass < 2 ? 0 : step);
      const ofEta = spreads.from(first + (pass < 2 ? 0 : 2 * second));
      densityInEta(joint.glm.family, cells, Order.Hessian);
      for (let axis = 0; axis <= Axis.Zero; axis++) {
        const slopes = cells.slope(axis);
        slopes.clear(cells.count);
        addTimes(slopes, -0.25 / step, ofEta, cells.bend(axis, Axis.Eta), cells.count);
        if (pass >= 2)
          addTimes(slopes, -0.25 / step, spreads.from(second + first), cells.bend(Axis.Zero, axis), cells.count);
      }
      addScores(joint, cells, first, gradient);
      Vector.addScaled(pulls.from(first), 1, cells.slope(Axis.Eta), cells.count);
      if (second) Vector.addScaled(pulls.from(second + first), 1, cells.slope(Axis.Zero), cells.count);
    }
  }
}

/**
 * Adds the rows' own slopes, and what each parameter does to log|H| by moving the mode. `echoes` is ZΛH⁻¹ΛᵀZᵀ of the
 * pulls. Returns the rows' whole log-likelihood.
 */
export function addModeSlopes(
  joint: Joint,
  eta: Doubles,
  zeta: Doubles,
  echoes: Doubles,
  gradient: Doubles,
  second: i32,
): f64 {
  let total: f64 = 0;
  for (let first = 0; first < joint.glm.rows; first += BLOCK) {
    const cells = blockAt(joint, eta, zeta, first);
    logDensity(joint.glm.family, cells, Order.Hessian);
    total += weightedSum(joint.glm.weights.from(first), cells.value, cells.count);
    for (let axis = 0; axis <= Axis.Zero; axis++) {
      addTimes(cells.slope(axis), -1, echoes.from(first), cells.bend(axis, Axis.Eta), cells.count);
      if (second)
        addTimes(cells.slope(axis), -1, echoes.from(second + first), cells.bend(Axis.Zero, axis), cells.count);
    }
    addScores(joint, cells, first, gradient);
  }
  return total;
}

/** A bend far above this is all but unchanged by tempering. */
const SLIGHT_BEND: f64 = 0.05;

/** Turns each negative bend into 0, with two continuous derivatives, and drops those across. `rates` gets the first. */
export function temperBends(joint: Joint, tempered: Doubles, rates: Doubles, bends: Doubles, second: i32): void {
  const unit = joint.glm.family.unit;
  for (let i = 0; i < second + joint.glm.rows; i++) {
    const copies = joint.glm.weights[i < second ? i : i - second];
    const ratio = bends[i] > 0 ? (SLIGHT_BEND * copies) / (bends[i] * unit * unit) : Infinity;
    const share = 1 / (1 + ratio * ratio);
    tempered[i] = share * bends[i];
    rates[i] = share * (3 - 2 * share);
  }
  tempered.from(2 * second).clear(second);
  rates.from(2 * second).clear(second);
}
