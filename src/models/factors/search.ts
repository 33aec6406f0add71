// The maximum of the penalised likelihood, by preconditioned L-BFGS within bounds.
import { showList } from '../../core/errors.js';
import { clamp } from '../../families/family.js';
import { dot, largestSize, plusScaled } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { SecantMemory } from '../../optimize/secant-memory.js';
import { sharedBounds } from './design-coordinates.js';
import { JointMoves } from './joint-moves.js';
import { evaluate, firstLoading, place, type Point } from './objective.js';
import { preconditioner } from './precondition.js';
import type { FactorProblem } from './problem.js';

/** A stiff spring that holds a function of the coordinates near a target, for a profile. */
export interface Restraint {
  at(x: Float64Array): { value: number; gradient: Float64Array };
  target: number;
  stiffness: number;
}

const MOST_TRIALS = 12;
/** The sites may be this share of a step's gain from settled. */
const SLACK = 0.05;
/** The most that a coefficient or a loading moves in a step, in its response's unit. */
const LONGEST_MOVE = 1.5;
/** The most that the loadings stretch, as a share of themselves, or the scores shift. */
const LONGEST_JOINT_MOVE = 0.5;
/** On a log or logit scale, loadings this long make a response a step in the factors, and are on their way to infinity. */
const LONGEST_LOADINGS = 30;

export const newFactorLog = (control: IterationControl = {}): IterationLog =>
  new IterationLog(control, { maxIterations: 1000, tolerance: 1e-5 });

/** The coordinates at a bound that the gradient presses on. */
export function heldAt(problem: FactorProblem, { x, gradient }: Point): number[] {
  const [{ members, sweeper }, held] = [problem, [] as number[]];
  const check = (i: number, bounds: readonly number[]): void => {
    if (gradient[i] <= 0 ? x[i] <= bounds[0] : x[i] >= bounds[1]) held.push(i);
  };
  sharedBounds(problem).forEach((bounds, k) => check(sweeper.at.length + k, bounds));
  members.forEach(({ design, frame }, j) =>
    frame.own.forEach(({ bounds }, k) => check(sweeper.firsts[j] + design.length + k, bounds)),
  );
  return held;
}

function runaways(problem: FactorProblem, x: Float64Array): string[] {
  return problem.members.flatMap(({ law, frame }, j) => {
    const loadings = x.subarray(firstLoading(problem, j), problem.sweeper.firsts[j + 1]);
    return !law.family.isNormal && dot(loadings, loadings) > LONGEST_LOADINGS ** 2
      ? [frame.problem.response.column]
      : [];
  });
}

/**
 * Each response takes as much of its part of the step as is safe, so that a rare one does not hold back the rest.
 * Returns the new coordinates, and the extended move that led to them.
 */
function moveWithin(
  problem: FactorProblem,
  joint: JointMoves,
  from: Float64Array,
  step: Float64Array,
  share: number,
): { x: Float64Array; move: Float64Array } {
  const [{ members, sweeper, layout }, x] = [problem, new Float64Array(from.length)];
  const logs = layout ? sweeper.rank - layout.channels.firstOwn : 0;
  const jointShare = Math.min(share, LONGEST_JOINT_MOVE / largestSize(step.subarray(x.length)));
  const move = step.map((value) => jointShare * value);
  for (let j = 0; j < members.length; j++) {
    const { design, frame, unit, law } = members[j];
    const [first, end, firstOwn] = [sweeper.firsts[j], sweeper.firsts[j + 1], sweeper.firsts[j] + design.length];
    let most = share;
    for (let i = first; i < end; i++) {
      const own = frame.own[i - firstOwn];
      most = Math.min(
        most,
        Math.min(own?.longestMove ?? Infinity, LONGEST_MOVE * (own || i >= end - logs ? 1 : unit)) / Math.abs(step[i]),
      );
      // Thresholds stay in order.
      if (law.categories && own && i > firstOwn && step[i - 1] > step[i])
        most = Math.min(most, (0.7 * (from[i] - from[i - 1])) / (step[i - 1] - step[i]));
    }
    for (let i = first; i < end; i++) x[i] = from[i] + most * step[i];
    frame.own.forEach(({ bounds }, k) => (x[firstOwn + k] = clamp(x[firstOwn + k], ...bounds)));
  }
  sharedBounds(problem).forEach((bounds, k) => {
    const i = sweeper.at.length + k;
    x[i] = clamp(from[i] + clamp(share * step[i], -LONGEST_JOINT_MOVE, LONGEST_JOINT_MOVE), ...bounds);
  });
  move.set(plusScaled(x, -1, from));
  joint.make(x, move);
  return { x, move };
}

/** The point that it returns was the last to be evaluated, if the log has converged. */
export function climbFactors(
  problem: FactorProblem,
  start: Float64Array,
  log: IterationLog,
  restraint?: Restraint,
  tolerance = log.tolerance,
): Point {
  if (problem.layout) place(problem, start);
  const joint = new JointMoves(problem);
  const visit = (x: Float64Array, isEnough: (value: number, distance: number) => boolean): Point => {
    if (!restraint) return evaluate(problem, x, isEnough);
    const [{ target, stiffness }, { value, gradient }] = [restraint, restraint.at(x)];
    const strain = (stiffness * (value - target) ** 2) / 2;
    const point = evaluate(problem, x, (height, distance) => isEnough(height - strain, distance));
    return {
      ...point,
      value: point.value - strain,
      gradient: plusScaled(point.gradient, stiffness * (target - value), gradient),
    };
  };
  let precondition: (gradient: Float64Array) => Float64Array;
  const memory = new SecantMemory((gradient) => precondition(gradient), { most: 12, leastCosine: 0 });
  // The rules of integration change from cell to cell, which leaves this much error in a difference of values.
  const noise = 1e-6 * Math.sqrt(problem.sample.n * problem.members.length);
  let here = visit(start, (value, distance) => distance < 1e-2 * Math.abs(value));
  if (!Number.isFinite(here.value))
    log.fail('the likelihood cannot be computed at the starting values. Look for extreme values in the data');
  while (!log.halted) {
    log.record({ logLik: here.logLik });
    const unbounded = restraint ? [] : runaways(problem, here.x);
    if (unbounded.length > 0) {
      log.fail(
        `the loadings of ${showList(unbounded, 5)} grow without bound, as the factors can predict them perfectly. Use more \`shrinkage\``,
      );
      break;
    }
    const held = heldAt(problem, here);
    const free = (vector: Float64Array): Float64Array => {
      for (const i of held) vector[i] = 0;
      return vector;
    };
    precondition = preconditioner(problem, joint, here, held);
    if (restraint)
      precondition = withSpring(precondition, joint.extend(here.x, restraint.at(here.x).gradient), restraint.stiffness);
    const slopesAt = ({ x, gradient }: Point): Float64Array => joint.extend(x, free(gradient.slice()));
    const gradient = slopesAt(here);
    const step = free(memory.stepFor(gradient));
    const gain = dot(step, gradient) / 2;
    if (gain < tolerance && dot(precondition(gradient), gradient) / 2 < 2 * tolerance) {
      if (here.distance < tolerance / 10) log.converge();
      else if (!(here = visit(here.x, (_, distance) => distance < tolerance / 10)).isSettled) break;
      if (log.converged) break;
      continue;
    }
    if (log.halted) break;
    const from = here;
    let found: Point | undefined;
    for (let trial = 0, share = 1; trial < MOST_TRIALS && !found; trial++, share /= 3) {
      const { x, move } = moveWithin(problem, joint, from.x, step, share);
      const slope = dot(move, gradient);
      if (!(slope > 0)) continue;
      const slack = Math.max(SLACK * slope, tolerance / 20);
      const point = visit(
        x,
        (value, distance) => distance < slack || value + 3 * distance < from.value - 3 * from.distance - noise,
      );
      const reached = slopesAt(point);
      const doubt = noise + 3 * (point.distance + from.distance);
      // A rise that is lost in the values' error shows in the slopes at its two ends.
      const rise =
        Math.abs(point.value - from.value) > doubt ? point.value - from.value : (slope + dot(move, reached)) / 2;
      if (!(point.isSettled && rise > 1e-4 * slope && point.gradient.every(Number.isFinite))) continue;
      memory.remember(move, plusScaled(gradient, -1, reached));
      found = point;
    }
    if (!found && memory.isEmpty && from.distance < tolerance / 10) {
      log.fail(
        'no step improves the likelihood. The data may not determine this model; try more `shrinkage` or a lower `rank`',
      );
    } else if (!found) memory.forget();
    here = found ?? visit(from.x, (_, distance) => distance < tolerance / 10);
    if (!here.isSettled) break;
  }
  if (!here.isSettled) log.fail('expectation propagation did not settle. Try more `shrinkage` or a lower `rank`');
  return here;
}

/** Adds the spring's curvature, by the formula of Sherman and Morrison. */
function withSpring(
  precondition: (gradient: Float64Array) => Float64Array,
  across: Float64Array,
  stiffness: number,
): (gradient: Float64Array) => Float64Array {
  const along = precondition(across);
  const size = dot(along, across) + 1 / stiffness;
  return (gradient) => plusScaled(precondition(gradient), -dot(along, gradient) / size, along);
}
