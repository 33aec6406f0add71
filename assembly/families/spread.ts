// Any family with one own parameter that differs by cell, as its log or logit ξ does. A family reads its parameters
// once for all cells, so cells of equal ξ are gathered and shown to it together.
import { BLOCK } from '../linalg/gram';
import { Doubles, Ints, Layout } from '../memory';
import { exp } from '../special/exp';
import { logistic, logLogistic } from '../special/log-scale';
import { Axis, Cells, Order } from './cells';
import { Family, Zeros } from './family';
import { logDensity, moments } from './zeros';

/** How the family's coordinate follows from ξ. */
export enum SpreadChart {
  Same,
  Exponential,
  Logistic,
  /** log(1 + e^ξ) */
  Rising,
  /** log(1 + e^−ξ) */
  Falling,
  Count,
}

export function spreadCoordinate(chart: i32, xi: f64): f64 {
  if (chart === SpreadChart.Same) return xi;
  if (chart === SpreadChart.Exponential) return exp(xi);
  if (chart === SpreadChart.Logistic) return logistic(xi);
  return -logLogistic(chart === SpreadChart.Rising ? -xi : xi);
}

/** After this many cells in a row that share their ξ with no other, the rest of a block is not searched. */
const MOST_ALONE = 4;
/** In place of an order. */
export const MOMENTS = -1;

@unmanaged
export class Spread {
  family: Family;
  axis: i32;
  chart: i32;
  /** The bounds of the coordinate. */
  least: f64;
  most: f64;
  /** In a regression, the columns of ξ and room for a block of it. */
  columns: Ints;
  count: i32;
  block: Doubles;
  /** Elsewhere, ξ in each row. */
  values: Doubles;
  gathered: Cells;
  /** The places in the block of the cells that are gathered, and of those that wait. */
  members: Ints;
  waiting: Ints;

  /** Prepares the family for ξ, and returns whether that is within its bounds. */
  settle(xi: f64): bool {
    const coordinate = spreadCoordinate(this.chart, isNaN(xi) ? 0 : xi);
    this.family.own[this.axis - Axis.First] = min(max(coordinate, this.least), this.most);
    this.family.prepare();
    return coordinate >= this.least && coordinate <= this.most;
  }

  private gather(cells: Cells, size: i32): void {
    const some = this.gathered;
    let largest: f64 = 0;
    some.count = size + (size & 1);
    for (let k = 0; k < some.count; k++) {
      const i = this.members[min(k, size - 1)];
      if ((some.y[k] = cells.y[i]) > largest) largest = some.y[k];
      some.trials[k] = cells.trials[i];
      some.anchor[k] = cells.anchor[i];
      some.eta[k] = cells.eta[i];
      some.zeta[k] = cells.zeta[i];
    }
    this.family.largestY = largest;
  }

  @inline private scatter(to: Doubles, from: Doubles, size: i32, factor: f64): void {
    for (let k = 0; k < size; k++) to[this.members[k]] = factor * from[k];
  }

  /** The chain rule, from the coordinate to ξ. Past a bound nothing moves. */
  private scatterDerivatives(cells: Cells, size: i32, xi: f64, isInside: bool): void {
    const some = this.gathered;
    const axis = this.axis;
    let first: f64 = 1;
    let second: f64 = 0;
    if (!isInside) first = 0;
    else if (this.chart === SpreadChart.Exponential) first = second = exp(xi);
    else if (this.chart !== SpreadChart.Same) {
      const p = logistic(xi);
      const q = logistic(-xi);
      first = this.chart === SpreadChart.Logistic ? p * q : this.chart === SpreadChart.Rising ? p : -q;
      second = this.chart === SpreadChart.Logistic ? p * q * (q - p) : p * q;
    }
    const last = this.family.zeros === Zeros.Plain ? this.family.axes : Axis.Zero;
    for (let j = 0; j <= last; j++) {
      const factor = j === axis ? first : 1;
      this.scatter(cells.slope(j), some.slope(j), size, factor);
      for (let k = 0; k <= j; k++)
        this.scatter(cells.bend(j, k), some.bend(j, k), size, k === axis ? factor * first : factor);
    }
    for (let k = 0; k < size; k++) cells.bend(axis, axis)[this.members[k]] -= second * some.slope(axis)[k];
  }

  /** As `logDensity` with Order.Value or Order.Hessian, or as `moments`. The spread's axis is that of ξ. */
  evaluate(cells: Cells, xis: Doubles, order: i32): void {
    const waiting = this.waiting;
    let end = cells.count;
    for (let i = 0; i < end; i++) waiting[i] = i;
    for (let next = 0, alone = 0; next < end; next++) {
      const xi = xis[waiting[next]];
      let size = 1;
      this.members[0] = waiting[next];
      if (alone < MOST_ALONE) {
        let kept = next + 1;
        for (let k = kept; k < end; k++) {
          if (xis[waiting[k]] === xi) this.members[size++] = waiting[k];
          else waiting[kept++] = waiting[k];
        }
        end = kept;
        alone = size > 1 ? 0 : alone + 1;
      }
      this.gather(cells, size);
      const isInside = this.settle(xi);
      if (order === MOMENTS) moments(this.family, this.gathered);
      else logDensity(this.family, this.gathered, order);
      this.scatter(cells.value, this.gathered.value, size, 1);
      if (order === MOMENTS) this.scatter(cells.variance, this.gathered.variance, size, 1);
      else if (order === Order.Hessian) this.scatterDerivatives(cells, size, xi, isInside);
    }
  }
}

/** Gives the family a spread in its own parameter `index`, which is then overwritten in place. */
export function layOutSpread(
  ptr: usize,
  family: Family,
  index: i32,
  chart: i32,
  least: f64,
  most: f64,
  columns: Ints,
  count: i32,
  values: Doubles,
): usize {
  const spread = Layout.begin<Spread>(ptr);
  family.spread = spread;
  spread.family = family;
  spread.axis = Axis.First + index;
  spread.chart = chart;
  spread.least = least;
  spread.most = most;
  spread.columns = columns;
  spread.count = count;
  spread.values = values;
  spread.gathered = Cells.layOut(family.zeros === Zeros.Hurdle);
  spread.gathered.y = Layout.doubles(BLOCK);
  spread.gathered.trials = Layout.doubles(BLOCK);
  spread.block = Layout.doubles(BLOCK);
  spread.members = Layout.ints(BLOCK);
  spread.waiting = Layout.ints(BLOCK);
  return Layout.end();
}
