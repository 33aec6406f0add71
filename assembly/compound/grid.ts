// A sum of a smooth function over 0, 1, …, room from a few of its terms. Every h-th term, times h, gives the sum of a
// bell of standard deviation σ to within exp(−2π²σ²/h²). That fails at the two ends, so the function is split by
// smooth windows into parts, and the parts nearer an end take shorter strides.
import { normalCdf } from '../special/normal';

/** A stride is in full use from this many strides from an end. */
const MARGIN: f64 = 21;

/** The largest power of two that is at most x, or 1. */
export function powerOfTwo(x: f64): f64 {
  return reinterpret<f64>(reinterpret<u64>(max(x, 1)) & 0x7ff0000000000000);
}

/** The distance between nodes at x. */
export function strideAt(x: f64, room: f64, longest: f64): f64 {
  return longest === 1 ? 1 : min(powerOfTwo(min(x, room - x) / MARGIN), longest);
}

function ramp(strides: f64): f64 {
  return strides < 0.5 ? 0 : strides > MARGIN ? 1 : normalCdf((strides - 10) / 1.5);
}

/** The weight of the node at x. */
export function nodeWeight(x: f64, room: f64, longest: f64): f64 {
  let weight: f64 = 0;
  let share: f64 = 1;
  for (let stride: f64 = 1; share > 0 && x === stride * floor(x / stride); stride *= 2) {
    const coarser = stride < longest ? ramp(x / (2 * stride)) * ramp((room - x) / (2 * stride)) : 0;
    weight += stride * (share - coarser);
    share = coarser;
  }
  return weight;
}
