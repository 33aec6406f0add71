// Longitude and latitude: their projection to km, and how to tell them from other coordinates.
import { invalidValue, show, TallyfitError } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import { withArena } from '../../wasm/bridge.js';
import { Box, EARTH_RADIUS } from '../../wasm/mesh.generated.js';
import { boxOf, loadPlaces, type Places } from './places.js';

/** A longitude and a latitude. */
export type Centre = [number, number];

const DEGREES = 180 / Math.PI;
/** 60° from the centre, the projection stretches distances round it by a fifth. */
const FARTHEST = (60 / DEGREES) * EARTH_RADIUS;
/** A mesh of rows that go from 0 to 360 may reach past those. */
const MOST = { x: 540, y: 90 } as const;
/** Nearer the equator, degrees are within 4% of a square grid, and many a plot's metres look like them. */
const LEAST_TELLING_LATITUDE = 15;

const wordsOf = (name: string): string => name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
const namesLongitude = (name: string): boolean => /longitude|(^|[^a-z])(lon|long|lng)($|[^a-z])/.test(wordsOf(name));
const namesLatitude = (name: string): boolean => /latitude|(^|[^a-z])lat($|[^a-z])/.test(wordsOf(name));
const areSwapped = ([x, y]: readonly string[]): boolean => namesLatitude(x) && namesLongitude(y);

const largest = (box: Float64Array, axis: keyof Places): number =>
  axis === 'x' ? Math.max(-box[Box.Left], box[Box.Right]) : Math.max(-box[Box.Bottom], box[Box.Top]);

/** The first value that cannot be a longitude, for x, or a latitude. */
export function findImpossible(places: Places): { axis: keyof Places; at: number; requirement: string } | null {
  const box = boxOf(places);
  const axis = (['x', 'y'] as const).find((one) => largest(box, one) > MOST[one]);
  if (!axis) return null;
  const requirement =
    axis === 'x'
      ? 'a longitude, as `degrees` is true'
      : 'a latitude from -90 to 90, as `degrees` is true. The longitude comes first, and the latitude second';
  return { axis, at: Array.from(places[axis]).findIndex((value) => Math.abs(value) > MOST[axis]), requirement };
}

/** `rows` has each place's row, if that is not its own number. */
export function checkDegrees(places: Places, columns: readonly string[], rows?: Int32Array): void {
  const found = findImpossible(places);
  if (found) {
    const { axis, at, requirement } = found;
    throw invalidValue(columns[+(axis === 'y')], rows?.[at] ?? at, places[axis][at], requirement);
  }
  if (!areSwapped(columns)) return;
  const message = `With \`degrees\`, the longitude comes first. Write matern(${columns[1]}, ${columns[0]}).`;
  throw new TallyfitError('invalid-option', message, { column: columns[0] });
}

function transform(way: 'projectPlaces' | 'unprojectPlaces', places: Places, centre: Centre): Places {
  return withArena((arena, kernels) => {
    const [x, y] = [places.x, places.y].map(arena.f64);
    kernels[way](x.ptr, y.ptr, x.length, ...centre);
    return { x: x.copy(), y: y.copy() };
  });
}

/** Without a centre, the places are in the plane already. */
export const project = <Own extends Places>(places: Own, centre?: Centre): Own =>
  centre ? { ...places, ...transform('projectPlaces', places, centre) } : places;

export const unproject = <Own extends Places>(places: Own, centre?: Centre): Own =>
  centre ? { ...places, ...transform('unprojectPlaces', places, centre) } : places;

/** The places' mean direction. Its longitude is counted as theirs are, from −180 or from 0. */
export function centreOf(places: Places, columns: readonly string[]): Centre {
  return withArena((arena, { addDirections, projectPlaces }) => {
    const [sums, loaded] = [arena.f64(3), loadPlaces(arena, places)];
    addDirections(sums.ptr, ...loaded);
    const [a, b, c] = sums.view;
    const box = boxOf(places);
    const isPast180 = b < 0 && box[a < 0 ? Box.Right : Box.Left] > 180;
    // Rounded, so that neither the rows' order nor the runtime's last digits move the mesh.
    const [longitude, latitude] = [Math.atan2(b, a), Math.atan2(c, Math.hypot(a, b))].map(
      (angle) => +(angle * DEGREES).toFixed(6),
    );
    const centre: Centre = [longitude + (isPast180 ? 360 : 0), latitude];
    const farthest = projectPlaces(...loaded, ...centre);
    if (farthest <= FARTHEST) return centre;
    throw new TallyfitError(
      'invalid-value',
      `The places in ${columns.map(show).join(' and ')} reach ${Math.round(farthest)} km from their centre, and a flat map ` +
        `keeps distances only to ${Math.round(FARTHEST)} km. Look for a wrong coordinate, or fit each region by itself.`,
      { column: columns[0] },
    );
  });
}

/** A plot's own coordinates start near 0 or are whole, and latitudes are further from 0 than from each other. */
function haveValuesOfDegrees({ x, y }: Places, box: Float64Array): boolean {
  const fromEquator = Math.max(box[Box.Bottom], -box[Box.Top]);
  const isFar = fromEquator >= Math.max(LEAST_TELLING_LATITUDE, box[Box.Top] - box[Box.Bottom]);
  return isFar && ![x, y].every((values) => Array.from(values).every(Number.isInteger));
}

/** For coordinates of which the user has not said whether they are degrees. */
export function degreeWarnings(given: Places, columns: readonly string[]): FitWarning[] {
  const [places, [x, y]] = areSwapped(columns) ? [{ x: given.y, y: given.x }, columns.toReversed()] : [given, columns];
  const box = boxOf(places);
  const areInRange = box[Box.Left] >= -180 && box[Box.Right] <= 360 && largest(box, 'y') <= MOST.y;
  if (!(areInRange && ((namesLongitude(x) && namesLatitude(y)) || haveValuesOfDegrees(places, box)))) return [];
  const message =
    `${show(x)} and ${show(y)} look like longitude and latitude, but were taken as a flat grid, on which a degree east ` +
    `is as long as a degree north. If they are, give \`degrees: true\`${places === given ? '' : ` and write matern(${x}, ${y})`}. ` +
    'If not, `degrees: false` ends this warning.';
  return [{ code: 'coordinates', message }];
}
