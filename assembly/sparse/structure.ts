// How a sparse factor is stored. A supernode is a run of columns that share one list of rows, which begins with those
// columns themselves. Each column is stored from its diagonal down, directly after the one before it.
import { Doubles, Ints } from '../memory';

/** The most columns that are worked on at once. A multiple of 4, and no power of 2, whose strides collide in the cache. */
export const PANEL = 60;
/** Roughly the operations after which a kernel returns, so that it can be optimised and its caller can report. */
export const BUDGET = 4000000;

/** The places in a block of doubles that the analysis fills. A block of limits has the first two. */
export const enum Total {
  Entries,
  Work,
  Supernodes,
  Relative,
  Count,
}

@unmanaged
export class Supernodes {
  count: i32;
  /** Each supernode's first column, and the start of its rows in the next three arrays. */
  firsts: Ints;
  starts: Ints;
  /** In the caller's numbering, once the analysis is over. */
  rows: Ints;
  /**
   * Rows r ≥ c of a supernode meet in the factor at byte `bases[c] + lists[c][r]`, where each list is an address.
   * For one of the supernode's own columns the list is `identity`.
   */
  bases: Ints;
  lists: Ints;
  identity: Ints;
  tallest: i32;
  /** Scratch: two panels, and three square blocks of `blockLength`. */
  panel: Doubles;
  other: Doubles;
  blocks: Doubles;
  blockLength: i32;
  /** Where the next call goes on: a supernode, its panel's first column, and a row of that panel, or 0 at its start. */
  node: i32;
  column: i32;
  row: i32;
  /** The determinant of the factor so far is `product` times the exponential of `logs`. */
  product: f64;
  logs: f64;
}

export class Shape {
  /** Whether a supernode is quicker a column at a time than in tiles. */
  @inline static isSlight(width: i32, height: i32): bool {
    return width < 2 || height < 12;
  }
  @inline static padded(length: i32): i32 {
    return (length + 3) & ~3;
  }
}
