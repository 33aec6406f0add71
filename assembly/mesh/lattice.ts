// Equilateral triangles round some places. They lie in strips, each half an edge to the right of the last, and point
// down and up by turns. Triangle k of strip j has its middle at (k/2, (j + ½)·√3/2) edges from the origin.
import { Doubles, Ints, Layout } from '../memory';

/** Of an equilateral triangle with an edge of 1. */
export const STRIP_HEIGHT: f64 = 0.8660254037844386;
const OUTSIDE: i32 = -1;

@unmanaged
export class Lattice {
  strips: i32;
  across: i32;
  left: f64;
  bottom: f64;
  edge: f64;
  /** By triangle: how many places are near it, or OUTSIDE. */
  cover: Ints;
  /** By line and half edge: a vertex's number, from 1. Before that, the triangles that wait to be visited. */
  numbers: Ints;

  @inline pointsDown(j: i32, k: i32): bool {
    return ((j + k) & 1) === 0;
  }
  /** The place in `numbers` of a triangle's corner. */
  @inline cornerOf(j: i32, k: i32, corner: i32): i32 {
    const isUpper = this.pointsDown(j, k) !== (corner === 1);
    return (j + <i32>isUpper) * (this.across + 2) + k + corner;
  }
}

/** It must reach so far that no place is near a triangle of its border. */
export function layOutLattice(ptr: usize, strips: i32, across: i32, left: f64, bottom: f64, edge: f64): usize {
  const lattice = Layout.begin<Lattice>(ptr);
  lattice.strips = strips;
  lattice.across = across;
  lattice.left = left;
  lattice.bottom = bottom;
  lattice.edge = edge;
  lattice.cover = Layout.ints(<i64>strips * across);
  lattice.numbers = Layout.ints(<i64>(strips + 1) * (across + 2));
  return Layout.end();
}

/** Each place marks the two ends of its run in each strip, and a running sum fills them in. */
function countNearPlaces(lattice: Lattice, x: Doubles, y: Doubles, count: i32, reach: f64): void {
  const cover = lattice.cover;
  for (let i = 0; i < count; i++) {
    const u = (x[i] - lattice.left) / lattice.edge;
    const v = (y[i] - lattice.bottom) / lattice.edge - STRIP_HEIGHT / 2;
    const last = <i32>floor((v + reach) / STRIP_HEIGHT);
    for (let j = <i32>ceil((v - reach) / STRIP_HEIGHT); j <= last; j++) {
      const rise = j * STRIP_HEIGHT - v;
      const half = Math.sqrt(max(reach * reach - rise * rise, 0));
      const strip = cover.from(j * lattice.across);
      strip[<i32>ceil(2 * (u - half))] += 1;
      strip[<i32>floor(2 * (u + half)) + 1] -= 1;
    }
  }
  for (let t = 1; t < lattice.strips * lattice.across; t++) cover[t] += cover[t - 1];
}

/** Spreads from a corner, so that a gap with places all round it stays in the mesh. */
function markOutside(lattice: Lattice): void {
  const cover = lattice.cover;
  const waiting = lattice.numbers;
  const across = lattice.across;
  let count = 1;
  cover[0] = OUTSIDE;
  while (count > 0) {
    const t = waiting[--count];
    waiting[count] = 0;
    const overBase = lattice.pointsDown(t / across, t % across) ? t + across : t - across;
    for (let side = 0; side < 3; side++) {
      // A step off a strip's end lands on the border too.
      const next = side === 1 ? overBase : t + side - 1;
      if (next < 0 || next >= lattice.strips * across || cover[next] !== 0) continue;
      cover[next] = OUTSIDE;
      waiting[count++] = next;
    }
  }
}

/** Keeps the triangles whose middles are within `reach` edges of a place, and all they enclose. Counts the vertices. */
export function coverWithLattice(lattice: Lattice, x: Doubles, y: Doubles, count: i32, reach: f64): i32 {
  countNearPlaces(lattice, x, y, count, reach);
  markOutside(lattice);
  let vertices = 0;
  for (let j = 0; j < lattice.strips; j++) {
    for (let k = 0; k < lattice.across; k++) {
      if (lattice.cover[j * lattice.across + k] === OUTSIDE) continue;
      for (let corner = 0; corner < 3; corner++) {
        const at = lattice.cornerOf(j, k, corner);
        if (lattice.numbers[at] === 0) lattice.numbers[at] = ++vertices;
      }
    }
  }
  return vertices;
}

/** Writes the vertices and the triangles, and counts the triangles. There are fewer than two for each vertex. */
export function listLattice(lattice: Lattice, x: Doubles, y: Doubles, corners: Ints): i32 {
  const line = lattice.across + 2;
  let count = 0;
  for (let j = 0; j < lattice.strips; j++) {
    for (let k = 0; k < lattice.across; k++) {
      if (lattice.cover[j * lattice.across + k] === OUTSIDE) continue;
      for (let corner = 0; corner < 3; corner++) {
        const at = lattice.cornerOf(j, k, corner);
        const vertex = lattice.numbers[at] - 1;
        x[vertex] = lattice.left + (lattice.edge * <f64>((at % line) - 1)) / 2;
        y[vertex] = lattice.bottom + lattice.edge * STRIP_HEIGHT * <f64>(at / line);
        corners[3 * count + corner] = vertex;
      }
      count++;
    }
  }
  return count;
}
