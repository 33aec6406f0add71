// An approximate inverse of the information, at a cost in proportion to the responses: a block for each response, as if
// the scores were known, and one for the joint moves that the scores can undo.
import { withArena } from '../../wasm/bridge.js';
import type { JointMoves } from './joint-moves.js';
import type { Point } from './objective.js';
import { addDrifts, addPoolingBend } from './pooling.js';
import type { FactorProblem } from './problem.js';

/** For the point that was evaluated last, and gradients that `joint` has extended. It holds until the next evaluation. */
export function preconditioner(
  { sweeper, members, pool }: FactorProblem,
  joint: JointMoves,
  { x, stretch, bend }: Point,
  held: readonly number[],
): (gradient: Float64Array) => Float64Array {
  withArena((arena, { factorBlocks }) => {
    const [scales, extra] = [arena.f64(stretch), arena.f64(bend)];
    // The blocks take curvature from squared slopes, which a species that was seen once does not have.
    members.forEach(({ design, frame }, j) => {
      const first = sweeper.firsts[j] + design.length;
      frame.own.forEach((own, k) => (extra.view[first + k] += own.loneCurvature?.(x.subarray(first)) ?? 0));
    });
    addPoolingBend(pool, extra.view);
    for (const i of held) scales.view[i] = extra.view[i] = 0;
    factorBlocks(sweeper.ptr, scales.ptr, extra.ptr);
  });
  const solveJoint = joint.solverAt(x);
  return (gradient) =>
    withArena((arena, { solveBlocks }) => {
      const vector = arena.f64(gradient);
      solveBlocks(sweeper.ptr, vector.ptr);
      const step = vector.copy();
      for (let i = sweeper.at.length; i < x.length; i++) step[i] = held.includes(i) ? 0 : step[i] / bend[i];
      addDrifts(pool, gradient, step);
      solveJoint(step);
      return step;
    });
}
