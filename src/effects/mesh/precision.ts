// The precision at a mesh's vertices of a Matérn field with smoothness 1 and variance 1:
// (κ²C + 2G + GC⁻¹G/κ²)/4π, with κ² = 8/range².
import { checkLimit } from '../../core/limits.js';
import { withArena } from '../../wasm/bridge.js';
import type { LinearPrecision } from '../priors/linear.js';
import { COARSER, MESH_LIMITS } from './options.js';
import { loadPlaces, type Triangulation } from './places.js';

const factorsAt: LinearPrecision['factorsAt'] = ([range]) => {
  const squared = 8 / range ** 2;
  const factors = [squared, 2, 1 / squared].map((factor) => factor / (4 * Math.PI));
  return { factors, slopes: [[(-2 * factors[0]) / range, 0, (2 * factors[2]) / range]] };
};

export function maternPrecision(mesh: Triangulation): LinearPrecision {
  return withArena((arena, { layOutElements, assembleStiffness, fillElementMatrices }) => {
    const [x, y, count] = loadPlaces(arena, mesh);
    const elements = arena.struct((at) => layOutElements(at, count, mesh.corners.length / 3));
    const products = assembleStiffness(elements, x, y, arena.i32(mesh.corners).ptr);
    const remedy = 'Use a `mesh` with fewer triangles at each vertex.';
    checkLimit("pairs of a vertex's neighbours in the mesh", products, MESH_LIMITS.products, remedy);
    // Each entry below the diagonal takes a product, and so does its mirror image.
    const most = Math.ceil((products + count) / 2);
    const [down, across, parts] = [arena.i32(most), arena.i32(most), [most, most, most].map(arena.f64)];
    const length = fillElementMatrices(elements, down.ptr, across.ptr, parts[0].ptr, parts[1].ptr, parts[2].ptr);
    return {
      ...{ count, shapeCount: 1, factorsAt, remedy: COARSER },
      down: down.view.slice(0, length),
      across: across.view.slice(0, length),
      parts: parts.map(({ view }) => view.slice(0, length)),
    };
  });
}
