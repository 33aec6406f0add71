// The azimuthal equidistant projection of a sphere, from degrees to km east and north of a centre, and back.
import { Doubles } from '../memory';

/** The earth's mean radius, in km. */
export const EARTH_RADIUS: f64 = 6371.0088;
const RADIANS: f64 = Math.PI / 180;

/** Adds the places' unit vectors to the three sums. */
export function addDirections(sums: Doubles, longitudes: Doubles, latitudes: Doubles, count: i32): void {
  for (let i = 0; i < count; i++) {
    const fromAxis = Math.cos(latitudes[i] * RADIANS);
    sums[0] += fromAxis * Math.cos(longitudes[i] * RADIANS);
    sums[1] += fromAxis * Math.sin(longitudes[i] * RADIANS);
    sums[2] += Math.sin(latitudes[i] * RADIANS);
  }
}

/** In place. Returns the greatest distance from the centre. */
export function projectPlaces(x: Doubles, y: Doubles, count: i32, longitude: f64, latitude: f64): f64 {
  const sine = Math.sin(latitude * RADIANS);
  const cosine = Math.cos(latitude * RADIANS);
  let farthest: f64 = 0;
  for (let i = 0; i < count; i++) {
    const turn = (x[i] - longitude) * RADIANS;
    const fromAxis = Math.cos(y[i] * RADIANS);
    const height = Math.sin(y[i] * RADIANS);
    const forward = fromAxis * Math.cos(turn);
    const east = fromAxis * Math.sin(turn);
    const north = cosine * height - sine * forward;
    const aside = Math.sqrt(east * east + north * north);
    const distance = EARTH_RADIUS * Math.atan2(aside, sine * height + cosine * forward);
    // The centre and its antipode have no bearing.
    x[i] = aside === 0 ? distance : (distance * east) / aside;
    y[i] = aside === 0 ? 0 : (distance * north) / aside;
    if (distance > farthest) farthest = distance;
  }
  return farthest;
}

/** In place. The longitudes are within 180 of the centre's, so they do not jump where the mesh crosses 180. */
export function unprojectPlaces(x: Doubles, y: Doubles, count: i32, longitude: f64, latitude: f64): void {
  const sine = Math.sin(latitude * RADIANS);
  const cosine = Math.cos(latitude * RADIANS);
  for (let i = 0; i < count; i++) {
    const distance = Math.sqrt(x[i] * x[i] + y[i] * y[i]);
    const shrink = distance === 0 ? 0 : Math.sin(distance / EARTH_RADIUS) / distance;
    const up = Math.cos(distance / EARTH_RADIUS);
    const east = shrink * x[i];
    const north = shrink * y[i];
    const forward = cosine * up - sine * north;
    x[i] = longitude + Math.atan2(east, forward) / RADIANS;
    y[i] = Math.atan2(sine * up + cosine * north, Math.sqrt(east * east + forward * forward)) / RADIANS;
  }
}
