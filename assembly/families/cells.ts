// A block of observations, and what a family makes of them.
import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';

/** What a log density depends on: the linear predictor, up to three own parameters, and the logit of an extra zero. */
export enum Axis {
  Eta,
  First,
  Second,
  Third,
  Zero,
}

/** How much a density gives. Each includes those before it. */
export enum Order {
  Value,
  /** The slope and the bend in η. */
  InEta,
  /** The slopes on all axes. */
  Gradient,
  /** The bends on all pairs of axes. */
  Hessian,
}

const AXES = 5;
const PAIRS = 15;
const WORK = 10;

@unmanaged
export class Cells {
  /** At most BLOCK. Families work on an even number, so the inputs are padded; the padding's results mean nothing. */
  count: i32;
  /** The inputs, which may point anywhere. Only a family that has trials, or extra zeros, reads `trials` or `zeta`. */
  y: Doubles;
  trials: Doubles;
  /** What the family needs of each y that no parameter changes, such as its log. */
  anchor: Doubles;
  eta: Doubles;
  zeta: Doubles;
  /** Room for a block of each input, for a caller that has to work them out. */
  ownAnchor: Doubles;
  ownEta: Doubles;
  ownZeta: Doubles;
  /** The log density, or the mean. */
  value: Doubles;
  /** The same cells with a response of 0. */
  atZero: Cells;
  private results: Doubles;

  /** The first derivative of `value`. */
  @inline slope(axis: i32): Doubles {
    return this.results.from(axis * BLOCK);
  }
  /** The second derivative negated, for `later` ≥ `earlier`. */
  @inline bend(later: i32, earlier: i32): Doubles {
    return this.results.from((AXES + ((later * (later + 1)) >> 1) + earlier) * BLOCK);
  }
  @inline get variance(): Doubles {
    return this.results;
  }
  /** Scratch space for the family. */
  @inline work(k: i32): Doubles {
    return this.results.from((AXES + PAIRS + k) * BLOCK);
  }

  /** Points the observations at `count` rows from `first` of whole columns. */
  @inline show(y: Doubles, trials: Doubles, first: i32, count: i32): void {
    this.y = y.from(first);
    this.trials = trials.from(first);
    this.count = count;
  }

  private layOutArrays(): void {
    this.anchor = this.ownAnchor = Layout.doubles(BLOCK);
    this.eta = this.ownEta = Layout.doubles(BLOCK);
    this.zeta = this.ownZeta = Layout.doubles(BLOCK);
    this.value = Layout.doubles(BLOCK);
    this.results = Layout.doubles((AXES + PAIRS + WORK) * BLOCK);
  }

  /** Call it before the layout has any array. Only a family with a hurdle needs `atZero`. */
  static layOut(hasHurdle: bool): Cells {
    const cells = Layout.struct<Cells>();
    if (hasHurdle) {
      cells.atZero = Layout.struct<Cells>();
      cells.atZero.layOutArrays();
      cells.atZero.y = cells.atZero.anchor;
    }
    cells.layOutArrays();
    return cells;
  }
}
