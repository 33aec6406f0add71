// Ekvall and Molstad's own search: least squares for β in turn with inertial projected gradient steps for Σ (iPiano).
import { dot, largestSize, plusScaled } from '../../numeric/dense.js';
import { projectCovariance } from '../../numeric/nearest-covariance.js';
import type { IterationLog } from '../iteration-log.js';
import { scoringStep } from './jumps.js';
import type { Objective, Point, Position } from './objective.js';
import type { Space } from './space.js';

/** The share of the last move that the next one repeats. */
const INERTIA = 0.7;
const STEPS_IN_ROUND = 50;
const MOST_HALVINGS = 60;

/** One step from `point`, having come from `previous`. `lipschitz` bounds the curvature, and grows until it does. */
function stepSigma(
  objective: Objective,
  space: Space,
  point: Point,
  previous: Position,
  lipschitz: number,
): [Point, number] | null {
  const { beta, sigma, sigmaGradient } = point;
  const carried = plusScaled(sigma.data, INERTIA, plusScaled(sigma.data, -1, previous.sigma.data));
  for (let i = 0, bound = lipschitz; i < MOST_HALVINGS; i++, bound *= 2) {
    const target = { ...sigma, data: plusScaled(carried, (1.9 * (1 - INERTIA)) / bound, sigmaGradient.data) };
    const projected = projectCovariance(target, space.equalities, space.floor);
    if (!projected) continue;
    const next = objective.evaluate({ beta, sigma: projected }, 'gradient');
    const move = plusScaled(projected.data, -1, sigma.data);
    const promised = point.value + dot(move, sigmaGradient.data) - (bound / 2) * dot(move, move);
    if (next.value >= promised - point.noise) return [next, bound];
  }
  return null;
}

/** Takes the steps until a round of them gains little, or the iterations run out. It does not judge convergence. */
export function followProjectedGradient(
  objective: Objective,
  space: Space,
  start: Position,
  log: IterationLog,
): Position {
  const renew = (objective.renew ?? objective.evaluate).bind(objective);
  let position = start;
  let lipschitz: number | undefined;
  while (!log.halted) {
    const expanded = renew(position, 'metric');
    if (!Number.isFinite(expanded.value)) break;
    lipschitz ??= objective.n * largestSize(expanded.precision.data) ** 2;
    let point = objective.evaluate({ sigma: expanded.sigma, beta: scoringStep(space, expanded) }, 'gradient');
    for (let taken = 0, previous: Position = point; taken < STEPS_IN_ROUND; taken++) {
      const stepped = stepSigma(objective, space, point, previous, lipschitz / 1.2);
      if (!stepped) break;
      previous = point;
      [point, lipschitz] = stepped;
    }
    if (!Number.isFinite(point.value)) break;
    position = point;
    log.record({ logLik: point.value });
    if (point.value - expanded.value < log.tolerance) break;
  }
  return position;
}
