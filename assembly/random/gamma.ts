// Marsaglia and Tsang (2000): a cubed normal, accepted by a squeeze or by its density. A shape below 1 is raised by 1,
// and the draw multiplied by U^(1/shape).
import { exp } from '../special/exp';
import { halfDeviance, log } from '../special/log';
import { exponential } from './exponential';
import { Generator, MOST_TRIES, uniform } from './generator';
import { normal } from './normal';

function gammaFromOne(g: Generator, shape: f64): f64 {
  if (!(shape < Infinity)) return shape;
  const centre = shape - 1.0 / 3;
  const spread = 1 / (3 * sqrt(centre));
  for (let i = 0; i < MOST_TRIES; i++) {
    const z = inline.always(normal(g));
    const t = spread * z;
    if (t <= -1) continue;
    const draw = centre * ((1 + t) * (1 + t) * (1 + t));
    const u = inline.always(uniform(g));
    const square = z * z;
    // The log of the acceptance ratio is 3·centre times the tail of the series of log(1 + t), from its t⁴ term on.
    // Bounding that tail gives a squeeze that tightens as the shape grows.
    if ((1 - u) * min(1 + t, 1) * 12 > square * t * t) return draw;
    if (log(u) < 0.5 * square - halfDeviance(centre, draw, centre * t * (3 + t * (3 + t)))) return draw;
  }
  return centre;
}

/** With rate 1. Shape 0 gives 0. */
export function gamma(g: Generator, shape: f64): f64 {
  if (shape >= 1) return gammaFromOne(g, shape);
  return shape >= 0 ? gammaFromOne(g, shape + 1) * exp(-exponential(g) / abs(shape)) : NaN;
}
