import { Doubles, Ints } from '../memory';

/** The bits of a value, the same for every NaN and for both zeros. */
function bitsOf(value: f64): u64 {
  return isNaN(value) ? 0x7ff8000000000000 : reinterpret<u64>(value + 0);
}

/** A multiply-and-shift mixer. Saved fits hold its results, so it must never change. */
function mix(hash: u64, bits: u64): u64 {
  let x = (hash ^ bits) + 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93;
  x = (x ^ (x >> 32)) * 0xd6e8feb86659fd93;
  return x ^ (x >> 32);
}

function hashAt(hashes: usize, row: i32): u64 {
  return load<u64>(hashes + ((<usize>row) << 3));
}

/** Mixes a column into each row's hash. The hashes are 64-bit integers that start as 0. */
export function hashColumn(hashes: usize, column: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    store<u64>(hashes + ((<usize>i) << 3), inline.always(mix(hashAt(hashes, i), inline.always(bitsOf(column[i])))));
  }
}

/** 53 bits that depend on the rows and their order. */
export function digestInOrder(hashes: usize, rows: i32): f64 {
  let digest: u64 = 0;
  for (let i = 0; i < rows; i++) digest = mix(digest, hashAt(hashes, i));
  return <f64>(digest >> 11);
}

/** 53 bits that depend on how often each row occurs, but not on where. */
export function digestByFrequency(hashes: usize, weights: Doubles, rows: i32): f64 {
  let digest: u64 = 0;
  for (let i = 0; i < rows; i++) digest += <u64>weights[i] * hashAt(hashes, i);
  return <f64>(mix(0, digest) >> 11);
}

function areEqual(columns: Ints, count: i32, a: i32, b: i32): bool {
  for (let j = 0; j < count; j++) {
    const column = columns.doubles(j);
    if (column[a] !== column[b] && !(isNaN(column[a]) && isNaN(column[b]))) return false;
  }
  return true;
}

/**
 * Moves the first of each set of equal rows to the front of `labels`, with the set's total in `weights`, and returns
 * how many sets there are. `slots` is a zeroed hash table whose size is a power of two, above the number of rows.
 */
export function mergeRows(
  columns: Ints,
  count: i32,
  rows: i32,
  labels: Ints,
  weights: Doubles,
  groups: Ints,
  hashes: usize,
  slots: Ints,
  slotCount: i32,
): i32 {
  for (let j = 0; j < count; j++) hashColumn(hashes, columns.doubles(j), rows);
  let distinct = 0;
  for (let i = 0; i < rows; i++) {
    let slot = (<i32>hashAt(hashes, i)) & (slotCount - 1);
    while (slots[slot] > 0 && !areEqual(columns, count, i, slots[slot] - 1)) slot = (slot + 1) & (slotCount - 1);
    if (slots[slot] > 0) {
      groups[i] = groups[slots[slot] - 1];
      weights[groups[i]] += weights[i];
    } else {
      slots[slot] = i + 1;
      labels[distinct] = labels[i];
      weights[distinct] = weights[i];
      groups[i] = distinct++;
    }
  }
  return distinct;
}
