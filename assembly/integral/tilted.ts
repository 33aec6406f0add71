// The integral of a log-concave family against a normal in η, for a block of cells: Z = ∫ f(y | η)·N(η; m, V) dη.
//
// With the mean and variance t of the integrand, the tilted distribution, ∂log Z/∂m = (mean − m)/V and
// ∂²log Z/∂m² = (t − V)/V². The rules are chosen cell by cell, for an error in log Z of about 10⁻⁶ at worst.
import { Cells } from '../families/cells';
import { BLOCK } from '../linalg/gram';
import { Doubles, Ints, Layout } from '../memory';

/** Some of a block's cells, side by side, for a family to work on. */
@unmanaged
export class Batch {
  count: i32;
  /** Each one's place in the block. */
  places: Ints;
  y: Doubles;
  trials: Doubles;
  anchor: Doubles;
  /** 1/V, where the nodes are centred, and that less m. */
  precision: Doubles;
  centre: Doubles;
  gap: Doubles;
  /** The nodes' unit. */
  scale: Doubles;
  /** The log density near the centre, which is taken off to keep the terms in range. */
  base: Doubles;

  layOut(): void {
    this.places = Layout.ints(BLOCK);
    this.y = Layout.doubles(BLOCK);
    this.trials = Layout.doubles(BLOCK);
    this.anchor = Layout.doubles(BLOCK);
    this.precision = Layout.doubles(BLOCK);
    this.centre = Layout.doubles(BLOCK);
    this.gap = Layout.doubles(BLOCK);
    this.scale = Layout.doubles(BLOCK);
    this.base = Layout.doubles(BLOCK);
  }

  /** Points the cells at the batch. */
  @inline show(cells: Cells): void {
    cells.show(this.y, this.trials, 0, this.count);
    cells.anchor = this.anchor;
    cells.eta = cells.ownEta;
  }
}

/** The sums over nodes: of the terms, of them times z and z², and times up to two further values. */
export const SUMS = 5;

@unmanaged
export class Tilted {
  /** The inputs, which may point anywhere. A cell whose y is NaN is missing: its Z is 1. */
  count: i32;
  y: Doubles;
  trials: Doubles;
  anchor: Doubles;
  /** m and V. */
  mean: Doubles;
  variance: Doubles;
  /** Where each search for the mode starts, and then where it ended. Any finite value will do. */
  mode: Doubles;

  /** The results. Without the family's constants, until `addConstants`. */
  logZ: Doubles;
  /** The slope of log Z in m, and its second derivative negated. */
  slope: Doubles;
  bend: Doubles;
  /** t/V, which keeps its digits where 1 − V·bend would not. */
  shrink: Doubles;
  /** Two blocks: the slopes of log Z on the family's own axes, or the mean of the response. */
  averages: Doubles;

  cells: Cells;
  all: Batch;
  some: Batch;
  /** By member of `all`: its rule. */
  rules: Ints;
  sums: Doubles;
  work: Doubles;

  /** Call it before the layout has any array. */
  static layOut(): Tilted {
    const tilted = Layout.struct<Tilted>();
    tilted.all = Layout.struct<Batch>();
    tilted.some = Layout.struct<Batch>();
    tilted.cells = Cells.layOut(false);
    tilted.all.layOut();
    tilted.some.layOut();
    tilted.logZ = Layout.doubles(BLOCK);
    tilted.slope = Layout.doubles(BLOCK);
    tilted.bend = Layout.doubles(BLOCK);
    tilted.shrink = Layout.doubles(BLOCK);
    tilted.averages = Layout.doubles(2 * BLOCK);
    tilted.rules = Layout.ints(BLOCK);
    tilted.sums = Layout.doubles(SUMS * BLOCK);
    tilted.work = Layout.doubles(3 * BLOCK);
    return tilted;
  }
}

/** What an integral gives beside log Z and its derivatives in m. */
export enum Averaging {
  Nothing,
  OwnSlopes,
  Mean,
}
