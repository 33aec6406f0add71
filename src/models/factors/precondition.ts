// An approximate inverse of the information, at a cost in proportion to the responses.
//
// Its first part is a block for each response, as if the scores were known. That misses the changes which the scores
// can undo, and which only their prior resists: shifting every response along its loadings, and stretching the
// loadings together. The second part adds those.
import { type Design, gram } from '../../data/design.js';
import { choleskyDropping, invertFactored, symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, entry, multiply, tabulate, zeros } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { addToLoadings, loadingsIn, type Point } from './objective.js';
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

function addShifts(
  problem: FactorProblem,
  group: DesignGroup,
  loadings: Dense,
  gradient: Float64Array,
  step: Float64Array,
): void {
  const [rank, terms] = [loadings.columns, group.inverse.rows];
  /** Visits each coordinate that stands for a term. Thresholds stand for minus the intercept. */
  const visit = (use: (i: number, term: number, j: number, sign: number) => void): void => {
    for (const j of group.members) {
      const [{ design, spreads }, first] = [problem.members[j], problem.sweeper.firsts[j]];
      const skipped = terms - design.length;
      for (let t = 0; t < design.length; t++) use(first + t, t + skipped, j, 1);
      for (let k = 0; k < skipped * spreads; k++) use(first + design.length + k, 0, j, -1);
    }
  };
  const pull = zeros(rank, terms);
  visit((i, term, j, sign) => {
    for (let a = 0; a < rank; a++) pull.data[a * terms + term] += sign * gradient[i] * loadings.data[j * rank + a];
  });
  const shift = multiply(pull, group.inverse).data;
  visit((i, term, j, sign) => {
    for (let a = 0; a < rank; a++) step[i] += sign * loadings.data[j * rank + a] * shift[a * terms + term];
  });
}

/** For the point that was evaluated last. It holds until the next evaluation. */
export function preconditioner(
  problem: FactorProblem,
  groups: readonly DesignGroup[],
  { x, stretch, bend }: Point,
  held: readonly number[],
): (gradient: Float64Array) => Float64Array {
  const { sweeper, sample, options } = problem;
  withArena((arena, { factorBlocks }) => {
    const [scales, extra] = [arena.f64(stretch), arena.f64(bend)];
    for (const i of held) scales.view[i] = extra.view[i] = 0;
    factorBlocks(sweeper.ptr, scales.ptr, extra.ptr);
  });
  const [loadings, relative] = [loadingsIn(problem, x), loadingsIn(problem, x, true)];
  const { values, vectors } = symmetricEigen(multiply(relative, relative, 'first'));
  const onAxes = multiply(loadings, vectors, 'second');
  return (gradient) => {
    const step = withArena((arena, { solveBlocks }) => {
      const vector = arena.f64(gradient);
      solveBlocks(sweeper.ptr, vector.ptr);
      return vector.copy();
    });
    if (sweeper.rank === 0) return step;
    for (const group of groups) addShifts(problem, group, loadings, gradient, step);
    const pull = multiply(multiply(onAxes, loadingsIn(problem, gradient), 'first'), vectors, 'second');
    const growth = tabulate(
      sweeper.rank,
      sweeper.rank,
      (a, b) => (entry(pull, a, b) + entry(pull, b, a)) / (4 * sample.n + options.shrinkage * (values[a] + values[b])),
    );
    addToLoadings(problem, step, multiply(onAxes, multiply(growth, vectors)));
    return step;
  };
}
