import { clamp } from '../../families/family.js';
import type { Profile } from '../../inference/model.js';
import { choleskyDropping, solveFactored } from '../../numeric/decompose.js';
import { rowOf } from '../../numeric/dense.js';
import { maximizeHolding } from '../../optimize/constrained.js';
import { withArena } from '../../wasm/bridge.js';
import { frameJoint, jointLikelihood, type JointProblem } from './likelihood.js';
import { jointTransform } from './report.js';
import { newJointLog, solveJoint } from './solve.js';
import { startFromPilot, startZeros } from './start.js';

/** The profile of the parameter at `index`. */
export function profileJoint(problem: JointProblem, index: number): Profile {
  const { top, curvature } = withArena((arena) => {
    const { x, point } = solveJoint(arena, frameJoint(arena, problem));
    return { top: x, curvature: choleskyDropping(point.information, 1e-10).factor };
  });
  let last = top;
  return (target) =>
    withArena((arena) => {
      const frame = frameJoint(arena, problem);
      // These may rescale the designs, as they did for the maximum.
      const fresh = Float64Array.from([...startFromPilot(frame).x, ...startZeros(frame)[0]]);
      const { evaluate, limits } = jointLikelihood(arena, frame);
      const [p, recipe] = [frame.columns.length, rowOf(jointTransform(frame), index)];
      const own = frame.own[index - (problem.spec.terms.length - (problem.categories ? 1 : 0))];
      const value = own ? clamp(own.coordinate.to(target), ...own.bounds) : target;
      // Thresholds that move together stay in order.
      const plain = own && problem.categories ? recipe.map((_, j) => +(j >= p)) : recipe;
      const attempt = (starts: Float64Array[], directions: Float64Array[]): { x: Float64Array; value: number } => {
        const log = newJointLog();
        const found = maximizeHolding(evaluate, { recipe, value }, { starts, directions }, log, limits);
        return log.converged ? found : { ...found, value: NaN };
      };
      let best = attempt(last === top ? [top] : [last, top], [solveFactored(curvature, recipe), plain]);
      // A part that has run off to infinity feels no pull back, so the search also begins afresh.
      if (problem.zeros === 'inflated' || Number.isNaN(best.value)) {
        const other = attempt([fresh], [plain]);
        if (other.value > best.value || Number.isNaN(best.value)) best = other;
      }
      if (!Number.isNaN(best.value)) last = best.x;
      return { value: target, logLik: best.value };
    });
}
