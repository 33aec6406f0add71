// The natural cubic splines of R's `ns`: B-splines, less the first, turned so that none curves at either end.
import { dot } from '../numeric/dense.js';

/** Cubics as `fillPiecewiseCubic` takes them: four coefficients from each origin. With a period they repeat. */
export interface Pieces {
  origins: number[];
  coefficients: number[];
  period?: number;
}

/** The `order`-th derivative at x of the cubic B-splines on `knots`, by their pieces on the interval from knot `piece`. */
function bSplines(knots: readonly number[], piece: number, x: number, order: number): number[] {
  let values = knots.map((_, i) => +(i === piece));
  for (let degree = 1; degree <= 3; degree++) {
    const isDerived = degree > 3 - order;
    values = values.slice(0, -1).map((value, i) => {
      const [rising, falling] = [knots[i + degree] - knots[i], knots[i + degree + 1] - knots[i + 1]];
      const up = rising > 0 ? (value * (isDerived ? degree : x - knots[i])) / rising : 0;
      return falling > 0 ? up + (values[i + 1] * (isDerived ? -degree : knots[i + degree + 1] - x)) / falling : up;
    });
  }
  return values.slice(1, knots.length - 4);
}

/** Householder's reflection that takes a vector's entries from `first` on to one axis, with LINPACK's choice of sign. */
function reflection(vector: readonly number[], first: number): (values: number[]) => number[] {
  const part = vector.map((value, i) => (i < first ? 0 : value));
  const size = Math.hypot(...part) * (part[first] < 0 ? -1 : 1);
  const normal = part.map((value, i) => value / size + +(i === first));
  return (values) => values.map((value, i) => value - (dot(normal, values) / normal[first]) * normal[i]);
}

/** One column, as cubic pieces that are straight beyond the ends. `points` are the ends and the knots between. */
export function naturalSpline(points: readonly number[], column: number): Pieces {
  const [low, high] = [points[0], points.at(-1)!];
  const knots = [low, low, low, ...points, high, high, high];
  const last = knots.length - 5;
  const [atLow, atHigh] = [bSplines(knots, 3, low, 2), bSplines(knots, last, high, 2)];
  const first = reflection(atLow, 0);
  const second = reflection(first(atHigh), 1);
  const taylor = (piece: number, x: number, degree: number): number[] =>
    [1, 1, 2, 6].map((factorial, order) =>
      order > degree ? 0 : second(first(bSplines(knots, piece, x, order)))[2 + column] / factorial,
    );
  const inner = points.slice(0, -1).flatMap((x, k) => taylor(3 + k, x, 3));
  return { origins: [low, ...points], coefficients: [...taylor(3, low, 1), ...inner, ...taylor(last, high, 1)] };
}
