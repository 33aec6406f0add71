// Columns of polynomials and splines. What they learn from the training rows is plain JSON, which a fit keeps.
import { TallyfitError } from '../core/errors.js';
import { dot } from '../numeric/dense.js';
import { type Block, withArena } from '../wasm/bridge.js';
import { naturalSpline, type Pieces } from './spline.js';

/**
 * One column: a polynomial by its recurrence (see `fillOrthogonalPolynomial`), a spline by its place among those on
 * the points, or any spline by its pieces.
 */
export type Basis =
  { centres: number[]; ratios: number[]; factor: number } | { points: number[]; column: number } | Pieces;

/** A variable's values in the training rows, with their frequencies. `label` and `column` are for messages. */
export interface Training {
  x: Float64Array;
  weights: Float64Array;
  label: string;
  column: string;
}

export function tooFewValues({ label, column }: Training, remedy: string): TallyfitError {
  return new TallyfitError('not-estimable', `The rows used have too few distinct values for ${label}. ${remedy}`, {
    column,
  });
}

export function applyBasis(values: Block, basis: Basis): void {
  withArena((arena, { fillOrthogonalPolynomial, fillPiecewiseCubic, wrapColumn }) => {
    if (!('centres' in basis)) {
      const { origins, coefficients, period } = 'points' in basis ? naturalSpline(basis.points, basis.column) : basis;
      if (period) wrapColumn(values.ptr, values.length, period);
      fillPiecewiseCubic(
        values.ptr,
        values.length,
        arena.f64(origins).ptr,
        arena.f64(coefficients).ptr,
        origins.length,
      );
    } else {
      const { centres, ratios, factor } = basis;
      fillOrthogonalPolynomial(
        values.ptr,
        values.length,
        arena.f64(centres).ptr,
        arena.f64(ratios).ptr,
        centres.length,
        factor,
      );
    }
  });
}

export const rawPowers = (degree: number): Basis[] =>
  Array.from({ length: degree }, (_, k) => ({
    centres: Array<number>(k + 1).fill(0),
    ratios: Array<number>(k + 1).fill(0),
    factor: 1,
  }));

/** As R's `poly`: orthogonal to each other and to a constant, and of length 1. */
export function orthogonalPolynomials(training: Training, degree: number): Basis[] {
  const { x, weights } = training;
  const distinct = new Set<number>();
  for (let i = 0; i < x.length && distinct.size <= degree; i++) if (weights[i] > 0) distinct.add(x[i]);
  if (distinct.size <= degree) throw tooFewValues(training, 'Use a lower degree.');
  const [centres, ratios, bases] = [[] as number[], [] as number[], [] as Basis[]];
  for (let k = 0, before = Infinity; k <= degree; k++) {
    const squares = withArena((arena, { multiplyColumn }) => {
      const values = arena.f64(x);
      applyBasis(values, { centres, ratios, factor: 1 });
      multiplyColumn(values.ptr, values.ptr, x.length);
      multiplyColumn(values.ptr, arena.f64(weights).ptr, x.length);
      return values.copy();
    });
    const total = squares.reduce((sum, square) => sum + square);
    if (!(total > 1e-290 && total < 1e290))
      throw new TallyfitError(
        'invalid-value',
        `The values of ${training.label} are too extreme to compute with. Change the unit.`,
        training,
      );
    if (k > 0) bases.push({ centres: [...centres], ratios: [...ratios], factor: 1 / Math.sqrt(total) });
    centres.push(dot(squares, x) / total);
    ratios.push(total / before);
    before = total;
  }
  return bases;
}

/** R's default quantiles, of the values repeated by their frequencies. */
export function quantiles({ x, weights }: Pick<Training, 'x' | 'weights'>, shares: readonly number[]): number[] {
  const isPlain = weights.every((weight) => weight === 1);
  const order = isPlain ? null : Int32Array.from(x.keys()).sort((a, b) => x[a] - x[b]);
  const sorted = order ? Float64Array.from(order, (i) => x[i]) : x.toSorted();
  let n = 0;
  const ends = sorted.map((_, i) => (n += order ? weights[order[i]] : 1));
  const at = (rank: number): number => sorted[isPlain ? rank : ends.findIndex((end) => end > rank)];
  return shares.map((share) => {
    const place = share * (n - 1);
    const below = at(Math.floor(place));
    return below + (place % 1) * (at(Math.ceil(place)) - below);
  });
}

export function naturalSplines(training: Training, df: number): Basis[] {
  const points = quantiles(
    training,
    Array.from({ length: df + 1 }, (_, k) => k / df),
  );
  if (!(points[1] > points[0] && points[df - 1] < points[df]))
    throw tooFewValues(training, 'A knot falls on an end of the range. Use fewer degrees of freedom, or poly().');
  return Array.from({ length: df }, (_, column) => ({ points, column }));
}
