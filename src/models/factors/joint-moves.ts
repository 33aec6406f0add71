// The changes which the scores can undo, and which only their prior resists: stretching all the loadings together, and
// shifting the responses along their loadings. They make a narrow valley that bends, so a straight step soon leaves it.
// The search therefore has coordinates for them after the responses' own, and makes these moves after those.
import { choleskyDropping, invertFactored, symmetricEigen } from '../../numeric/decompose.js';
import {
  apply,
  type Dense,
  entry,
  fromRows,
  multiply,
  plusScaled,
  rowOf,
  sandwich,
  tabulate,
  transpose,
} from '../../numeric/dense.js';
import { type Axes, axesOf, type DesignGroup, groupByDesign, mimicry } from './axes.js';
import { effectiveCount } from './design-coordinates.js';
import { addToLoadings, firstLoading, loadingsIn } from './objective.js';
import { shiftBend } from './pooling.js';
import type { FactorProblem } from './problem.js';

/** One kind of move, whose coordinates are a matrix. */
interface Move {
  rows: number;
  columns: number;
  slopes(x: Float64Array, gradient: Float64Array, out: Dense): void;
  /** Gives what turns the slopes into Newton's step. */
  solverAt(x: Float64Array): (slopes: Dense) => Dense;
  make(x: Float64Array, move: Dense): void;
}

/** Adds to the loadings of `to` a mix of those of `from`. Among one run of axes the mix is symmetric. */
function mixing(problem: FactorProblem, from: Axes, to: Axes): Move {
  const { sample, options, sweeper } = problem;
  const count = from.term ? effectiveCount(from.term, sweeper.rows) : sample.n;
  return {
    rows: from.rank,
    columns: to.rank,
    slopes(x, gradient, { data }) {
      const pull = multiply(loadingsIn(problem, x, from), loadingsIn(problem, gradient, to), 'first');
      const even = (a: number, b: number): number => (entry(pull, a, b) + entry(pull, b, a)) / 2;
      data.set((from === to ? tabulate(pull.rows, pull.rows, even) : pull).data);
    },
    solverAt(x) {
      if (from !== to) return (slopes) => ({ ...slopes, data: slopes.data.map((slope) => slope / count) });
      const relative = loadingsIn(problem, x, from, true);
      const { values, vectors } = symmetricEigen(multiply(relative, relative, 'first'));
      const bend = (a: number, b: number): number => 2 * (count + options.shrinkage * (values[a] + values[b]));
      return (slopes) => {
        const pull = sandwich(vectors, slopes);
        return sandwich(
          transpose(vectors),
          tabulate(pull.rows, pull.rows, (a, b) => entry(pull, a, b) / bend(a, b)),
        );
      };
    },
    make: (x, move) => addToLoadings(problem, x, to, multiply(loadingsIn(problem, x, from), move)),
  };
}

/** The inverse of a curvature after `bend` is added to the end of its diagonal. */
function stiffened(inverse: Dense, bend: readonly number[]): Dense {
  const root = (c: number): number => Math.sqrt(bend[c - inverse.rows + bend.length] ?? 0);
  const half = tabulate(inverse.rows, inverse.rows, (a, b) => entry(inverse, a, b) * root(b));
  const inner = tabulate(inverse.rows, inverse.rows, (a, b) => +(a === b) + root(a) * entry(half, a, b));
  const lost = sandwich(half, invertFactored(choleskyDropping(inner, 0).factor));
  return { ...inverse, data: plusScaled(inverse.data, -1, lost.data) };
}

/** By factor and term. */
function shifting(problem: FactorProblem, { from, rank, term }: Axes, { members: some, inverse }: DesignGroup): Move {
  const { members, sweeper, layout } = problem;
  const tied = term?.isRowEffect ? sweeper.at.length + from - layout!.channels.firstTied : -1;
  const loadingOf = (x: Float64Array, j: number, a: number): number =>
    x[tied < 0 ? firstLoading(problem, j) + from + a : tied];
  const moved = new Set(some);
  /** Visits each shift with each coordinate `i` that it moves. Thresholds stand for minus the intercept. */
  const forEachShift = (x: Float64Array, use: (i: number, shift: number, slope: number) => void): void => {
    for (const j of some) {
      const { design, spreads } = members[j];
      const skipped = inverse.rows - design.length;
      for (let a = 0; a < rank; a++) {
        const [i, shift] = [sweeper.firsts[j], a * inverse.rows];
        const loading = loadingOf(x, j, a);
        for (let t = 0; t < design.length; t++) use(i + t, shift + t + skipped, loading);
        for (let k = 0; k < skipped * spreads; k++) use(i + design.length + k, shift, -loading);
      }
    }
  };
  return {
    rows: rank,
    columns: inverse.rows,
    slopes: (x, gradient, { data }) => forEachShift(x, (i, shift, slope) => (data[shift] += slope * gradient[i])),
    solverAt(x) {
      if (problem.pool.length === 0) return (slopes) => multiply(slopes, inverse);
      const inverses = Array.from({ length: rank }, (_, a) =>
        stiffened(
          inverse,
          shiftBend(problem.pool, some[0], (j) => (moved.has(j) ? loadingOf(x, j, a) : 0)),
        ),
      );
      return (slopes) => fromRows(inverses.map((one, a) => apply(one, rowOf(slopes, a))));
    },
    make: (x, { data }) => forEachShift(x, (i, shift, slope) => (x[i] += slope * data[shift])),
  };
}

export class JointMoves {
  readonly #moves: (Move & { first: number })[];
  readonly #end: number;

  /** The start of the search must have been placed. */
  constructor(problem: FactorProblem) {
    const [all, groups] = [axesOf(problem).filter(({ rank }) => rank > 0), [...groupByDesign(problem)]];
    const loaded = all.filter(({ term }) => !term?.isRowEffect);
    const shifts = all.flatMap(({ term }, k) =>
      groups.map(([design, group]) => {
        const inverse = term ? mimicry(design, group.inverse, term, problem.sweeper.rows) : group.inverse;
        return shifting(problem, all[k], { ...group, inverse });
      }),
    );
    // A row's own factors can also undo what a term's do.
    const transfers = loaded[0]?.term ? [] : loaded.slice(1).map((to) => mixing(problem, loaded[0], to));
    let end = problem.size;
    this.#moves = [...shifts, ...loaded.map((axes) => mixing(problem, axes, axes)), ...transfers].map((move) => ({
      ...move,
      first: (end += move.rows * move.columns) - move.rows * move.columns,
    }));
    this.#end = end;
  }

  #matrixIn(vector: Float64Array, k: number): Dense {
    const { rows, columns, first } = this.#moves[k];
    return { rows, columns, data: vector.subarray(first, first + rows * columns) };
  }

  /** A gradient at x, followed by its slopes in the joint moves. */
  extend(x: Float64Array, gradient: Float64Array): Float64Array {
    const all = new Float64Array(this.#end);
    all.set(gradient);
    this.#moves.forEach((move, k) => move.slopes(x, gradient, this.#matrixIn(all, k)));
    return all;
  }

  /** Gives what turns an extended gradient's joint part into Newton's step, in place. */
  solverAt(x: Float64Array): (vector: Float64Array) => void {
    const solvers = this.#moves.map((move) => move.solverAt(x));
    return (vector) =>
      solvers.forEach((solve, k) => vector.set(solve(this.#matrixIn(vector, k)).data, this.#moves[k].first));
  }

  /** Makes the joint part of an extended move, changing x in place. */
  make(x: Float64Array, move: Float64Array): void {
    this.#moves.forEach((one, k) => one.make(x, this.#matrixIn(move, k)));
  }
}
