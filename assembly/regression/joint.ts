// A regression's log-likelihood in all its parameters: the coefficients, the family's own, and the zero part's.
import { Axis, Cells, Order } from '../families/cells';
import { Mass, Zeros } from '../families/family';
import { MOMENTS } from '../families/spread';
import { logDensity, moments } from '../families/zeros';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { addProducts } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { fillPredictor, Glm, predictBlock, weightedSum } from './glm-response';

@unmanaged
export class Joint {
  glm: Glm;
  columns: Ints;
  p: i32;
  zeroColumns: Ints;
  q: i32;
  /** The axis of a spread that has columns, or 0, and how many parameters those add. */
  spreadAxis: i32;
  extra: i32;
  /** The number of parameters. */
  size: i32;
  /** For each parameter, a block of the slopes of its axis in it; and the same times a bend. */
  plain: Doubles;
  scaled: Doubles;

  /** The parameters on an axis are those from this to the next axis's. */
  @inline firstOn(axis: i32): i32 {
    if (axis === Axis.Eta) return 0;
    if (axis > Axis.Zero) return this.size;
    if (axis === Axis.Zero) return this.size - this.q;
    return min(this.p + axis - 1 + (axis > this.spreadAxis ? this.extra : 0), this.size - this.q);
  }

  /** The log densities of the block from `first`, or its moments. */
  evaluate(cells: Cells, at: Doubles, first: i32, order: i32): void {
    const family = this.glm.family;
    if (family.hasSpread) {
      const spread = family.spread;
      const coefficients = at.from(this.firstOn(spread.axis));
      spread.block.clear(cells.count);
      fillPredictor(spread.block, spread.block, spread.columns, spread.count, coefficients, first, cells.count);
      spread.evaluate(cells, spread.block, order);
    } else if (order === MOMENTS) moments(family, cells);
    else logDensity(family, cells, order);
  }

  blockAt(at: Doubles, first: i32, end: i32): Cells {
    const cells = predictBlock(this.glm, this.columns, this.p, at, first, end);
    if (this.glm.family.zeros === Zeros.Plain) return cells;
    cells.zeta.clear(cells.count);
    fillPredictor(cells.zeta, cells.zeta, this.zeroColumns, this.q, at.from(this.size - this.q), first, cells.count);
    return cells;
  }
}

export function layOutJoint(ptr: usize, glm: Glm, columns: Ints, p: i32, zeroColumns: Ints, q: i32): usize {
  const joint = Layout.begin<Joint>(ptr);
  joint.glm = glm;
  joint.columns = columns;
  joint.p = p;
  joint.zeroColumns = zeroColumns;
  joint.q = q;
  joint.spreadAxis = glm.family.hasSpread ? glm.family.spread.axis : 0;
  joint.extra = glm.family.hasSpread ? glm.family.spread.count - 1 : 0;
  joint.size = p + glm.family.ownCount + joint.extra + q;
  joint.plain = Layout.doubles(joint.size * BLOCK);
  joint.scaled = Layout.doubles(joint.size * BLOCK);
  return Layout.end();
}

export function weigh(values: Doubles, weights: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2)
    values.setPair(i, v128.and(V.mul(weights.pair(i), values.pair(i)), f64x2.gt(weights.pair(i), V.of(0))));
}

function isInUse(joint: Joint, axis: i32): bool {
  return axis === Axis.Zero ? joint.q > 0 : axis <= joint.glm.family.axes;
}

/** Replaces the bends by a count of the ways in which each cell's likelihood still moves, by more than `least`. */
function markMoving(joint: Joint, cells: Cells, least: f64): void {
  const isIndexed = joint.glm.family.isIndexed;
  for (let i = 0; i < cells.count; i++) {
    for (let j = 0; j <= Axis.Zero; j++) {
      const moves = abs(cells.slope(j)[i]) + abs(cells.bend(j, j)[i]) >= least;
      const isHeld = !isIndexed && j !== joint.spreadAxis && j > Axis.Eta && j < Axis.Zero;
      for (let k = 0; k < j; k++) cells.bend(j, k)[i] = 0;
      cells.bend(j, j)[i] = moves || isHeld ? 1 : 0;
    }
    if (!isIndexed) continue;
    // An indexed cell feels only the gap between η and each of its own parameters.
    cells.bend(Axis.Eta, Axis.Eta)[i] = 0;
    for (let j = Axis.First; j <= Axis.Second; j++) {
      cells.bend(j, Axis.Eta)[i] = -cells.bend(j, j)[i];
      cells.bend(Axis.Eta, Axis.Eta)[i] += cells.bend(j, j)[i];
    }
  }
}

/** Adds the rows of the score and information that belong to an axis. */
function addAxis(joint: Joint, cells: Cells, axis: i32, score: Doubles, information: Doubles): void {
  const count = cells.count;
  const from = joint.firstOn(axis);
  const to = joint.firstOn(axis + 1);
  for (let other = 0; other <= axis; other++) {
    const bends = cells.bend(axis, other);
    for (let k = joint.firstOn(other), end = joint.firstOn(other + 1); k < end; k++) {
      const plain = joint.plain.from(k * count);
      const scaled = joint.scaled.from(k * count);
      for (let i = 0; i < count; i += 2) scaled.setPair(i, V.mul(plain.pair(i), bends.pair(i)));
    }
  }
  const rows = joint.plain.from(from * count);
  const out = information.from(from * joint.size);
  addProducts(out, joint.size, rows, to - from, joint.scaled, from, count, false);
  addProducts(out.from(from), joint.size, rows, to - from, joint.scaled.from(from * count), to - from, count, true);
  addProducts(score.from(from), 0, cells.slope(axis), 1, rows, to - from, count, false);
}

/** The same for own parameters that differ from cell to cell. */
function addIndexed(joint: Joint, cells: Cells, score: Doubles, information: Doubles): void {
  const p = joint.p;
  for (let i = 0; i < cells.count; i++) {
    for (let axis = Axis.First; axis <= Axis.Second; axis++) {
      const k = p + <i32>cells.y[i] + axis - Axis.Second;
      if (k < p || k >= joint.size) continue;
      const row = information.from(k * joint.size);
      const across = cells.bend(axis, Axis.Eta)[i];
      for (let j = 0; j < p; j++) row[j] += across * joint.plain[j * cells.count + i];
      if (axis === Axis.Second && k > p) row[k - 1] += cells.bend(axis, Axis.First)[i];
      row[k] += cells.bend(axis, axis)[i];
      score[k] += cells.slope(axis)[i];
    }
  }
}

function fillPlain(joint: Joint, first: i32, count: i32): void {
  const firstZero = joint.size - joint.q;
  const firstSpread = joint.firstOn(joint.spreadAxis);
  for (let k = 0; k < joint.size; k++) {
    const plain = joint.plain.from(k * count);
    if (k < joint.p) Vector.copy(plain, joint.columns.doubles(k).from(first), count);
    else if (k >= firstZero) Vector.copy(plain, joint.zeroColumns.doubles(k - firstZero).from(first), count);
    else if (joint.spreadAxis > 0 && k > firstSpread && k <= firstSpread + joint.extra)
      Vector.copy(plain, joint.glm.family.spread.columns.doubles(k - firstSpread).from(first), count);
    else if (k < joint.p + joint.extra + 3) for (let i = 0; i < count; i += 2) plain.setPair(i, V.of(1));
  }
}

/** What rounding acts on in the block's log-likelihood: the cells' values, and their slopes times η. */
function magnitudeOf(cells: Cells): f64 {
  let sum = V.of(0);
  for (let i = 0; i < cells.count; i += 2) {
    const slope = cells.slope(Axis.Eta).pair(i);
    sum = V.add(sum, V.add(f64x2.abs(cells.value.pair(i)), f64x2.abs(V.mul(slope, cells.eta.pair(i)))));
  }
  return V.sum(sum);
}

/** Places in what `addJointRows` adds to. */
export enum JointSum {
  LogLik,
  /** The size of its terms. */
  Magnitude,
  /** Where the score starts. The lower triangle of the information follows it. */
  Score,
}

/**
 * Adds rows `from` … `to` to `out`. `from` is even, and the family has its own parameters from `at`. With `least` above
 * 0, the matrix is one whose null space holds the directions that move no cell's likelihood by that much.
 */
export function addJointRows(joint: Joint, from: i32, to: i32, at: Doubles, least: f64, out: Doubles): void {
  const family = joint.glm.family;
  const score = out.from(JointSum.Score);
  const information = score.from(joint.size);
  for (let first = from; first < to; first += BLOCK) {
    const cells = joint.blockAt(at, first, to);
    const weights = joint.glm.weights.from(first);
    joint.evaluate(cells, at, first, Order.Hessian);
    weigh(cells.value, weights, cells.count);
    for (let j = 0; j <= Axis.Zero; j++) {
      if (!isInUse(joint, j)) continue;
      weigh(cells.slope(j), weights, cells.count);
      for (let k = 0; k <= j; k++) if (isInUse(joint, k)) weigh(cells.bend(j, k), weights, cells.count);
    }
    let sum = V.of(0);
    for (let i = 0; i < cells.count; i += 2) sum = V.add(sum, cells.value.pair(i));
    out[JointSum.LogLik] += V.sum(sum);
    out[JointSum.Magnitude] += magnitudeOf(cells);
    // A density that is a series cancels against its part in η, which is as large as its bend times a log or two.
    if (family.mass === Mass.WithZeros)
      out[JointSum.Magnitude] += 20 * weightedSum(weights, cells.bend(Axis.Eta, Axis.Eta), cells.count);
    if (least > 0) markMoving(joint, cells, least);
    fillPlain(joint, first, cells.count);
    for (let axis = 0; axis <= (family.isIndexed ? Axis.Eta : Axis.Zero); axis++)
      if (isInUse(joint, axis)) addAxis(joint, cells, axis, score, information);
    if (family.isIndexed) addIndexed(joint, cells, score, information);
  }
}

/** Σ weight·(y − mean)²/variance. A row that is fitted exactly adds nothing, even at a variance of 0. */
export function pearsonStatistic(joint: Joint, at: Doubles): f64 {
  const glm = joint.glm;
  let total: f64 = 0;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const cells = joint.blockAt(at, first, glm.rows);
    joint.evaluate(cells, at, first, MOMENTS);
    for (let i = 0; i < cells.count; i += 2) {
      const residual = V.sub(cells.y.pair(i), cells.value.pair(i));
      const term = V.mul(residual, V.div(residual, cells.variance.pair(i)));
      cells.value.setPair(i, v128.and(term, f64x2.ne(residual, V.of(0))));
    }
    total += weightedSum(glm.weights.from(first), cells.value, cells.count);
  }
  return total;
}

/** The log-likelihood with each row's mean at its response, for a family with a log link and no extra zeros. */
export function saturatedLogLikOf(glm: Glm): f64 {
  let total: f64 = 0;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const cells = glm.blockAt(first, glm.rows);
    for (let i = 0; i < cells.count; i++) cells.eta[i] = cells.y[i] > 0 ? cells.anchor[i] : -1e6;
    logDensity(glm.family, cells, Order.Value);
    total += weightedSum(glm.weights.from(first), cells.value, cells.count);
  }
  return total;
}
