// Products between the rows and the effects. A lane is one column of Z's entries: row i has `values[i]` at an effect
// of the level `levels[i]`. The arrays over the effects start at that lane of the first level, and step by `stride`.
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';

/** out += Zᵀ·column */
export function gatherLane(out: Doubles, stride: i32, levels: Ints, values: Doubles, column: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) out[levels[i] * stride] += values[i] * column[i];
}

/** The same into a panel's column for each group from `from`. A row where the column is 0 adds nothing. */
export function gatherByGroup(
  out: Doubles,
  stride: i32,
  levels: Ints,
  values: Doubles,
  column: Doubles,
  rows: i32,
  groups: Ints,
  from: i32,
  width: i32,
): void {
  for (let i = 0; i < rows; i++)
    if (<u32>(groups[i] - from) < <u32>width && column[i] !== 0)
      out[levels[i] * stride + groups[i] - from] += values[i] * column[i];
}

/** out += factor·Z·effects */
export function spreadLane(
  out: Doubles,
  factor: f64,
  effects: Doubles,
  stride: i32,
  levels: Ints,
  values: Doubles,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) out[i] += factor * values[i] * effects[levels[i] * stride];
}

/** Adds each row's weight·down·acrossᵀ to its cell's block, for two lists of lanes. `work` has room for the second. */
export function addCrossProducts(
  blocks: Doubles,
  cells: Ints,
  weights: Doubles,
  down: Ints,
  m: i32,
  across: Ints,
  n: i32,
  rows: i32,
  work: Doubles,
): void {
  if (n <= 2) {
    for (let a = 0; a < m; a++) {
      for (let b = 0; b < n; b++) {
        const first = down.doubles(a);
        const second = across.doubles(b);
        const out = blocks.from(a * n + b);
        for (let i = 0; i < rows; i++) out[cells[i] * m * n] += weights[i] * first[i] * second[i];
      }
    }
    return;
  }
  for (let i = 0; i < rows; i++) {
    const block = blocks.from(cells[i] * m * n);
    for (let b = 0; b < n; b++) work[b] = weights[i] * across.doubles(b)[i];
    for (let a = 0; a < m; a++) Vector.addScaled(block.from(a * n), down.doubles(a)[i], work, n);
  }
}

/** out += factor·downᵀ·block·across, with each row's own cell. */
export function addRowForms(
  out: Doubles,
  factor: f64,
  blocks: Doubles,
  cells: Ints,
  down: Ints,
  m: i32,
  across: Ints,
  n: i32,
  rows: i32,
  work: Doubles,
): void {
  if (n <= 2) {
    for (let a = 0; a < m; a++) {
      for (let b = 0; b < n; b++) {
        const first = down.doubles(a);
        const second = across.doubles(b);
        const entries = blocks.from(a * n + b);
        for (let i = 0; i < rows; i++) out[i] += factor * first[i] * second[i] * entries[cells[i] * m * n];
      }
    }
    return;
  }
  for (let i = 0; i < rows; i++) {
    const block = blocks.from(cells[i] * m * n);
    let sum: f64 = 0;
    for (let b = 0; b < n; b++) work[b] = across.doubles(b)[i];
    for (let a = 0; a < m; a++) sum += down.doubles(a)[i] * Vector.dot(block.from(a * n), work, n);
    out[i] += factor * sum;
  }
}

/** Moves the value of each row whose level is −1 to `open`, and gives it level 0 if `isLast`. Returns how many. */
export function setAside(values: Doubles, open: Doubles, levels: Ints, rows: i32, isLast: bool): i32 {
  let count = 0;
  for (let i = 0; i < rows; i++) {
    if (levels[i] >= 0) continue;
    open[i] = values[i];
    values[i] = 0;
    if (isLast) levels[i] = 0;
    count++;
  }
  return count;
}

/** out += values, in the rows where any of the lanes is not 0. */
export function addWhereSet(out: Doubles, values: Doubles, lanes: Ints, count: i32, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    let isSet = false;
    for (let a = 0; a < count; a++) isSet = isSet || lanes.doubles(a)[i] !== 0;
    if (isSet) out[i] += values[i];
  }
}
