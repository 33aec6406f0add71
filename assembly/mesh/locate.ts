// Finds each place's triangle, through a square grid of buckets that list the triangles whose boxes meet them.
import { Doubles, Ints, Layout } from '../memory';
import { Box } from './places';
import { Triangle } from './triangles';

/** A weight may be this far below 0: a mesh that was written out in decimals can just miss a place on its border. */
const SLACK: f64 = 1e-6;

@unmanaged
export class Buckets {
  x: Doubles;
  y: Doubles;
  corners: Ints;
  triangles: i32;
  box: Doubles;
  side: i32;
  starts: Ints;
  listed: Ints;

  @inline along(value: f64, low: f64, high: f64): i32 {
    return <i32>min(max(((value - low) / (high - low)) * this.side, 0), <f64>(this.side - 1));
  }
  /** The bucket, along one axis, of a triangle's low or high end. */
  endOf(t: i32, isVertical: bool, isHigh: bool): i32 {
    const values = isVertical ? this.y : this.x;
    const own = this.corners.from(3 * t);
    const low = min(values[own[0]], min(values[own[1]], values[own[2]]));
    const high = max(values[own[0]], max(values[own[1]], values[own[2]]));
    const slack = 2 * SLACK * (high - low);
    const span = this.box.from(isVertical ? Box.Bottom : Box.Left);
    return this.along(isHigh ? high + slack : low - slack, span[0], span[1]);
  }
}

export function layOutBuckets(
  ptr: usize,
  x: Doubles,
  y: Doubles,
  corners: Ints,
  triangles: i32,
  box: Doubles,
  side: i32,
): usize {
  const buckets = Layout.begin<Buckets>(ptr);
  buckets.x = x;
  buckets.y = y;
  buckets.corners = corners;
  buckets.triangles = triangles;
  buckets.box = box;
  buckets.side = side;
  buckets.starts = Layout.ints(side * side + 2);
  return Layout.end();
}

export function countBucketEntries(buckets: Buckets): f64 {
  let count: f64 = 0;
  for (let t = 0; t < buckets.triangles; t++) {
    const wide = buckets.endOf(t, false, true) - buckets.endOf(t, false, false) + 1;
    count += <f64>(wide * (buckets.endOf(t, true, true) - buckets.endOf(t, true, false) + 1));
  }
  return count;
}

/** Counts each bucket's triangles, and then lists them. */
export function fillBuckets(buckets: Buckets, listed: Ints): void {
  const starts = buckets.starts;
  buckets.listed = listed;
  for (let pass = 0; pass < 2; pass++) {
    for (let t = 0; t < buckets.triangles; t++) {
      const left = buckets.endOf(t, false, false);
      const right = buckets.endOf(t, false, true);
      for (let j = buckets.endOf(t, true, false), top = buckets.endOf(t, true, true); j <= top; j++) {
        for (let b = j * buckets.side + left; b <= j * buckets.side + right; b++) {
          if (pass === 1) listed[starts[b + 1]] = t;
          starts[b + 2 - pass] += 1;
        }
      }
    }
    if (pass === 0) for (let b = 1; b < buckets.side * buckets.side + 2; b++) starts[b] += starts[b - 1];
  }
}

function setCorners(levels: Ints, lanes: Ints, i: i32, own: Ints, first: f64, second: f64, third: f64): void {
  const total = first + second + third;
  for (let k = 0; k < 3; k++) {
    const rank = <i32>(own[k] > own[0]) + <i32>(own[k] > own[1]) + <i32>(own[k] > own[2]);
    Ints.at(<usize>levels[rank])[i] = own[k];
    lanes.doubles(rank)[i] = (k === 0 ? first : k === 1 ? second : third) / total;
  }
}

/**
 * Gives each place its triangle in `within`, and in the three `levels` and `lanes` its corners in ascending order with
 * their barycentric weights. One that has no triangle gets −1, the first triangle's corners, weights of 0, and in
 * `open` 1, or NaN if it is missing. `outside` lists those that get 1, and their number is returned.
 */
export function locatePlaces(
  buckets: Buckets,
  placeX: Doubles,
  placeY: Doubles,
  count: i32,
  within: Ints,
  levels: Ints,
  lanes: Ints,
  open: Doubles,
  outside: Ints,
): i32 {
  const x = buckets.x;
  const y = buckets.y;
  const box = buckets.box;
  let missed = 0;
  for (let i = 0; i < count; i++) {
    const u = placeX[i];
    const v = placeY[i];
    const isMissing = isNaN(u + v);
    within[i] = -1;
    if (!isMissing) {
      const b =
        buckets.along(v, box[Box.Bottom], box[Box.Top]) * buckets.side +
        buckets.along(u, box[Box.Left], box[Box.Right]);
      let best = -SLACK;
      for (let at = buckets.starts[b]; at < buckets.starts[b + 1] && best < 0; at++) {
        const own = buckets.corners.from(3 * buckets.listed[at]);
        const turn = Triangle.turn(x, y, own[0], own[1], own[2]);
        const du = u - x[own[0]];
        const dv = v - y[own[0]];
        const second = (du * (y[own[2]] - y[own[0]]) - dv * (x[own[2]] - x[own[0]])) / turn;
        const third = (dv * (x[own[1]] - x[own[0]]) - du * (y[own[1]] - y[own[0]])) / turn;
        const least = min(1 - second - third, min(second, third));
        if (!(least > best)) continue;
        best = least;
        within[i] = buckets.listed[at];
        setCorners(levels, lanes, i, own, max(1 - second - third, 0), max(second, 0), max(third, 0));
      }
    }
    if (within[i] >= 0) continue;
    setCorners(levels, lanes, i, buckets.corners, 1, 1, 1);
    for (let k = 0; k < 3; k++) lanes.doubles(k)[i] = 0;
    open[i] = isMissing ? NaN : 1;
    if (!isMissing) outside[missed++] = i;
  }
  return missed;
}
