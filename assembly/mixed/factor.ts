// H = LDLᵀ, solves with it, and the entries of its inverse where it has its own (Takahashi's recurrence).
import { V } from '../lanes';
import { invertPositive } from '../linalg/inverse';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { log } from '../special/log';
import { System } from './system';

class Pattern {
  /** The place of an effect that is known to be between `low` and `high`. It is often the first. */
  @inline static find(pattern: Ints, effect: i32, low: i32, high: i32): i32 {
    while (pattern[low] !== effect) {
      const middle = (low + high + 1) >>> 1;
      if (pattern[middle] > effect) high = middle - 1;
      else low = middle;
    }
    return low;
  }
}

/** Works out ZΛ. Call it when the root has changed. */
export function applyRoot(s: System): void {
  for (let b = 0; b < s.lanes; b++) {
    const rooted = s.rootedOf(b);
    for (let i = 0; i < s.rows; i += 2) rooted.setPair(i, V.of(0));
    for (let a = b; a < s.lanes; a++)
      if (s.root[a * s.lanes + b] !== 0) Vector.addScaled(rooted, s.root[a * s.lanes + b], s.values.doubles(a), s.rows);
  }
}

function assemble(s: System, weights: Doubles): void {
  const entries = s.entries;
  memory.fill(entries.ptr, 0, (<usize>(s.starts[s.sparse] + s.dense * s.dense)) << 3);
  for (let j = 0; j < s.sparse; j++) entries[s.starts[j]] = 1;
  for (let j = 0; j < s.dense; j++) s.block[j * (s.dense + 1)] = 1;
  for (let a = 0; a < s.lanes; a++) {
    for (let b = 0; b <= a; b++) {
      const slots = s.slotsOf(a, b);
      const first = s.rootedOf(a);
      const second = s.rootedOf(b);
      for (let i = 0, rows = s.rows; i < rows; i++) entries[slots[i]] += weights[i] * first[i] * second[i];
    }
  }
}

/** Returns log|H|, or NaN unless it is positive definite. */
export function factorSystem(s: System, weights: Doubles): f64 {
  assemble(s, weights);
  const entries = s.entries;
  const pattern = s.pattern;
  const sparse = s.sparse;
  let total: f64 = 0;
  for (let j = 0; j < sparse; j++) {
    const start = s.starts[j];
    const end = s.starts[j + 1];
    const pivot = entries[start];
    if (!(pivot > 0)) return NaN;
    const inverse = 1 / pivot;
    total += log(pivot);
    let tail = start + 1;
    for (; tail < end && pattern[tail] < sparse; tail++) {
      const multiplier = entries[tail] * inverse;
      const last = s.starts[pattern[tail] + 1] - 1;
      for (let k = tail, at = s.starts[pattern[tail]]; k < end; k++, at++) {
        at = Pattern.find(pattern, pattern[k], at, last);
        entries[at] -= multiplier * entries[k];
      }
    }
    const isFull = end - tail === s.dense;
    for (let k = tail; k < end; k++) {
      const row = s.block.from((pattern[k] - sparse) * s.dense - sparse);
      const multiplier = entries[k] * inverse;
      if (isFull) Vector.addScaled(row.from(sparse), -multiplier, entries.from(tail), k + 1 - tail);
      else for (let l = tail; l <= k; l++) row[pattern[l]] -= multiplier * entries[l];
    }
    for (let k = start + 1; k < end; k++) entries[k] *= inverse;
  }
  return total + invertPositive(s.block, s.dense, s.scratch);
}

/** x ← H⁻¹x */
export function solveSystem(s: System, x: Doubles): void {
  const entries = s.entries;
  const pattern = s.pattern;
  for (let j = 0; j < s.sparse; j++) {
    const value = x[j];
    for (let k = s.starts[j] + 1, end = s.starts[j + 1]; k < end; k++) x[pattern[k]] -= entries[k] * value;
  }
  Vector.copy(s.scratch, x.from(s.sparse), s.dense);
  for (let j = 0; j < s.dense; j++) x[s.sparse + j] = Vector.dot(s.block.from(j * s.dense), s.scratch, s.dense);
  for (let j = s.sparse - 1; j >= 0; j--) {
    let value = x[j] / entries[s.starts[j]];
    for (let k = s.starts[j] + 1, end = s.starts[j + 1]; k < end; k++) value -= entries[k] * x[pattern[k]];
    x[j] = value;
  }
}

export function invertSystem(s: System): void {
  const entries = s.entries;
  const inverse = s.inverse;
  const pattern = s.pattern;
  const sparse = s.sparse;
  for (let j = sparse - 1; j >= 0; j--) {
    const start = s.starts[j];
    const end = s.starts[j + 1];
    inverse.from(start).clear(end - start);
    let tail = start + 1;
    for (; tail < end && pattern[tail] < sparse; tail++) {
      const last = s.starts[pattern[tail] + 1] - 1;
      for (let k = tail, at = s.starts[pattern[tail]]; k < end; k++, at++) {
        at = Pattern.find(pattern, pattern[k], at, last);
        inverse[tail] -= inverse[at] * entries[k];
        if (k > tail) inverse[k] -= inverse[at] * entries[tail];
      }
    }
    for (let k = tail; k < end; k++) {
      const row = s.block.from((pattern[k] - sparse) * s.dense - sparse);
      if (end - tail === s.dense) {
        inverse[k] -= Vector.dot(row.from(sparse), entries.from(tail), s.dense);
        continue;
      }
      // The block is seldom in a cache, so each entry is read once for both triangles.
      const own = entries[k];
      let sum = row[pattern[k]] * own;
      for (let l = tail; l < k; l++) {
        const shared = row[pattern[l]];
        sum += shared * entries[l];
        inverse[l] -= shared * own;
      }
      inverse[k] -= sum;
    }
    inverse[start] = 1 / entries[start] - Vector.dot(inverse.from(start + 1), entries.from(start + 1), end - start - 1);
  }
}
