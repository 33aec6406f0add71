// Numbers the distinct pairs of two codes, by a counting sort on each.
import { Ints } from '../memory';

export function numberPairsScratch(length: i32, mostCodes: i32): i32 {
  return 2 * length + mostCodes + 2;
}

/** A stable sort of `order`, or of all places if it is null. A code of −1 comes first. */
function sortByCode(out: Ints, order: Ints, length: i32, codes: Ints, codeCount: i32, starts: Ints): void {
  const hasOrder = changetype<usize>(order) !== 0;
  for (let code = 0; code < codeCount + 2; code++) starts[code] = 0;
  for (let i = 0; i < length; i++) starts[codes[i] + 2] += 1;
  for (let code = 1; code < codeCount + 2; code++) starts[code] += starts[code - 1];
  for (let k = 0; k < length; k++) {
    const i = hasOrder ? order[k] : k;
    const at = starts[codes[i] + 1];
    out[at] = i;
    starts[codes[i] + 1] = at + 1;
  }
}

/**
 * Gives each place its pair's number, in the order of the first code and then the second, or −1 if either is −1.
 * `firsts` and `seconds` get each pair's codes. Returns how many pairs there are.
 */
export function numberPairs(
  out: Ints,
  first: Ints,
  firstCount: i32,
  second: Ints,
  secondCount: i32,
  length: i32,
  firsts: Ints,
  seconds: Ints,
  scratch: Ints,
): i32 {
  const order = Ints.at(changetype<usize>(scratch) + ((<usize>length) << 2));
  const starts = Ints.at(changetype<usize>(scratch) + ((<usize>length) << 3));
  sortByCode(scratch, Ints.at(0), length, second, secondCount, starts);
  sortByCode(order, scratch, length, first, firstCount, starts);
  let count = 0;
  for (let k = 0, lastFirst = -1, lastSecond = -1; k < length; k++) {
    const i = order[k];
    const isKnown = first[i] >= 0 && second[i] >= 0;
    if (isKnown && (first[i] !== lastFirst || second[i] !== lastSecond)) {
      firsts[count] = lastFirst = first[i];
      seconds[count++] = lastSecond = second[i];
    }
    out[i] = isKnown ? count - 1 : -1;
  }
  return count;
}

/** out = values[places], or −1 where the place is. */
export function pickInts(out: Ints, values: Ints, places: Ints, length: i32): void {
  for (let i = 0; i < length; i++) out[i] = places[i] < 0 ? -1 : values[places[i]];
}
