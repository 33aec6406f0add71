// The changes which the scores can undo, and which only their prior resists: stretching all the loadings together, and
// shifting the responses along their loadings. They make a narrow valley that bends, so a straight step soon leaves it.
// The search therefore has coordinates for them after the responses' own, and makes these moves after those.
import { type Design, gram } from '../../data/design.js';
import { choleskyDropping, invertFactored, symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, entry, multiply, sandwich, tabulate, transpose } from '../../numeric/dense.js';
import { addToLoadings, loadingsIn } from './objective.js';
import type { FactorProblem } from './problem.js';

/** The responses that have one design, and (XᵀX)⁻¹ for its working columns. */
export interface DesignGroup {
  members: number[];
  inverse: Dense;
}

export function groupByDesign({ members, weights }: FactorProblem): Map<Design, DesignGroup> {
  const groups = new Map<Design, DesignGroup>();
  members.forEach(({ frame: { design } }, j) => {
    if (!groups.has(design))
      groups.set(design, {
        members: [],
        inverse: invertFactored(choleskyDropping(gram(design.columns, weights), 1e-12).factor),
      });
    groups.get(design)!.members.push(j);
  });
  return groups;
}

/** Their coordinates are a symmetric matrix that stretches, and then each group's shifts by factor and term. */
export class JointMoves {
  readonly #problem: FactorProblem;
  readonly #groups: (DesignGroup & { first: number })[];
  readonly #rank: number;
  readonly #first: number;
  readonly #end: number;

  constructor(problem: FactorProblem) {
    const { rank, at } = problem.sweeper;
    let end = at.length + rank * rank;
    this.#groups = Array.from(groupByDesign(problem).values(), (group) => {
      const first = end;
      end += rank * group.inverse.rows;
      return { ...group, first };
    });
    [this.#problem, this.#rank, this.#first, this.#end] = [problem, rank, at.length, end];
  }

  #matrixIn(vector: Float64Array, first = this.#first, columns = this.#rank): Dense {
    return { rows: this.#rank, columns, data: vector.subarray(first, first + this.#rank * columns) };
  }

  /** Visits each shift with each coordinate `i` that it moves. Thresholds stand for minus the intercept. */
  #forEachShift(x: Float64Array, use: (i: number, shift: number, slope: number) => void): void {
    const [{ members, sweeper }, rank] = [this.#problem, this.#rank];
    for (const { members: some, inverse, first } of this.#groups) {
      for (const j of some) {
        const { design, spreads } = members[j];
        const skipped = inverse.rows - design.length;
        for (let a = 0; a < rank; a++) {
          const [i, shift] = [sweeper.firsts[j], first + a * inverse.rows];
          const loading = x[sweeper.firsts[j + 1] - rank + a];
          for (let t = 0; t < design.length; t++) use(i + t, shift + t + skipped, loading);
          for (let k = 0; k < skipped * spreads; k++) use(i + design.length + k, shift, -loading);
        }
      }
    }
  }

  /** A gradient at x, followed by its slopes in the joint moves. */
  extend(x: Float64Array, gradient: Float64Array): Float64Array {
    const all = new Float64Array(this.#end);
    const pull = multiply(loadingsIn(this.#problem, x), loadingsIn(this.#problem, gradient), 'first');
    all.set(gradient);
    all.set(tabulate(pull.rows, pull.rows, (a, b) => (entry(pull, a, b) + entry(pull, b, a)) / 2).data, this.#first);
    this.#forEachShift(x, (i, shift, slope) => (all[shift] += slope * gradient[i]));
    return all;
  }

  /** Gives what turns an extended gradient's joint part into Newton's step, in place. */
  solverAt(x: Float64Array): (vector: Float64Array) => void {
    const { sample, options } = this.#problem;
    const relative = loadingsIn(this.#problem, x, true);
    const { values, vectors } = symmetricEigen(multiply(relative, relative, 'first'));
    const bend = (a: number, b: number): number => 2 * (sample.n + options.shrinkage * (values[a] + values[b]));
    return (vector) => {
      const pull = sandwich(vectors, this.#matrixIn(vector));
      const growth = tabulate(pull.rows, pull.rows, (a, b) => entry(pull, a, b) / bend(a, b));
      vector.set(sandwich(transpose(vectors), growth).data, this.#first);
      for (const { first, inverse } of this.#groups)
        vector.set(multiply(this.#matrixIn(vector, first, inverse.rows), inverse).data, first);
    };
  }

  /** Makes the joint part of an extended move, changing x in place. */
  make(x: Float64Array, move: Float64Array): void {
    this.#forEachShift(x, (i, shift, slope) => (x[i] += slope * move[shift]));
    addToLoadings(this.#problem, x, multiply(loadingsIn(this.#problem, x), this.#matrixIn(move)));
  }
}
