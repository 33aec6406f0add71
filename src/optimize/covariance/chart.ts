// Coordinates for the allowed β and Σ near a point, scaled so that the information is near the identity.
import { invertLower } from '../../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  type Dense,
  entry,
  multiply,
  plusScaled,
  rowOf,
  sandwich,
  tabulate,
  zeros,
} from '../../numeric/dense.js';
import { uphillFactor } from '../curvature.js';
import { alongAxes, type Axes, findAxes } from './axes.js';
import { type Drift, entryIndex, type Point, type Position } from './objective.js';
import { type Placed, RootChart } from './root-chart.js';
import type { Equation, Space } from './space.js';

/** Keeps a coefficient that has no finite maximum, and so no information, from being scaled without bound. */
const RIDGE = 1e-11;

/** A row for each coordinate of β, with its move. */
export function whitenBeta({ information, beta }: Point, moves: Dense | null): Dense {
  const p = beta.length;
  const metric = tabulate(p, p, (i, j) => entry(information!, i, j) * (i === j ? 1 + RIDGE : 1));
  const whitening = invertLower(uphillFactor(moves ? sandwich(moves, metric) : metric).factor);
  return moves ? multiply(whitening, moves) : whitening;
}

/** β after it has followed a change of Σ. */
function drifted(beta: Float64Array, drift: Drift | undefined, from: Dense, to: Dense): Float64Array {
  if (!drift) return beta;
  const moved = beta.slice();
  apply(drift.slopes, plusScaled(to.data, -1, from.data)).forEach((move, a) => (moved[drift.coefficients[a]] += move));
  return moved;
}

function join(head: Float64Array, tail: Float64Array): Float64Array {
  const both = new Float64Array(head.length + tail.length);
  both.set(head);
  both.set(tail, head.length);
  return both;
}

export class Chart {
  readonly size: number;
  readonly axes: Axes;
  /** At the origin. */
  readonly gradient: Float64Array;
  /** The gradient in Σ at the origin, less what the equations take up. */
  readonly lagrangian: Dense;
  readonly #point: Point;
  readonly #betaSteps: Dense;
  readonly #roots: RootChart;
  /** β moves with Σ by this, which straightens the ridges between them. A Hessian needs none. */
  readonly #drift: Drift | undefined;
  readonly #pulls: [Equation, multiplier: number][];

  /** The point needs at least the detail 'metric'. `axes` may stand in for its Σ with one very near it. */
  constructor(space: Space, point: Point, n: number, axes: Axes = findAxes(space, point.sigma, point.precision)) {
    this.#point = point;
    this.axes = axes;
    this.#betaSteps = whitenBeta(point, space.betaMoves);
    let roots = new RootChart(space, axes, point.sigmaGradient, n);
    // The scales should follow the part of the gradient that the equations leave.
    if (space.equations.length > 0) {
      roots = new RootChart(space, axes, roots.pullBack(roots.origin, point.sigmaGradient).lagrangian, n);
    }
    this.#roots = roots;
    this.size = this.#betaSteps.rows + roots.size;
    const { gradient, lagrangian, multipliers } = roots.pullBack(roots.origin, point.sigmaGradient);
    this.#pulls = space.equations.map((equation, i) => [equation, multipliers[i]]);
    // A drift would break equations among the coefficients.
    this.#drift = space.betaMoves ? undefined : point.drift;
    this.gradient = this.#drift
      ? this.gradientAt(roots.origin, point)
      : join(apply(this.#betaSteps, point.betaGradient), gradient);
    this.lagrangian = lagrangian;
  }

  /** Null if the equations cannot be met from there. */
  at(x: Float64Array): (Position & Placed) | null {
    const placed = this.#roots.at(x.subarray(this.#betaSteps.rows));
    if (!placed) return null;
    const beta = plusScaled(this.#point.beta, 1, applyTransposed(this.#betaSteps, x));
    return { ...placed, beta: drifted(beta, this.#drift, this.#roots.origin.sigma, placed.sigma) };
  }

  gradientAt(placed: Placed, { betaGradient, sigmaGradient }: Point): Float64Array {
    const drift = this.#drift;
    const pulls =
      drift &&
      applyTransposed(
        drift.slopes,
        Float64Array.from(drift.coefficients, (c) => betaGradient[c]),
      );
    const whole = pulls ? { ...sigmaGradient, data: plusScaled(sigmaGradient.data, 1, pulls) } : sigmaGradient;
    return join(apply(this.#betaSteps, betaGradient), this.#roots.pullBack(placed, whole).gradient);
  }

  /** The share of a step to try first. More than this would change Σ beyond what the local model can foresee. */
  safeShare(step: Float64Array): number {
    return Math.min(1, this.safeLength(step));
  }

  /** The same as a multiple of any size. Infinity for a direction that leaves Σ alone. */
  safeLength(direction: Float64Array): number {
    return 0.7 / this.#roots.reach(direction.subarray(this.#betaSteps.rows));
  }

  /** At the origin: a row for each coordinate, with its slope in those of `Point.information`. */
  jacobian(): Dense {
    const ofBeta = this.#betaSteps;
    const ofSigma = this.#roots.jacobian();
    const result = zeros(this.size, ofBeta.columns + ofSigma.columns);
    for (let i = 0; i < ofBeta.rows; i++) result.data.set(rowOf(ofBeta, i), i * result.columns);
    for (let i = 0; i < ofSigma.rows; i++)
      result.data.set(rowOf(ofSigma, i), (ofBeta.rows + i) * result.columns + ofBeta.columns);
    return result;
  }

  /** The equations' normals, as orthonormal rows in these coordinates. */
  normals(): Dense {
    const first = this.#betaSteps.rows;
    const { normals } = this.#roots;
    return tabulate(normals.rows, this.size, (i, j) => (j < first ? 0 : entry(normals, i, j - first)));
  }

  /**
   * At the origin, from the point's Hessian. It is 1 along the normals, where the chart is flat. At a maximum the
   * gradient is 0 but on the boundary, and what a search left of it would pass for curvature where there is none.
   */
  information(atMaximum = false): Dense {
    const { shares } = this.axes;
    const slopes = alongAxes(this.axes, this.lagrangian);
    const kept = tabulate(slopes.rows, slopes.rows, (a, b) =>
      atMaximum && shares[a] + shares[b] > 0 ? 0 : entry(slopes, a, b),
    );
    const information = sandwich(this.jacobian(), this.#withBends());
    this.#roots.addCurvature(information, this.#betaSteps.rows, kept);
    if (this.#roots.normals.rows === 0) return information;
    // With N the normals, (I − NᵀN)H(I − NᵀN) + NᵀN is H − NᵀK − KᵀN for K = NH − (NHNᵀ + I)N/2.
    const normals = this.normals();
    const pushed = multiply(normals, information);
    const inner = multiply(multiply(pushed, normals, 'second'), normals);
    const half = { ...pushed, data: plusScaled(pushed.data, -0.5, plusScaled(inner.data, 1, normals.data)) };
    const correction = multiply(normals, half, 'first');
    const { rows: size, data } = correction;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) information.data[i * size + j] -= data[i * size + j] + data[j * size + i];
    return information;
  }

  /** The point's information, with the curvature of the equations that are not linear. */
  #withBends(): Dense {
    let information = this.#point.information!;
    for (const [equation, multiplier] of this.#pulls) {
      const { slopes, bends } = equation(this.#roots.origin.sigma);
      if (!bends) continue;
      const { rows, data } = (information = { ...information, data: information.data.slice() });
      const places = slopes.map(([j, k]) => [this.#point.beta.length + entryIndex(j, k), j === k ? 2 : 1]);
      places.forEach(([i, one], a) =>
        places.forEach(([j, other], b) => (data[i * rows + j] += multiplier * one * other * bends[a][b])),
      );
    }
    return information;
  }
}
