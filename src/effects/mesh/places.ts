// Places in the plane, and triangles between them.
import { type Arena, withArena } from '../../wasm/bridge.js';
import { Box } from '../../wasm/mesh.generated.js';

export interface Places {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
}

/** Its places are the vertices, and `corners` has three of them for each triangle. */
export interface Triangulation extends Places {
  corners: ArrayLike<number>;
}

export const loadPlaces = (arena: Arena, { x, y }: Places): [x: number, y: number, count: number] => [
  arena.f64(x).ptr,
  arena.f64(y).ptr,
  x.length,
];

/** By `Box`. */
export function boxOf(places: Places): Float64Array {
  return withArena((arena, { fillBox }) => {
    const box = arena.f64(Box.Count);
    fillBox(box.ptr, ...loadPlaces(arena, places));
    return box.copy();
  });
}

/** The longer side of a box. */
export const widthOf = (box: Float64Array): number =>
  Math.max(box[Box.Right] - box[Box.Left], box[Box.Top] - box[Box.Bottom]);

/** The corners, with each triangle's in counter-clockwise order. fmesher gives any other a negative area. */
export function counterClockwise({ x, y, corners }: Triangulation): number[] {
  const turned = Array.from(corners);
  for (let at = 0; at < turned.length; at += 3) {
    const [a, b, c] = [turned[at], turned[at + 1], turned[at + 2]];
    if ((x[b] - x[a]) * (y[c] - y[a]) < (y[b] - y[a]) * (x[c] - x[a])) [turned[at + 1], turned[at + 2]] = [c, b];
  }
  return turned;
}

/** The first of each set of equal places, in order. */
export function firstPlaces(places: Places): Int32Array {
  return withArena((arena, { findFirstPlaces }) => {
    const [firsts, slots] = [arena.i32(places.x.length), arena.i32(2 ** (33 - Math.clz32(places.x.length)))];
    const count = findFirstPlaces(firsts.ptr, ...loadPlaces(arena, places), slots.ptr, slots.length);
    return firsts.view.slice(0, count);
  });
}
