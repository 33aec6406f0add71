// Where places are on a mesh.
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { medianOf } from '../series.js';
import type { Bundle } from '../term.js';
import { boxOf, loadPlaces, type Places, type Triangulation } from './places.js';

/** Long thin triangles each meet many buckets. Past this many on average, the buckets are made larger. */
const MOST_BUCKETS_EACH = 32;

export interface Located {
  /** Each place's triangle, or −1. */
  within: Block<Int32Array>;
  /** Its three corners in ascending order, with their weights. */
  bundles: Bundle[];
  /** 0 on the mesh, 1 outside it, and NaN for a place that is missing. */
  open: Block;
  outside: Int32Array;
}

function makeBuckets(arena: Arena, mesh: Triangulation): number {
  const { layOutBuckets, countBucketEntries, fillBuckets } = kernels();
  const [[x, y], corners, triangles] = [loadPlaces(arena, mesh), arena.i32(mesh.corners).ptr, mesh.corners.length / 3];
  const box = arena.f64(boxOf(mesh)).ptr;
  for (let side = Math.ceil(Math.sqrt(triangles)); ; side >>= 1) {
    const buckets = arena.struct((at) => layOutBuckets(at, x, y, corners, triangles, box, side));
    const entries = countBucketEntries(buckets);
    if (side > 1 && entries > MOST_BUCKETS_EACH * triangles) continue;
    fillBuckets(buckets, arena.i32(entries).ptr);
    return buckets;
  }
}

export function locate(arena: Arena, mesh: Triangulation, places: Places): Located {
  const { length } = places.x;
  const [within, open] = [arena.i32(length), arena.f64(length)];
  const bundles = [0, 1, 2].map(() => ({ levels: arena.i32(length).ptr, lanes: [arena.f64(length).ptr] }));
  return withArena((scope, { locatePlaces }) => {
    const [levels, lanes] = [bundles.map((one) => one.levels), bundles.map((one) => one.lanes[0])].map(scope.i32);
    const outside = scope.i32(length);
    const results = [within.ptr, levels.ptr, lanes.ptr, open.ptr, outside.ptr] as const;
    const missed = locatePlaces(makeBuckets(scope, mesh), ...loadPlaces(scope, places), ...results);
    return { within, bundles, open, outside: outside.view.slice(0, missed) };
  });
}

/** The median side of some triangles, which may repeat. */
export function medianEdge(mesh: Triangulation, triangles: Block<Int32Array>): number {
  return withArena((arena, { fillEdgeLengths }) => {
    const [[x, y], lengths] = [loadPlaces(arena, mesh), arena.f64(3 * triangles.length)];
    fillEdgeLengths(lengths.ptr, x, y, arena.i32(mesh.corners).ptr, triangles.ptr, triangles.length);
    return medianOf(lengths.view.sort());
  });
}
