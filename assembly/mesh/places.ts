// Places in the plane, as a column of x and one of y.
import { Doubles, Ints } from '../memory';

export enum Box {
  Left,
  Right,
  Bottom,
  Top,
  Count,
}

export function fillBox(box: Doubles, x: Doubles, y: Doubles, count: i32): void {
  let low = f64x2.splat(Infinity);
  let high = f64x2.splat(-Infinity);
  for (let i = 0; i < count; i++) {
    const place = f64x2(x[i], y[i]);
    low = f64x2.pmin(low, place);
    high = f64x2.pmax(high, place);
  }
  box.scatter(Box.Left, Box.Bottom, low);
  box.scatter(Box.Right, Box.Top, high);
}

function mix(bits: u64): u64 {
  const product = (bits ^ (bits >> 32)) * (((<u64>0x9e3779b9) << 32) | 0x7f4a7c15);
  return product ^ (product >> 29);
}

/**
 * Lists the first of each set of equal places, in order, and returns how many sets there are. `slots` starts as zeros,
 * and its length is a power of 2 above `count`.
 */
export function findFirstPlaces(firsts: Ints, x: Doubles, y: Doubles, count: i32, slots: Ints, slotCount: i32): i32 {
  let found = 0;
  for (let i = 0; i < count; i++) {
    // Adding 0 turns −0 into 0.
    let slot = (<i32>mix(mix(reinterpret<u64>(x[i] + 0)) + reinterpret<u64>(y[i] + 0))) & (slotCount - 1);
    while (slots[slot] > 0 && !(x[slots[slot] - 1] === x[i] && y[slots[slot] - 1] === y[i]))
      slot = (slot + 1) & (slotCount - 1);
    if (slots[slot] > 0) continue;
    slots[slot] = i + 1;
    firsts[found++] = i;
  }
  return found;
}
