// Where the gradient vanishes, the function may still rise: along a direction that curves upward, or along a flat
// one, by its third or fourth derivative. That second kind of rise follows a bent ridge, which a straight step misses.
import { choleskyDropping, solveFactored, symmetricEigen } from '../numeric/decompose.js';
import { applyTransposed, type Dense, dot, entry, fromRows, plusScaled, rowOf, sandwich } from '../numeric/dense.js';
import { SecantMemory } from './secant-memory.js';

/** The gradient is not read where the value is NaN or −Infinity. */
export interface Probe {
  value: number;
  gradient: Float64Array;
}

/** A point where the gradient vanishes, as the origin of coordinates in which the information is about 1. */
export interface Stationary<Found extends Probe> {
  value: number;
  information: Dense;
  /** A direction with less information than this is tried. */
  weak: number;
  /** The smallest rise that is not noise. */
  least: number;
  /** The longest multiple of a direction that is worth trying. */
  longest(direction: Float64Array): number;
  /** Null where there is no such point. */
  probe(x: Float64Array): Found | null;
}

const MOST_DIRECTIONS = 6;
/** Each length is this many times the next. */
const SHRINK = 2.5;
const LENGTHS_IF_FLAT = 4;
const MOST_LENGTHS = 16;
const MOST_CORRECTIONS = 5;

/** The weak directions, weakest first, and the factor of the information in the coordinates that are left. */
function weakDirections(
  information: Dense,
  weak: number,
): { factor: Dense; directions: { direction: Float64Array; curvature: number }[] } {
  const size = information.rows;
  const kept = { ...information, data: information.data.slice() };
  for (let i = 0; i < size; i++) if (entry(kept, i, i) < weak) kept.data[i * size + i] = 0;
  const { factor, dropped } = choleskyDropping(kept, weak);
  if (dropped === 0) return { factor, directions: [] };
  // Each dropped coordinate, with the kept ones following it along the ridge.
  const ridges = fromRows(
    Array.from({ length: size }, (_, i) => i)
      .filter((i) => !(entry(factor, i, i) > 0))
      .map((i) => solveFactored(factor, rowOf(information, i)).map((value, j) => (j === i ? 1 : -value))),
  );
  const { values, vectors } = symmetricEigen(sandwich(ridges, information));
  const directions = Array.from(values, (curvature, k) => ({
    curvature,
    direction: applyTransposed(ridges, rowOf(vectors, k)),
  }));
  return { factor, directions: directions.sort((a, b) => a.curvature - b.curvature).slice(0, MOST_DIRECTIONS) };
}

/** From `x`, climbs back to the ridge in the well determined coordinates, for as long as it may get above `bar`. */
function regainRidge<Found extends Probe>(
  at: Stationary<Found>,
  factor: Dense,
  start: Float64Array,
  bar: number,
): Found | null {
  const memory = new SecantMemory((gradient) => solveFactored(factor, gradient));
  let [x, best] = [start, at.probe(start)];
  if (!best || !Number.isFinite(best.value)) return null;
  for (let i = 0, share = 1; i < MOST_CORRECTIONS; i++) {
    const step = memory.stepFor(best.gradient).map((value) => share * value);
    const slope = dot(step, best.gradient);
    if (!(slope > at.least && best.value + 2 * slope > bar)) break;
    const to = plusScaled(x, 1, step);
    const next = at.probe(to);
    if (next && next.value > best.value && next.value < Infinity) {
      memory.remember(step, plusScaled(best.gradient, -1, next.gradient));
      [x, best] = [to, next];
    } else share /= 3;
  }
  return best.value > bar ? best : null;
}

/** A higher point near a stationary one, or null if that is a maximum as far as its weak directions show. */
export function stepOffSaddle<Found extends Probe>(at: Stationary<Found>): Found | null {
  if (at.information.rows === 0 || !at.information.data.every(Number.isFinite)) return null;
  const { factor, directions } = weakDirections(at.information, at.weak);
  for (const { direction, curvature } of directions) {
    let best = null as Found | null;
    for (let i = 0, length = at.longest(direction); i < MOST_LENGTHS; i++, length /= SHRINK) {
      if (i >= LENGTHS_IF_FLAT && (best || (-curvature * length ** 2) / 2 < at.least)) break;
      for (const signed of [length, -length]) {
        const x = direction.map((value) => signed * value);
        best = regainRidge(at, factor, x, best?.value ?? at.value + at.least) ?? best;
      }
    }
    if (best) return best;
  }
  return null;
}
