// A family over whole columns, which are padded to an even length. NaN in a row's inputs gives NaN.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';
import { Generator } from '../random/generator';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { logistic } from '../special/log-scale';
import { Cells, Order } from './cells';
import { Family, Zeros } from './family';
import { MOMENTS } from './spread';
import { draw, logDensity, moments } from './zeros';

/** The distribution of a response in each row. */
@unmanaged
export class Distributions {
  family: Family;
  cells: Cells;
  rows: i32;
  eta: Doubles;
  /** Null for a family that has none. */
  zeta: Doubles;
  trials: Doubles;

  @inline zetaAt(row: i32): f64 {
    return this.zeta.ptr ? this.zeta[row] : 0;
  }
  @inline trialsAt(row: i32): f64 {
    return this.trials.ptr ? this.trials[row] : 1;
  }
  @inline isKnown(row: i32): bool {
    if (this.family.hasSpread && isNaN(this.family.spread.values[row])) return false;
    return !isNaN(this.eta[row]) && !isNaN(this.zetaAt(row)) && !isNaN(this.trialsAt(row));
  }

  /** Prepares the family for one row. */
  @inline settleOn(row: i32): void {
    if (this.family.hasSpread) this.family.spread.settle(this.family.spread.values[row]);
  }

  /** The log densities of the block from `first`, or its moments. */
  evaluate(first: i32, order: i32): void {
    const family = this.family;
    if (family.hasSpread) family.spread.evaluate(this.cells, family.spread.values.from(first), order);
    else if (order === MOMENTS) moments(family, this.cells);
    else logDensity(family, this.cells, order);
  }

  /** The block of rows from `first`, without their responses. */
  blockAt(first: i32): Cells {
    const cells = this.cells;
    cells.count = min(BLOCK, this.rows - first);
    cells.eta = this.eta.from(first);
    cells.zeta = this.zeta.from(first);
    cells.trials = this.trials.from(first);
    return cells;
  }
}

export function layOutDistributions(
  ptr: usize,
  family: Family,
  rows: i32,
  eta: Doubles,
  zeta: Doubles,
  trials: Doubles,
): usize {
  const given = Layout.begin<Distributions>(ptr);
  given.family = family;
  given.rows = rows;
  given.eta = eta;
  given.zeta = zeta;
  given.trials = trials;
  given.cells = Cells.layOut(family.zeros === Zeros.Hurdle);
  return Layout.end();
}

export function fillMoments(given: Distributions, means: Doubles, variances: Doubles): void {
  for (let first = 0; first < given.rows; first += BLOCK) {
    const cells = given.blockAt(first);
    given.evaluate(first, MOMENTS);
    for (let i = 0; i < cells.count; i++) {
      const isKnown = given.isKnown(first + i);
      means[first + i] = isKnown ? cells.value[i] : NaN;
      variances[first + i] = isKnown ? cells.variance[i] : NaN;
    }
  }
}

/** Replaces each y by the log of its density, or by the density itself. */
export function fillDensities(given: Distributions, y: Doubles, asLogs: bool): void {
  for (let first = 0; first < given.rows; first += BLOCK) {
    const cells = given.blockAt(first);
    cells.y = y.from(first);
    given.family.anchor(cells);
    given.evaluate(first, Order.Value);
    for (let i = 0; i < cells.count; i++) {
      const value = asLogs ? cells.value[i] : exp(cells.value[i]);
      y[first + i] = given.isKnown(first + i) && !isNaN(y[first + i]) ? value : NaN;
    }
  }
}

export function fillDraws(given: Distributions, out: Doubles, generator: Generator): void {
  for (let i = 0; i < given.rows; i++) {
    given.settleOn(i);
    out[i] = given.isKnown(i) ? draw(given.family, generator, given.eta[i], given.zetaAt(i), given.trialsAt(i)) : NaN;
  }
}

/** Stretches values above `low`, and below `high` unless that is null, over the whole line: by a log, or a logit. */
export function toOpenScale(values: Doubles, low: f64, high: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    // A value that has rounded to an end stays just inside it.
    const above = max(values[i] - low, f64.MIN_NORMAL_VALUE);
    values[i] = log(above) - (high.ptr ? log(max(high[i] - values[i], f64.EPSILON * above)) : 0);
  }
}

export function fromOpenScale(values: Doubles, low: f64, high: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) values[i] = low + (high.ptr ? (high[i] - low) * logistic(values[i]) : exp(values[i]));
}

/** Replaces each NaN of `values` by `others`' value, where `test` is above `least`. */
export function fillGapsWhere(values: Doubles, others: Doubles, test: Doubles, least: f64, rows: i32): void {
  for (let i = 0; i < rows; i += 2) {
    const isGap = v128.and(f64x2.ne(values.pair(i), values.pair(i)), f64x2.gt(test.pair(i), V.of(least)));
    values.setPair(i, v128.bitselect(others.pair(i), values.pair(i), isGap));
  }
}
