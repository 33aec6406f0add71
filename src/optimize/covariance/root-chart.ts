// Coordinates for the allowed matrices near a given Σ, in which a singular one is an ordinary point.
//
// Σ = floor·I + LLᵀ, with L = B·T for the axes B and a lower triangular T that starts as diag(√shares). The coordinates
// are T's entries, scaled so that the information is near the identity. Equations in Σ are met by moving on along
// their normals at the origin, so every point is allowed and the chart is flat in those directions.
import { choleskyDropping, orthonormalRows, solveFactored } from '../../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  type Dense,
  dot,
  entry,
  fromRows,
  largestSize,
  multiply,
  plusScaled,
  zeros,
} from '../../numeric/dense.js';
import { alongAxes, type Axes, fromRoot, rootOf } from './axes.js';
import { entryIndex } from './objective.js';
import type { Equation, Space } from './space.js';

export interface Placed {
  sigma: Dense;
  root: Dense;
}

interface Coordinate {
  /** T's row and column. */
  a: number;
  b: number;
  scale: number;
}

const MOST_CORRECTIONS = 40;

export class RootChart {
  readonly size: number;
  /** Orthonormal rows. */
  readonly normals: Dense;
  readonly origin: Placed;
  readonly #space: Space;
  readonly #axes: Axes;
  readonly #coordinates: Coordinate[] = [];
  /** The length of each equation's gradient at the origin. */
  readonly #lengths: number[];

  constructor(space: Space, axes: Axes, gradient: Dense, n: number) {
    this.#space = space;
    this.#axes = axes;
    const slopes = alongAxes(axes, gradient);
    axes.firstOfBlock.forEach((first, a) => {
      // Where a share vanishes, only the curvature of the boundary is left.
      const least = 2 * Math.abs(entry(slopes, a, a)) + 0.1 * Math.sqrt(n);
      for (let b = first; b <= a; b++) {
        this.#coordinates.push({ a, b, scale: 1 / Math.sqrt(n * axes.shares[b] * (a === b ? 2 : 1) + least) });
      }
    });
    this.size = this.#coordinates.length;
    const root = rootOf(axes);
    this.origin = { root, sigma: fromRoot(root, space.floor) };
    const rows = space.equations.map((equation) => this.#slopesOf(equation(this.origin.sigma).slopes, root));
    this.#lengths = rows.map((row) => Math.sqrt(dot(row, row)) || 1);
    this.normals = rows.length > 0 ? orthonormalRows(fromRows(rows)) : zeros(0, this.size);
  }

  /** The gradient in the coordinates of a weighted sum of Σ's entries. */
  #slopesOf(slopes: ReturnType<Equation>['slopes'], root: Dense): Float64Array {
    const { data: basis, columns: count } = this.#axes.basis;
    const result = new Float64Array(this.size);
    for (const [j, k, slope] of slopes) {
      for (let c = 0; c < result.length; c++) {
        const { a, b, scale } = this.#coordinates[c];
        result[c] +=
          slope *
          scale *
          (basis[j * count + a] * root.data[k * count + b] + basis[k * count + a] * root.data[j * count + b]);
      }
    }
    return result;
  }

  /** The equations at a point, each over its length: residuals, gradients, and gradients along the normals. */
  #linearize({ sigma, root }: Placed): { residuals: number[]; gradients: Dense; across: Dense; factor: Dense } {
    const equations = this.#space.equations.map((equation) => equation(sigma));
    const gradients = fromRows(
      equations.map(({ slopes }, i) => this.#slopesOf(slopes, root).map((x) => x / this.#lengths[i])),
    );
    const across = multiply(gradients, this.normals, 'second');
    const { factor } = choleskyDropping(multiply(across, across, 'first'), 1e-14);
    return { residuals: equations.map(({ residual }, i) => residual / this.#lengths[i]), gradients, across, factor };
  }

  #place(x: Float64Array): Placed {
    const { basis, shares } = this.#axes;
    const triangle = zeros(shares.length);
    this.#coordinates.forEach(({ a, b, scale }, c) => {
      triangle.data[a * shares.length + b] = scale * x[c] + (a === b ? Math.sqrt(shares[a]) : 0);
    });
    const root = multiply(basis, triangle);
    return { root, sigma: fromRoot(root, this.#space.floor) };
  }

  /** The allowed Σ with these coordinates, or null if the equations cannot be met from there. */
  at(x: Float64Array): Placed | null {
    if (this.#space.equations.length === 0) return this.#place(x);
    for (let i = 0, y = x; i < MOST_CORRECTIONS; i++) {
      const placed = this.#place(y);
      const { residuals, across, factor } = this.#linearize(placed);
      const miss = largestSize(residuals);
      if (miss < 1e-10 || (miss < 1e-7 && i > 8)) return placed;
      if (!(miss < 1e9)) break;
      y = plusScaled(y, -1, applyTransposed(this.normals, solveFactored(factor, applyTransposed(across, residuals))));
    }
    return null;
  }

  /** The largest change that a step makes to an entry of T. */
  reach(step: Float64Array): number {
    return this.#coordinates.reduce((most, { scale }, c) => Math.max(most, Math.abs(scale * step[c])), 0);
  }

  /** The gradient in the coordinates, the gradient in Σ less what the equations take up, and their multipliers. */
  pullBack(placed: Placed, sigmaGradient: Dense): { gradient: Float64Array; lagrangian: Dense; multipliers: number[] } {
    const half = multiply(this.#axes.basis, multiply(sigmaGradient, placed.root), 'first');
    const gradient = new Float64Array(this.size);
    this.#coordinates.forEach(({ a, b, scale }, c) => (gradient[c] = 2 * scale * entry(half, a, b)));
    if (this.#space.equations.length === 0) return { gradient, lagrangian: sigmaGradient, multipliers: [] };
    const { gradients, across, factor } = this.#linearize(placed);
    const scaled = apply(across, solveFactored(factor, apply(this.normals, gradient)));
    const multipliers = this.#lengths.map((length, i) => scaled[i] / length);
    const { rows: r, data } = sigmaGradient;
    const lagrangian = { rows: r, columns: r, data: data.slice() };
    this.#space.equations.forEach((equation, i) => {
      for (const [j, k, slope] of equation(placed.sigma).slopes) {
        const half = (slope * multipliers[i]) / 2;
        lagrangian.data[j * r + k] -= half;
        lagrangian.data[k * r + j] -= half;
      }
    });
    return { gradient: plusScaled(gradient, -1, applyTransposed(gradients, scaled)), lagrangian, multipliers };
  }

  /** At the origin, and before the equations: a row for each coordinate, with its slope in those of `Point.information`. */
  jacobian(): Dense {
    const { data: basis, rows: r, columns: count } = this.#axes.basis;
    const root = this.origin.root.data;
    const result = zeros(this.size, entryIndex(r, 0));
    this.#coordinates.forEach(({ a, b, scale }, c) => {
      for (let j = 0, at = c * result.columns; j < r; j++) {
        const [along, across] = [scale * basis[j * count + a], scale * root[j * count + b]];
        for (let k = 0; k < j; k++) result.data[at++] = along * root[k * count + b] + across * basis[k * count + a];
        result.data[at++] = along * root[j * count + b];
      }
    });
    return result;
  }

  /**
   * Adds the information that comes from LLᵀ being quadratic, to a matrix whose coordinates start at `first`. `slopes`
   * is the gradient along the axes.
   */
  addCurvature(information: Dense, first: number, slopes: Dense): void {
    const byColumn = Array.from(this.#axes.shares, (): number[] => []);
    this.#coordinates.forEach(({ b }, c) => byColumn[b].push(c));
    for (const column of byColumn) {
      for (const c of column) {
        const row = (first + c) * information.columns + first;
        const one = this.#coordinates[c];
        for (const d of column) {
          const other = this.#coordinates[d];
          information.data[row + d] -= 2 * one.scale * other.scale * entry(slopes, one.a, other.a);
        }
      }
    }
  }
}
