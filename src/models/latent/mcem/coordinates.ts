// β and Σ as one vector, in the coordinates of `Point.information`, and the frame in which their constraints are met.
import { dot, entry, identity, multiply, plusScaled, tabulate, type Dense } from '../../../numeric/dense.js';
import { Chart } from '../../../optimize/covariance/chart.js';
import { escapeJump } from '../../../optimize/covariance/jumps.js';
import { entryIndex, type Point, type Position } from '../../../optimize/covariance/objective.js';
import type { Frame, Slopes } from '../../../optimize/em-step.js';
import type { LatentProblem } from '../problem.js';

/** Leaving the boundary must promise this much log-likelihood, which is a step of a twentieth of a standard error. */
const LEAST_ESCAPE = 1e-3;

export function toVector({ beta, sigma }: Position): Float64Array {
  const vector = [...beta];
  for (let j = 0; j < sigma.rows; j++) for (let k = 0; k <= j; k++) vector.push(entry(sigma, j, k) / (j === k ? 2 : 1));
  return Float64Array.from(vector);
}

export function toPosition(vector: Float64Array, r: number): Position {
  const p = vector.length - entryIndex(r, 0);
  const sigma = tabulate(r, r, (j, k) => vector[p + entryIndex(j, k)] * (j === k ? 2 : 1));
  return { beta: vector.slice(0, p), sigma };
}

/** What the deterministic methods' tools take. They do not read its value. */
export function toPoint(vector: Float64Array, { score, information }: Slopes, precision: Dense): Point {
  const r = precision.rows;
  const position = toPosition(vector, r);
  const p = position.beta.length;
  return {
    ...position,
    value: 0,
    noise: 0,
    isSettled: true,
    betaGradient: score.slice(0, p),
    sigmaGradient: tabulate(r, r, (j, k) => score[p + entryIndex(j, k)] / 2),
    precision,
    detail: 'hessian',
    information,
  };
}

/** In Σ's square root, where a singular matrix is an ordinary point. */
export function frameOf({ space, sample: { n } }: LatentProblem, point: Point): Frame {
  const chart = new Chart(space, point, n);
  const normals = chart.normals();
  const across = multiply(normals, normals, 'first');
  const tangent = { ...across, data: plusScaled(identity(chart.size).data, -1, across.data) };
  return {
    jacobian: normals.rows > 0 ? multiply(tangent, chart.jacobian()) : chart.jacobian(),
    information: chart.information(),
    move(step) {
      // The square root has no slope away from the boundary, so leaving it takes a step in Σ itself.
      const jump = escapeJump(space, point, chart, n);
      let reached: Position | null =
        jump.gain > Math.max(dot(step, chart.gradient), LEAST_ESCAPE) ? jump.position() : null;
      for (let share = chart.safeShare(step), tries = 0; !reached && tries < 4; share /= 2, tries++) {
        reached = chart.at(step.map((value) => share * value));
      }
      return reached && toVector(reached);
    },
  };
}
