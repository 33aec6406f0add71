// Measures of a mesh's triangles. `corners` has three vertices for each.
import { Doubles, Ints } from '../memory';

/** A triangle is flat if its height is under this share of its longest side. */
const FLAT: f64 = 1e-7;

export class Triangle {
  /** Twice the area, positive if the corners run anticlockwise. */
  @inline static turn(x: Doubles, y: Doubles, a: i32, b: i32, c: i32): f64 {
    return (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]);
  }
  @inline static side(x: Doubles, y: Doubles, a: i32, b: i32): f64 {
    return Math.sqrt((x[b] - x[a]) * (x[b] - x[a]) + (y[b] - y[a]) * (y[b] - y[a]));
  }
}

/** The two ends of each side, anticlockwise round its triangle. Returns the first flat triangle, or −1. */
export function fillSides(from: Doubles, to: Doubles, x: Doubles, y: Doubles, corners: Ints, triangles: i32): i32 {
  for (let t = 0; t < triangles; t++) {
    const own = corners.from(3 * t);
    const turn = Triangle.turn(x, y, own[0], own[1], own[2]);
    for (let k = 0; k < 3; k++) {
      const next = own[(k + (turn > 0 ? 1 : 2)) % 3];
      const side = Triangle.side(x, y, own[k], next);
      if (!(abs(turn) > FLAT * side * side)) return t;
      from[3 * t + k] = <f64>own[k];
      to[3 * t + k] = <f64>next;
    }
  }
  return -1;
}

/** The three sides of the triangle that each of some places is in. */
export function fillEdgeLengths(out: Doubles, x: Doubles, y: Doubles, corners: Ints, within: Ints, count: i32): void {
  for (let i = 0; i < count; i++) {
    const own = corners.from(3 * within[i]);
    for (let k = 0; k < 3; k++) out[3 * i + k] = Triangle.side(x, y, own[k], own[(k + 1) % 3]);
  }
}
