// Moves made in Σ itself. A search in its square root is slow from far away, and cannot leave the boundary.
import { symmetricEigen } from '../../numeric/decompose.js';
import {
  applyTransposed,
  apply,
  type Dense,
  dot,
  entry,
  multiply,
  plusScaled,
  rowOf,
  sandwich,
  tabulate,
} from '../../numeric/dense.js';
import { alongAxes, type Axes, findAxes, fromRoot } from './axes.js';
import { Chart, whitenBeta } from './chart.js';
import type { Point, Position } from './objective.js';
import { allowedCovariance, type Space } from './space.js';

/** The eigenvectors as columns, each times the root of what `change` makes of its eigenvalue. */
function rootAfter(matrix: Dense, change: (value: number) => number): Dense {
  const { values, vectors } = symmetricEigen(matrix);
  return tabulate(matrix.rows, matrix.rows, (a, b) => entry(vectors, b, a) * Math.sqrt(change(values[b])));
}

/** β after generalised least squares at the point's Σ. The point needs at least the detail 'metric'. */
export function scoringStep({ betaMoves }: Space, point: Point): Float64Array {
  const steps = whitenBeta(point, betaMoves);
  return plusScaled(point.beta, 1, applyTransposed(steps, apply(steps, point.betaGradient)));
}

/**
 * A step of Fisher scoring, which for gaussian data lands on the maximum. No share shrinks to less than a part of the
 * smallest one, as the step is rough.
 */
export function scoringJump(space: Space, point: Point, n: number): Position | null {
  const axes = findAxes(space, point.sigma, point.precision);
  const slopes = alongAxes(axes, point.sigmaGradient);
  const size = slopes.rows;
  const target = tabulate(size, size, (a, b) => (a === b ? axes.shares[a] : 0) + (2 / n) * entry(slopes, a, b));
  const least = 0.1 * Math.min(...axes.shares);
  const wanted = fromRoot(
    multiply(
      axes.basis,
      rootAfter(target, (share) => Math.max(share, least)),
    ),
    space.floor,
  );
  const sigma = space.equations.length > 0 ? allowedCovariance(space, wanted, 0.01) : wanted;
  return sigma && { beta: scoringStep(space, point), sigma };
}

/** Where the likelihood rises away from the boundary: the position that it points to, and the gain to expect. */
export function escapeJump(
  space: Space,
  point: Point,
  chart: Chart,
  n: number,
): { gain: number; position(share?: number): Position | null } {
  const { basis, shares } = chart.axes;
  const slopes = alongAxes(chart.axes, chart.lagrangian);
  const stuck = [...shares.keys()].filter(
    (a) => (shares[a] * n) / 2 < Math.sqrt(dot(rowOf(slopes, a), rowOf(slopes, a))),
  );
  if (stuck.length === 0) return { gain: 0, position: () => null };
  const among = tabulate(stuck.length, stuck.length, (a, b) => entry(slopes, stuck[a], stuck[b]));
  const rise = rootAfter(among, (slope) => (2 * Math.max(slope, 0)) / n);
  const added = multiply(rise, rise, 'second');
  return {
    gain: (n / 4) * dot(added.data, added.data),
    position(share = 1) {
      const columns = tabulate(basis.rows, stuck.length, (j, a) => entry(basis, j, stuck[a]));
      const sigma = { ...point.sigma, data: plusScaled(point.sigma.data, share, sandwich(columns, added).data) };
      const beside = new Chart(space, { ...point, sigma }, n);
      return beside.at(new Float64Array(beside.size));
    },
  };
}

/** The axes with each share set to 0 that the gradient pushes there. Null if there is none. */
export function snapToBoundary({ axes, lagrangian }: Chart, n: number): Axes | null {
  const slopes = alongAxes(axes, lagrangian);
  const isGone = (share: number, a: number): boolean => {
    const push = -entry(slopes, a, a);
    return share < 1e-13 || ((share * n) / 4 < push && share * push < 1e-4);
  };
  return axes.shares.some(isGone)
    ? { ...axes, shares: axes.shares.map((share, a) => (isGone(share, a) ? 0 : share)) }
    : null;
}
