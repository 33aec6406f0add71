// The contract of a response family. Models get every number that depends on a family through it.
//
// A log density is the sum of two parts: `density`, which depends on η, and `addConstants`, which does not. An
// integral over η takes the second only once. For a response of 0 the second is 0.
import { Doubles } from '../memory';
import { Generator } from '../random/generator';
import { Cells } from './cells';
import { Spread } from './spread';

export enum Zeros {
  Plain,
  Inflated,
  Hurdle,
}

/** Where a family's probability lies. */
export enum Mass {
  Continuous,
  /** Continuous above 0, with a chance of exactly 0. */
  WithZeros,
  Discrete,
  /** Continuous between 0 and 1, with a chance of each. */
  WithEnds,
}

/** The shape of a log density in η, if it is one that forms.ts has. `Form` in src/families/family.ts names them. */
export enum Form {
  None,
  /** −(t − η)²/2, with t the response or its log */
  Normal,
  /** y·η − e^η */
  Exponential,
  /** −η − y/e^η */
  Reciprocal,
  /** y·η − trials·log(1 + e^η) */
  Logistic,
}

@unmanaged
export class Family {
  link: i32;
  zeros: i32;
  mass: i32;
  form: i32;
  /** The own parameters, in the coordinates that searches use. Call `prepare` after changing them. */
  own: Doubles;
  ownCount: i32;
  /** How many of them a cell depends on. */
  axes: i32;
  /** Whether those are own[y − 1] and own[y], as an ordinal response's thresholds are, and not the first ones. */
  isIndexed: bool;
  /** For an indexed family, the number that each value of y stands for. */
  scores: Doubles;
  /** What `prepare` works out from the own parameters. */
  first: f64;
  second: f64;
  /** The distance in η over which the density changes, where η has the response's unit. Otherwise 1. */
  unit: f64;
  /** Whether the density times a normal one in η can have two peaks. */
  hasHeavyTails: bool;
  /** The address of anything more that the family keeps. */
  state: usize;
  /** Null unless one own parameter differs by cell. No family needs to know of it. */
  spread: Spread;
  /** No response is larger until the next `prepare`, which may cut its tables short for that. */
  largestY: f64;
  private prepareAt: u32;
  private anchorAt: u32;
  private guessAt: u32;
  private densityAt: u32;
  private constantsAt: u32;
  private momentsAt: u32;
  private logTailAt: u32;
  private drawAt: u32;

  define(
    prepare: (family: Family) => void,
    anchor: (family: Family, cells: Cells) => void,
    guess: (family: Family, cells: Cells) => void,
    density: (family: Family, cells: Cells, order: i32) => void,
    addConstants: (family: Family, cells: Cells, order: i32) => void,
    moments: (family: Family, cells: Cells) => void,
    logTail: (family: Family, y: f64, eta: f64, trials: f64, upper: bool) => f64,
    draw: (family: Family, generator: Generator, eta: f64, trials: f64) => f64,
  ): void {
    this.prepareAt = prepare.index;
    this.anchorAt = anchor.index;
    this.guessAt = guess.index;
    this.densityAt = density.index;
    this.constantsAt = addConstants.index;
    this.momentsAt = moments.index;
    this.logTailAt = logTail.index;
    this.drawAt = draw.index;
  }

  @inline get hasSpread(): bool {
    return changetype<usize>(this.spread) !== 0;
  }

  // These are of the family alone. zeros.ts has them with its extra zeros.

  @inline prepare(): void {
    call_indirect<void>(this.prepareAt, this);
  }
  /** Fills `cells.anchor`. */
  @inline anchor(cells: Cells): void {
    call_indirect<void>(this.anchorAt, this, cells);
  }
  /** Fills `cells.eta` with the link of each response itself, moved off the edge of its range. */
  @inline guess(cells: Cells): void {
    call_indirect<void>(this.guessAt, this, cells);
  }
  /** Fills `cells.value`, and its derivatives up to the order. */
  @inline density(cells: Cells, order: i32): void {
    call_indirect<void>(this.densityAt, this, cells, order);
  }
  /** Adds to those. */
  @inline addConstants(cells: Cells, order: i32): void {
    call_indirect<void>(this.constantsAt, this, cells, order);
  }
  /** Fills `cells.value` with the means, and `cells.variance`. */
  @inline moments(cells: Cells): void {
    call_indirect<void>(this.momentsAt, this, cells);
  }
  /** log P(Y ≤ y), or log P(Y > y). The first falls as η grows. */
  @inline logTail(y: f64, eta: f64, trials: f64, upper: bool): f64 {
    return call_indirect<f64>(this.logTailAt, this, y, eta, trials, upper);
  }
  @inline draw(generator: Generator, eta: f64, trials: f64): f64 {
    return call_indirect<f64>(this.drawAt, this, generator, eta, trials);
  }
}

// For a family that has no use for a part of the contract.

export function needsNoPreparing(_family: Family): void {}

export function needsNothing(_family: Family, _cells: Cells): void {}

export function hasNoConstants(_family: Family, _cells: Cells, _order: i32): void {}

/** The log of a tail at a y that is below all values. */
export function belowRange(upper: bool): f64 {
  return upper ? 0 : -Infinity;
}
