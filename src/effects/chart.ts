// The coordinates in which the terms' parameters are searched: the entries of each term's root, and then the shapes.
//
// A root is a triangle whose rows are in the order of its pivots. With the largest variance first, a singular
// covariance is an ordinary point. In another order, a tiny variance beside a correlation of ±1 is a curved ridge.
import { type Dense, dot, entry, rowOf, zeros } from '../numeric/dense.js';
import { channelCount, rootEntries, type RootEntry, sharedShapes } from './parameters.js';
import type { Shape, Term, TermValue } from './term.js';

/** The order is changed when a later row has this many times what is left to a pivot. */
const WORST_PIVOT = 4;

export class Chart {
  readonly entries: readonly RootEntry[];
  readonly shapes: readonly Shape[];
  /** By term, the places of its own among the shapes. */
  readonly shapePlaces: readonly number[][];
  readonly size: number;
  /** By term, the channel in each row of its triangle. A point means nothing without them. */
  pivots: readonly number[][];
  readonly #terms: readonly Pick<Term, 'blocks' | 'shapes'>[];

  constructor(terms: readonly Pick<Term, 'blocks' | 'shapes'>[]) {
    this.#terms = terms;
    this.entries = rootEntries(terms);
    ({ shapes: this.shapes, places: this.shapePlaces } = sharedShapes(terms));
    this.size = this.entries.length + this.shapes.length;
    this.pivots = this.#inOrder();
  }

  #inOrder(): number[][] {
    return this.#terms.map((term) => [...Array(channelCount(term)).keys()]);
  }

  /** Puts the pivots in the channels' own order, and gives the point where each root is this multiple of I. */
  start(size: number): number[] {
    this.pivots = this.#inOrder();
    return [
      ...this.entries.map(({ row, column }) => (row === column ? size : 0)),
      ...this.shapes.map(({ start }) => start),
    ];
  }

  /** The same for the point that has these values, whose roots are triangular. */
  pointOf(values: readonly TermValue[]): number[] {
    const point = this.start(0);
    this.entries.forEach(({ term, row, column }, k) => (point[k] = entry(values[term].root, row, column)));
    this.shapePlaces.forEach((places, t) =>
      places.forEach(
        (j, own) => (point[this.entries.length + j] = this.shapes[j].coordinate.to(values[t].shapes[own])),
      ),
    );
    return point;
  }

  /** By term, with its rows in the order of the pivots. */
  trianglesAt(point: ArrayLike<number>): Dense[] {
    const triangles = this.pivots.map(({ length }) => zeros(length));
    this.entries.forEach(
      ({ term, row, column }, k) => (triangles[term].data[row * triangles[term].rows + column] = point[k]),
    );
    return triangles;
  }

  valuesAt(point: ArrayLike<number>): TermValue[] {
    const values = this.pivots.map(({ length }, t) => ({
      root: zeros(length),
      shapes: this.shapePlaces[t].map((j) => this.shapes[j].coordinate.from(point[this.entries.length + j])),
    }));
    this.entries.forEach(({ term, row, column }, k) => {
      const { root } = values[term];
      root.data[this.pivots[term][row] * root.rows + column] = point[k];
    });
    return values;
  }

  /** How each shape moves with its coordinate. */
  shapeSlopesAt(point: ArrayLike<number>): number[] {
    return this.shapes.map(
      ({ coordinate }, j) => 1 / coordinate.slope(coordinate.from(point[this.entries.length + j])),
    );
  }

  #forEachBlock(visit: (term: number, first: number, end: number) => void): void {
    this.#terms.forEach(({ blocks }, term) => {
      let first = 0;
      for (const size of blocks) visit(term, first, (first += size));
    });
  }

  /** Whether the point has a pivot that is small beside a later row. */
  isPoorlyPivoted(point: ArrayLike<number>): boolean {
    if (this.entries.every(({ row, column }) => row === column)) return false;
    const triangles = this.trianglesAt(point);
    let isPoor = false;
    this.#forEachBlock((term, first, end) => {
      for (let row = first + 1; row < end; row++) {
        for (let column = row, left = 0; column >= first; column--) {
          left += entry(triangles[term], row, column) ** 2;
          isPoor ||= left > (WORST_PIVOT * entry(triangles[term], column, column)) ** 2 + 1e-8;
        }
      }
    });
    return isPoor;
  }

  /** Orders the pivots by size, and returns the same covariances as a point. A pivot not above `least` becomes 0. */
  repivot(point: ArrayLike<number>, least = 0): Float64Array {
    const [roots, pivots] = [this.valuesAt(point).map(({ root }) => root), this.#inOrder()];
    const columns = roots.map(({ rows }) => zeros(rows));
    // Gram–Schmidt on the rows, which keeps the digits of a small pivot.
    this.#forEachBlock((term, first, end) => {
      const [root, order] = [roots[term], pivots[term]];
      const sizeOf = (channel: number): number => Math.sqrt(dot(rowOf(root, channel), rowOf(root, channel)));
      for (let b = first; b < end; b++) {
        for (let a = b + 1; a < end; a++)
          if (sizeOf(order[a]) > sizeOf(order[b])) [order[a], order[b]] = [order[b], order[a]];
        const size = sizeOf(order[b]);
        if (!(size > least)) break;
        const axis = rowOf(root, order[b]).map((value) => value / size);
        for (const channel of order.slice(b, end)) {
          const row = rowOf(root, channel);
          const along = (columns[term].data[channel * root.rows + b] = dot(row, axis));
          axis.forEach((value, c) => (row[c] -= along * value));
        }
      }
    });
    this.pivots = pivots;
    return Float64Array.from(point, (value, k) => {
      const one = this.entries[k];
      return one ? entry(columns[one.term], pivots[one.term][one.row], one.column) : value;
    });
  }
}
