import { clamp } from '../../families/family.js';
import type { Profile } from '../../inference/model.js';
import { choleskyDropping, solveFactored } from '../../numeric/decompose.js';
import { dot, plusScaled, rowOf } from '../../numeric/dense.js';
import { maximizeHolding } from '../../optimize/constrained.js';
import { withArena } from '../../wasm/bridge.js';
import { frameJoint, jointLikelihood, type JointProblem } from './likelihood.js';
import { jointTransform } from './report.js';
import { newJointLog, solveJoint } from './solve.js';
import { widenStart } from './spread.js';
import { startFromPilot, startZeros } from './start.js';

/** The iterations that a second start gets, when the first has converged. */
const SECOND_TRY = 50;

/** The profile of the parameter at `index`. */
export function profileJoint(problem: JointProblem, index: number): Profile {
  const { top, curvature } = withArena((arena) => {
    const { x, point } = solveJoint(arena, frameJoint(arena, problem));
    return { top: x, curvature: choleskyDropping(point.information, 1e-10).factor };
  });
  let [before, last] = [top, top];
  return (target) =>
    withArena((arena) => {
      const frame = frameJoint(arena, problem);
      // These may rescale the designs, as they did for the maximum.
      const fresh = Float64Array.from(widenStart(frame, [...startFromPilot(frame).x, ...startZeros(frame)[0]]));
      const { evaluate, limits } = jointLikelihood(arena, frame);
      const [p, recipe] = [frame.columns.length, rowOf(jointTransform(frame), index)];
      const own = frame.own[index - (problem.spec.terms.length - (problem.categories ? 1 : 0))];
      const value = own ? clamp(own.coordinate.to(target), ...own.bounds) : target;
      // Thresholds that move together stay in order.
      const plain = own && problem.categories ? recipe.map((_, j) => +(j >= p)) : recipe;
      const attempt = (
        starts: Float64Array[],
        directions: Float64Array[],
        maxIterations?: number,
      ): { x: Float64Array; value: number } => {
        const log = newJointLog({ maxIterations });
        const found = maximizeHolding(evaluate, { recipe, value }, { starts, directions }, log, limits);
        return log.converged ? found : { ...found, value: NaN };
      };
      // Far out, the maxima lie along a ridge that the curvature at the top knows nothing of.
      const secants = [before, top]
        .map((from) => plusScaled(last, -1, from))
        .filter((along) => Math.abs(dot(recipe, along)) > 1e-9 * Math.abs(value));
      let best = attempt(last === top ? [top] : [last, top], [solveFactored(curvature, recipe), plain, ...secants]);
      // A part that has run off to infinity feels no pull back, so the search also begins afresh.
      if (problem.zeros === 'inflated' || Number.isNaN(best.value)) {
        const other = attempt([fresh], [plain], Number.isNaN(best.value) ? undefined : SECOND_TRY);
        if (other.value > best.value || Number.isNaN(best.value)) best = other;
      }
      if (!Number.isNaN(best.value)) [before, last] = [last, best.x];
      return { value: target, logLik: best.value };
    });
}
