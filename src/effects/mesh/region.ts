// What a field's coordinates fix, for all the fields on them: the projection, the mesh, and the range's search.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { boundary, type FitWarning } from '../../core/warnings.js';
import { valuesAt } from '../../data/column.js';
import type { Table } from '../../data/table.js';
import { SCALES } from '../../numeric/scales.js';
import { withArena } from '../../wasm/bridge.js';
import { EARTH_RADIUS } from '../../wasm/mesh.generated.js';
import type { Shape } from '../term.js';
import { type Centre, centreOf, checkDegrees, degreeWarnings, findImpossible, project, unproject } from './degrees.js';
import { latticeRound } from './lattice.js';
import { locate, medianEdge } from './locate.js';
import { checkGeometry, type Mesh, type MeshOption, toTriangulation } from './options.js';
import { boxOf, counterClockwise, firstPlaces, type Places, type Triangulation, widthOf } from './places.js';

export interface Region {
  columns: string[];
  /** Set for coordinates in degrees. */
  centre?: Centre;
  /** In the user's coordinates. */
  mesh: Record<keyof Triangulation, number[]>;
  /** In the plane: the rows' width, and the median edge where they are. */
  width: number;
  edge: number;
}

/** Places that differ by less than this share of their coordinates are one. */
const SAME_PLACE = 1e-9;
/** In edges. A shorter range is more the mesh's than the data's. */
const LEAST_RESOLVED = 1.5;
/** In edges. Down to here the likelihood can still rise toward that of independent vertices. */
const LEAST_RANGE = 0.04;

const readPlaces = (table: Table, [x, y]: readonly string[]): Places & Record<keyof Places, Float64Array> => ({
  x: table.numbers(x),
  y: table.numbers(y),
});

/** A table's rows in the region's plane. */
export function placesIn({ columns, centre }: Region, table: Table): Places {
  const places = readPlaces(table, columns);
  if (centre) checkDegrees(places, columns);
  return project(places, centre);
}

function checkedMesh(given: Mesh, centre?: Centre): Triangulation {
  const mesh = toTriangulation(given);
  const found = centre && findImpossible(mesh);
  if (found)
    throw invalidOption(
      `mesh.vertices[${found.at}][${+(found.axis === 'y')}]`,
      mesh[found.axis][found.at],
      found.requirement,
    );
  checkGeometry(project(mesh, centre));
  return mesh;
}

export function learnRegion(
  table: Table,
  rows: Int32Array,
  columns: string[],
  { mesh: wanted, degrees }: { mesh: MeshOption; degrees?: boolean },
): { region: Region; warnings: FitWarning[] } {
  const all = readPlaces(table, columns);
  const placesAt = (some: Int32Array): Places => ({ x: valuesAt(all.x, some), y: valuesAt(all.y, some) });
  // Each place counts once, so that frequencies and repeated rows give the same mesh.
  const distinct = firstPlaces(placesAt(rows)).map((at) => rows[at]);
  const given = placesAt(distinct);
  if (degrees) checkDegrees(given, columns, distinct);
  const centre = degrees ? centreOf(given, columns) : undefined;
  const places = project(given, centre);
  const box = boxOf(places);
  const [width, named] = [widthOf(box), columns.map(show).join(' and ')];
  if (!(width > SAME_PLACE * Math.max(...box.map(Math.abs), centre ? EARTH_RADIUS : 1e-90))) {
    const message = `A field needs two places or more, and the rows used have only one in ${named}. Leave the term out.`;
    throw new TallyfitError('not-estimable', message, { column: columns[0] });
  }
  const mesh = 'vertices' in wanted ? checkedMesh(wanted, centre) : unproject(latticeRound(places, wanted), centre);
  const flat = project(mesh, centre);
  const edge = withArena((arena) => {
    const { within, outside } = locate(arena, flat, places);
    if (outside.length === 0) return medianEdge(flat, within);
    const row = distinct[outside[0]];
    const advice =
      outside.length === distinct.length
        ? `So is every row: the mesh must be in the same coordinates as ${named}.`
        : `It misses ${outside.length} of the ${distinct.length} places in ${named}. Extend it, or leave out those rows.`;
    const message = `The place (${all.x[row]}, ${all.y[row]}) in row ${row} (counting from 0) is outside \`mesh\`. ${advice}`;
    throw new TallyfitError('invalid-value', message, { column: columns[0], row });
  });
  const saved = { x: Array.from(mesh.x), y: Array.from(mesh.y), corners: counterClockwise(flat) };
  return {
    region: { columns, ...(centre && { centre }), mesh: saved, width, edge },
    warnings: degrees === undefined ? degreeWarnings(given, columns) : [],
  };
}

export const lengthIn = ({ centre }: Region, length: number): string =>
  `${+length.toPrecision(3)}${centre ? ' km' : ''}`;

/** The distance at which the correlation has fallen to 0.14. */
export function rangeOf(region: Region, name: string): Shape {
  const { width, edge, mesh } = region;
  const advise: Shape['advise'] = (range, isAtBound, fullName) => {
    const [stated, warnings] = [`${fullName} is ${lengthIn(region, range)}`, [] as FitWarning[]];
    if (range < LEAST_RESOLVED * edge) {
      const message =
        `${stated}, under ${LEAST_RESOLVED} times the mesh's edge of ${lengthIn(region, edge)}, so the field has detail that ` +
        `the mesh cannot show, and its range and sd depend on the mesh. Compare a finer one, such as \`mesh: { size: ${Math.max(+(2 * mesh.x.length).toPrecision(2), 100)} }\`.`;
      warnings.push({ code: 'coarse-mesh', message });
    }
    if (isAtBound && range < edge)
      warnings.push(
        boundary(`${stated}, the least that this mesh allows: neighbouring vertices are as good as independent.`),
      );
    if (range > width) {
      const meaning = 'The field is then little more than a trend, and the data cannot tell its range from its sd.';
      warnings.push(
        boundary(`${stated}, which outruns the region: the rows are ${lengthIn(region, width)} across. ${meaning}`),
      );
    }
    return warnings;
  };
  const bounds = [Math.log(LEAST_RANGE * edge), Math.log(5 * Math.max(width, edge))] as const;
  const [start, ridge] = [Math.max(width / 5, edge), edge / 3].map(Math.log);
  return { name, scale: 'log', coordinate: SCALES.log, bounds, start, ridge, advise };
}
