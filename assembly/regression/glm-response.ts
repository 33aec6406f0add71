// A regression's response, and the linear predictors of a block of its rows.
import { Cells, Order } from '../families/cells';
import { Family, Zeros } from '../families/family';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';

@unmanaged
export class Glm {
  family: Family;
  cells: Cells;
  rows: i32;
  y: Doubles;
  trials: Doubles;
  offset: Doubles;
  weights: Doubles;
  anchor: Doubles;

  /** The block of rows from `first`, short of `end`, padded to an even count. */
  blockAt(first: i32, end: i32): Cells {
    const cells = this.cells;
    cells.show(this.y, this.trials, first, min(BLOCK, (end - first + 1) & ~1));
    cells.anchor = this.anchor.from(first);
    return cells;
  }
}

/** The columns are padded to an even length, where the weight is 0. */
export function layOutGlm(
  ptr: usize,
  family: Family,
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
  glm.cells = Cells.layOut(family.zeros === Zeros.Hurdle);
  glm.anchor = Layout.doubles(rows);
  return Layout.end();
}

/** Σ weight·value. A row of weight 0 is masked, as its value may not exist. */
export function weightedSum(weights: Doubles, values: Doubles, count: i32): f64 {
  let sum = V.of(0);
  for (let i = 0; i < count; i += 2)
    sum = V.add(sum, v128.and(V.mul(weights.pair(i), values.pair(i)), f64x2.gt(weights.pair(i), V.of(0))));
  return V.sum(sum);
}

/** Fills the anchors, and returns the part of the log-likelihood that does not depend on the linear predictor. */
export function prepareGlm(glm: Glm): f64 {
  let total: f64 = 0;
  for (let first = 0; first < glm.rows; first += BLOCK) {
    const cells = glm.blockAt(first, glm.rows);
    glm.family.anchor(cells);
    for (let i = 0; i < cells.count; i += 2) cells.value.setPair(i, V.of(0));
    glm.family.addConstants(cells, Order.Value);
    total += weightedSum(glm.weights.from(first), cells.value, cells.count);
  }
  return total;
}

/** eta = source + Xβ for a block. Four columns at a time; those past the last repeat it, with a slope of 0. */
export function fillPredictor(
  eta: Doubles,
  source: Doubles,
  columns: Ints,
  p: i32,
  beta: Doubles,
  first: i32,
  count: i32,
): void {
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

/** The block from `first`, with its linear predictors at the coefficients `beta`. */
export function predictBlock(glm: Glm, columns: Ints, p: i32, beta: Doubles, first: i32, end: i32): Cells {
  const cells = glm.blockAt(first, end);
  fillPredictor(cells.eta, glm.offset.from(first), columns, p, beta, first, cells.count);
  return cells;
}
