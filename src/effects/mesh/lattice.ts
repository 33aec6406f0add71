// The default mesh: equilateral triangles, out to a tenth of the places' width beyond any of them.
import { invalidOption } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { Box, STRIP_HEIGHT } from '../../wasm/mesh.generated.js';
import { MESH_LIMITS } from './options.js';
import { boxOf, loadPlaces, type Places, type Triangulation, widthOf } from './places.js';

const MARGIN = 0.1;
/** The longest edge, and the one at which the area is measured, in widths. */
const [LONGEST_EDGE, TRIAL_EDGE] = [0.5, 0.01];
const SIZE_STEPS = 12;

interface Region {
  places: ReturnType<typeof loadPlaces>;
  box: Float64Array;
}

function cover(arena: Arena, { places, box }: Region, edge: number): { lattice: number; count: number } {
  const reach = Math.max((MARGIN * widthOf(box)) / edge, 1);
  const [[across, left], [strips, bottom]] = [
    [box[Box.Left], box[Box.Right], 0.5],
    [box[Box.Bottom], box[Box.Top], STRIP_HEIGHT],
  ].map(([low, high, step]) => {
    const half = Math.ceil(((high - low) / (2 * edge) + reach) / step) + 3;
    return [2 * half, (low + high) / 2 - half * step * edge];
  });
  const lattice = arena.struct((at) => kernels().layOutLattice(at, strips, across, left, bottom, edge));
  return { lattice, count: kernels().coverWithLattice(lattice, ...places, reach) };
}

const countAt = (region: Region, edge: number): number => withArena((arena) => cover(arena, region, edge).count);

/** The count is ragged in the edge, so this keeps the nearest of a few tries. */
function edgeForSize(region: Region, size: number): number {
  const width = widthOf(region.box);
  let best = { edge: NaN, miss: Infinity };
  for (let step = 0, edge = width / Math.sqrt(size); step < SIZE_STEPS && best.miss > 0.01; step++) {
    const ratio = countAt(region, edge) / size;
    if (Math.abs(ratio - 1) < best.miss && ratio * size <= MESH_LIMITS.vertices)
      best = { edge, miss: Math.abs(ratio - 1) };
    edge = Math.min(edge * Math.sqrt(ratio) * 1.002, LONGEST_EDGE * width);
  }
  return best.edge;
}

function checkEdge(region: Region, edge: number): number {
  const width = widthOf(region.box);
  const across = `the rows are ${+width.toPrecision(3)} across`;
  if (edge > LONGEST_EDGE * width)
    throw invalidOption('mesh.edge', edge, `at most half the region's width, and ${across}`);
  if (edge >= TRIAL_EDGE * width) return edge;
  const count = countAt(region, TRIAL_EDGE * width) * ((TRIAL_EDGE * width) / edge) ** 2;
  const remedy = `Give a longer \`mesh.edge\`: ${across}.`;
  checkLimit('vertices or so in this mesh', Math.round(+count.toPrecision(3)), MESH_LIMITS.vertices, remedy);
  return edge;
}

export function latticeRound(places: Places, fineness: { edge: number } | { size: number }): Triangulation {
  return withArena((arena, { listLattice }) => {
    const region = { places: loadPlaces(arena, places), box: boxOf(places) };
    const edge = 'edge' in fineness ? checkEdge(region, fineness.edge) : edgeForSize(region, fineness.size);
    const { lattice, count } = cover(arena, region, edge);
    const [x, y, corners] = [arena.f64(count), arena.f64(count), arena.i32(6 * count)];
    const triangles = listLattice(lattice, x.ptr, y.ptr, corners.ptr);
    return { x: x.copy(), y: y.copy(), corners: corners.view.slice(0, 3 * triangles) };
  });
}
