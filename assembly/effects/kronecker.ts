// The product of two terms. Its level is the outer one's times the inner one's count, plus the inner one's.
import { Doubles, Ints } from '../memory';

/**
 * Lists the entries of one triangle of the Kronecker product, with the entry of each factor that makes it, and
 * returns how many there are. With a null `down` it only counts.
 */
export function fillKroneckerPattern(
  outerDown: Ints,
  outerAcross: Ints,
  outerLength: i32,
  innerDown: Ints,
  innerAcross: Ints,
  innerLength: i32,
  innerCount: i32,
  down: Ints,
  across: Ints,
  ofOuter: Ints,
  ofInner: Ints,
): f64 {
  let mirrored = 0;
  for (let f = 0; f < innerLength; f++) mirrored += <i32>(innerDown[f] !== innerAcross[f]);
  let total: f64 = 0;
  for (let e = 0, at = 0; e < outerLength; e++) {
    const isOff = outerDown[e] !== outerAcross[e];
    total += innerLength + (isOff ? mirrored : 0);
    for (let f = 0; f < innerLength && changetype<usize>(down) !== 0; f++) {
      for (let side = 0; side < (isOff && innerDown[f] !== innerAcross[f] ? 2 : 1); side++, at++) {
        down[at] = outerDown[e] * innerCount + (side ? innerAcross[f] : innerDown[f]);
        across[at] = outerAcross[e] * innerCount + (side ? innerDown[f] : innerAcross[f]);
        ofOuter[at] = e;
        ofInner[at] = f;
      }
    }
  }
  return total;
}

export function fillKronecker(
  out: Doubles,
  outer: Doubles,
  ofOuter: Ints,
  inner: Doubles,
  ofInner: Ints,
  length: i32,
): void {
  for (let k = 0; k < length; k++) out[k] = outer[ofOuter[k]] * inner[ofInner[k]];
}

/** inner += outer·innerCount */
export function combineLevels(inner: Ints, outer: Ints, innerCount: i32, rows: i32): void {
  for (let i = 0; i < rows; i++) inner[i] += outer[i] * innerCount;
}
