// A term's prior precision Q over its levels, as `count` entries of one triangle. Each lane has its own copy of it.
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { Region } from './coupling';

/** The two effects of each entry, for each lane. */
export function fillPriorPattern(
  region: Region,
  down: Ints,
  across: Ints,
  count: i32,
  rows: Ints,
  columns: Ints,
): void {
  for (let e = 0, at = 0; e < count; e++) {
    for (let a = 0; a < region.width; a++, at++) {
      rows[at] = region.effectOf(down[e]) + a;
      columns[at] = region.effectOf(across[e]) + a;
    }
  }
}

/** Adds the entries to the factor's values. Without any, each is 1. */
export function addPrior(values: Doubles, slots: Ints, entries: Doubles, count: i32, lanes: i32): void {
  for (let e = 0, at = 0; e < count; e++) {
    const value = entries.ptr ? entries[e] : 1;
    for (let a = 0; a < lanes; a++, at++) values[slots[at]] += value;
  }
}

/** tr(Q·H⁻¹), for any values in Q's pattern. */
export function priorTrace(
  inverse: Doubles,
  slots: Ints,
  down: Ints,
  across: Ints,
  entries: Doubles,
  count: i32,
  lanes: i32,
): f64 {
  let total: f64 = 0;
  for (let e = 0, at = 0; e < count; e++) {
    const value = down[e] === across[e] ? entries[e] : 2 * entries[e];
    for (let a = 0; a < lanes; a++) total += value * inverse[slots[at++]];
  }
  return total;
}

/** out += factor·Q·panel, where both have a row of `width` for each level. */
export function addPriorProduct(
  out: Doubles,
  factor: f64,
  down: Ints,
  across: Ints,
  entries: Doubles,
  count: i32,
  panel: Doubles,
  width: i32,
): void {
  for (let e = 0; e < count; e++) {
    const i = down[e] * width;
    const j = across[e] * width;
    Vector.addScaled(out.from(i), factor * entries[e], panel.from(j), width);
    if (i !== j) Vector.addScaled(out.from(j), factor * entries[e], panel.from(i), width);
  }
}

/** The values at every `stride`th slot. */
export function pickEntries(out: Doubles, values: Doubles, slots: Ints, stride: i32, count: i32): void {
  for (let k = 0; k < count; k++) out[k] = values[slots[k * stride]];
}

/** Their sum, each less `origin`. */
export function sumEntries(values: Doubles, slots: Ints, stride: i32, count: i32, origin: f64): f64 {
  let total: f64 = 0;
  for (let k = 0; k < count; k++) total += values[slots[k * stride]] - origin;
  return total;
}
