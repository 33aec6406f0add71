// The option `mesh`, and what a given mesh must satisfy.
import { invalidOption, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import {
  anything,
  type Check,
  finite,
  integer,
  isList,
  listOf,
  optional,
  positive,
  record,
} from '../../core/options.js';
import { withArena } from '../../wasm/bridge.js';
import { firstPlaces, type Places, type Triangulation } from './places.js';

/** The triangles on which a field is computed. */
export interface Mesh {
  /** Each as [x, y], or with `degrees` as [longitude, latitude]. */
  vertices: number[][];
  /** Each as its three vertices, counted from 0. A fit gives them counter-clockwise. */
  triangles: number[][];
}

/** A mesh, or how fine the default one is to be. */
export type MeshOption =
  | Mesh
  | {
      /** The length of each side, in the coordinates' unit, or with `degrees` in km. */
      edge: number;
    }
  | {
      /** About how many vertices there are. */
      size: number;
    };

export const MESH_LIMITS = { vertices: 200_000, effects: 1_000_000, products: 30_000_000 } as const;
const LEAST_SIZE = 20;
export const COARSER = 'Use a coarser `mesh`.';

const faultyMesh = (fault: string): TallyfitError => new TallyfitError('invalid-option', `In \`mesh\`, ${fault}`);

/** fmesher gives the vertices of a flat mesh a third coordinate of 0. */
const vertexCheck: Check<number[]> = (value, name) => {
  if (isList(value) && (value.length === 2 || (value.length === 3 && value[2] === 0)))
    return [0, 1].map((k) => finite(value[k], `${name}[${k}]`));
  throw invalidOption(name, value, 'two numbers, [x, y]');
};

function readGiven(given: Partial<Record<keyof Mesh, unknown>>, name: string): Mesh {
  if (isList(given.vertices)) checkLimit('vertices in `mesh`', given.vertices.length, MESH_LIMITS.vertices, COARSER);
  const vertices = listOf(vertexCheck, 3)(given.vertices, `${name}.vertices`);
  const triangles = listOf((value, at) => {
    if (isList(value) && value.length === 3) return Array.from(value);
    throw invalidOption(at, value, 'the numbers of three vertices');
  }, 1)(given.triangles, `${name}.triangles`);
  const used = new Set(triangles.flat());
  if (used.has(vertices.length) && !used.has(0))
    throw faultyMesh('the triangles count their vertices from 1, as R does. Subtract 1, so that they count from 0.');
  const mesh = { vertices, triangles: listOf(listOf(integer(0, vertices.length - 1)))(triangles, `${name}.triangles`) };
  const unused = vertices.findIndex((_, vertex) => !used.has(vertex));
  if (unused < 0) return mesh;
  throw faultyMesh(`vertex ${unused} (counting from 0) is in no triangle. Leave it out.`);
}

export const meshCheck: Check<MeshOption> = (value, name) => {
  const { edge, size, ...given } = record({
    edge: optional(positive),
    size: optional(integer(LEAST_SIZE, Number.MAX_SAFE_INTEGER)),
    vertices: optional(anything),
    triangles: optional(anything),
  })(value, name);
  if ([edge, size, given.vertices ?? given.triangles].filter((way) => way !== undefined).length !== 1)
    throw invalidOption(name, value, 'one of { edge }, { size } and { vertices, triangles }');
  checkLimit('vertices in `mesh`', size ?? 0, MESH_LIMITS.vertices, COARSER);
  return edge ? { edge } : size ? { size } : readGiven(given, name);
};

export const toTriangulation = ({ vertices, triangles }: Mesh): Triangulation => ({
  x: vertices.map(([x]) => x),
  y: vertices.map(([, y]) => y),
  corners: triangles.flat(),
});

export const toMesh = ({ x, y, corners }: Triangulation): Mesh => ({
  vertices: Array.from(x, (one, vertex) => [one, y[vertex]]),
  triangles: Array.from({ length: corners.length / 3 }, (_, t) => [0, 1, 2].map((k) => corners[3 * t + k])),
});

/** The first place that repeats an earlier one, after that one. */
function firstRepeat(places: Places): [number, number] | null {
  const [firsts, { x, y }] = [firstPlaces(places), places];
  if (firsts.length === x.length) return null;
  const later = firsts.findLastIndex((first, k) => first === k) + 1;
  return [firsts.find((first) => x[first] === x[later] && y[first] === y[later])!, later];
}

export function checkGeometry(mesh: Triangulation): void {
  const twins = firstRepeat(mesh);
  if (twins) throw faultyMesh(`vertices ${twins.join(' and ')} (counting from 0) are at the same place. Merge them.`);
  const sides = withArena((arena, { fillSides }) => {
    const [from, to, corners] = [
      arena.f64(mesh.corners.length),
      arena.f64(mesh.corners.length),
      arena.i32(mesh.corners),
    ];
    const flat = fillSides(
      from.ptr,
      to.ptr,
      arena.f64(mesh.x).ptr,
      arena.f64(mesh.y).ptr,
      corners.ptr,
      corners.length / 3,
    );
    if (flat >= 0) throw faultyMesh(`triangle ${flat} (counting from 0) is flat: its corners are on one line.`);
    return { x: from.copy(), y: to.copy() };
  });
  // Neighbours run along their shared side in opposite directions.
  const overlapping = firstRepeat(sides)?.map((side) => Math.floor(side / 3));
  if (overlapping) throw faultyMesh(`triangles ${overlapping.join(' and ')} (counting from 0) overlap.`);
}
