// The analysis of a pattern, given an order: the elimination tree, supernodes, and where each entry and update goes.
// Row i of the factor is the union of the tree's paths from the matrix's entries in that row up to i (Liu 1990).
import { Doubles, Ints, Layout } from '../memory';
import { PANEL, Shape, Supernodes, Total } from './structure';

const NONE = -1;
/** Adding an update to a scattered entry costs about so many multiplications in a tile. */
const SCATTER_COST: f64 = 8;
/** And a supernode so many more. */
const SUPERNODE_COST: f64 = 1000;

/** Inverts the order into `rank`, and links the entries of each row of the lower triangle from `head` through `next`. */
function linkRows(
  size: i32,
  count: i32,
  rows: Ints,
  columns: Ints,
  order: Ints,
  rank: Ints,
  head: Ints,
  next: Ints,
): void {
  for (let i = 0; i < size; i++) {
    rank[order[i]] = i;
    head[i] = NONE;
  }
  for (let k = 0; k < count; k++) {
    const i = max(rank[rows[k]], rank[columns[k]]);
    next[k] = head[i];
    head[i] = k;
  }
}

/**
 * Leaves each column's parent and height in the first two of the six arrays of `scratch`, and their totals. It stops
 * once there are more than `mostEntries`.
 */
export function countColumns(
  size: i32,
  count: i32,
  rows: Ints,
  columns: Ints,
  order: Ints,
  slots: Ints,
  scratch: Ints,
  totals: Doubles,
  mostEntries: f64,
): void {
  const parent = scratch;
  const heights = parent.from(size);
  const rank = heights.from(size);
  const head = rank.from(size);
  const mark = head.from(size);
  linkRows(size, count, rows, columns, order, rank, head, slots);
  let entries: i64 = 0;
  let work: i64 = 0;
  for (let i = 0; i < size && <f64>entries <= mostEntries; i++) {
    parent[i] = NONE;
    mark[i] = i;
    heights[i] = 1;
    entries++;
    work++;
    for (let k = head[i]; k !== NONE; k = slots[k]) {
      for (let j = min(rank[rows[k]], rank[columns[k]]); mark[j] !== i; j = parent[j]) {
        mark[j] = i;
        entries++;
        work += 2 * heights[j]++ + 1;
        if (parent[j] === NONE) parent[j] = i;
      }
    }
  }
  totals[Total.Entries] = <f64>entries;
  totals[Total.Work] = <f64>work;
}

/** The place of each column in a postorder where the tallest child comes last, so that it can join its parent. */
function postorder(size: i32, parent: Ints, heights: Ints, places: Ints, span: Ints, tallest: Ints): void {
  for (let j = 0; j < size; j++) {
    span[j] = 1;
    tallest[j] = NONE;
  }
  for (let j = 0; j < size; j++) {
    const up = parent[j];
    if (up === NONE) continue;
    span[up] += span[j];
    if (tallest[up] === NONE || heights[j] >= heights[tallest[up]]) tallest[up] = j;
  }
  // Once a column is placed, its `span` becomes the end of the room that is left for its other children.
  for (let j = size - 1, roots = size; j >= 0; j--) {
    const up = parent[j];
    let end = roots;
    if (up === NONE) roots -= span[j];
    else if (tallest[up] === j) end = places[up];
    else {
      end = span[up];
      span[up] -= span[j];
    }
    places[j] = end - 1;
    span[j] = end - 1 - (tallest[j] === NONE ? 0 : span[tallest[j]]);
  }
}

/** Whether a supernode with `below` rows under it gains by joining its parent, of `height` rows, at the price of zeros. */
function shouldJoin(width: f64, below: f64, height: f64): bool {
  if (Shape.isSlight(2, <i32>(width + height))) return false;
  return width * (height - below) * (height + below + width) <= SCATTER_COST * below * below + SUPERNODE_COST;
}

/** After `countColumns`: makes `order` a postorder, and fills `firsts`, `starts` and the totals. */
export function findSupernodes(
  size: i32,
  order: Ints,
  firsts: Ints,
  starts: Ints,
  scratch: Ints,
  totals: Doubles,
): void {
  const parent = scratch;
  const heights = parent.from(size);
  const places = heights.from(size);
  const columnAt = places.from(size);
  const original = columnAt.from(size);
  postorder(size, parent, heights, places, columnAt, original);
  for (let j = 0; j < size; j++) {
    columnAt[places[j]] = j;
    original[j] = order[j];
  }
  for (let k = 0; k < size; k++) order[k] = original[columnAt[k]];
  let count = 0;
  for (let k = 0, below = 0; k < size;) {
    const first = k;
    const height = heights[columnAt[k++]];
    while (k < size && parent[columnAt[k - 1]] === columnAt[k] && heights[columnAt[k]] === height - (k - first)) k++;
    const isParent = first > 0 && parent[columnAt[first - 1]] === columnAt[first];
    if (!(isParent && shouldJoin(first - firsts[count - 1], below, height))) count++;
    below = height - (k - first);
    firsts[count] = k;
    starts[count] = starts[count - 1] + k - firsts[count - 1] + below;
  }
  let entries: f64 = 0;
  let work: f64 = 0;
  for (let node = 0; node < count; node++) {
    let height = <f64>(starts[node + 1] - starts[node]);
    for (let j = firsts[node]; j < firsts[node + 1]; j++, height--) {
      entries += height;
      work += height * height;
    }
  }
  totals[Total.Entries] = entries;
  totals[Total.Work] = work;
  totals[Total.Supernodes] = count;
}

export function layOutSupernodes(ptr: usize, count: i32, firsts: Ints, starts: Ints, rows: Ints): usize {
  const s = Layout.begin<Supernodes>(ptr);
  s.count = count;
  s.firsts = firsts;
  s.starts = starts;
  s.rows = rows;
  let panel = 0;
  let side = 0;
  for (let node = 0; node < count; node++) {
    const width = firsts[node + 1] - firsts[node];
    const height = starts[node + 1] - starts[node];
    s.tallest = max(s.tallest, height);
    if (Shape.isSlight(width, height)) continue;
    panel = max(panel, Shape.padded(min(width, PANEL)) * (height + 4));
    side = max(side, Shape.padded(min(height, PANEL)));
  }
  s.bases = Layout.ints(starts[count]);
  s.lists = Layout.ints(starts[count]);
  s.identity = Layout.ints(s.tallest);
  s.panel = Layout.doubles(panel);
  s.other = Layout.doubles(panel);
  s.blockLength = side * side;
  s.blocks = Layout.doubles(3 * side * side);
  return Layout.end();
}

/**
 * Lists each supernode's rows, and finds the slots. Leaves each column's supernode in the first of the six arrays of
 * `scratch`, and the room that `fillRelative` needs in `totals`.
 */
export function fillRows(
  s: Supernodes,
  count: i32,
  rows: Ints,
  columns: Ints,
  order: Ints,
  slots: Ints,
  diagonal: Ints,
  scratch: Ints,
  totals: Doubles,
): void {
  const firsts = s.firsts;
  const starts = s.starts;
  const listed = s.rows;
  const size = firsts[s.count];
  const owner = scratch;
  const base = owner.from(size);
  const rank = base.from(size);
  const head = rank.from(size);
  const last = head.from(size);
  const parent = last.from(size);
  linkRows(size, count, rows, columns, order, rank, head, slots);
  for (let node = 0, slot = 0; node < s.count; node++) {
    parent[node] = NONE;
    for (let j = firsts[node], at = starts[node]; j < firsts[node + 1]; j++, at++) {
      owner[j] = node;
      listed[at] = j;
      last[node] = at;
      diagonal[order[j]] = slot;
      base[j] = slot - (at - starts[node]);
      slot += starts[node + 1] - at;
    }
  }
  for (let i = 0; i < size; i++) {
    const own = owner[i];
    for (let k = head[i]; k !== NONE;) {
      const j = min(rank[rows[k]], rank[columns[k]]);
      const home = owner[j];
      for (let node = home; node !== own && listed[last[node]] !== i; node = parent[node]) {
        listed[++last[node]] = i;
        if (parent[node] === NONE) parent[node] = own;
      }
      const next = slots[k];
      slots[k] = base[j] + (home === own ? i - firsts[own] : last[home] - starts[home]);
      k = next;
    }
  }
  let relative: i64 = 0;
  for (let node = 0; node < s.count; node++) {
    for (let at = starts[node], end = starts[node + 1], target = node; at < end; at++) {
      s.bases[at] = base[listed[at]] << 3;
      if (owner[listed[at]] !== target) relative += end - at;
      target = owner[listed[at]];
    }
  }
  totals[Total.Relative] = <f64>relative;
}

/** The place of `row` in a sorted list that has it, from `low` on. */
function locate(list: Ints, low: i32, length: i32, row: i32): i32 {
  if (list[low] === row) return low;
  for (let span = length - low; span > 1;) {
    const half = span >> 1;
    low = select(low + half, low, list[low + half] <= row);
    span -= half;
  }
  return low;
}

/** Finds each supernode's rows among those of the later ones that it updates, then gives rows the caller's numbers. */
export function fillRelative(s: Supernodes, order: Ints, owner: Ints, relative: Ints): void {
  const starts = s.starts;
  for (let r = 0; r < s.tallest; r++) s.identity[r] = r << 3;
  for (let node = 0; node < s.count; node++) {
    const rows = s.rows.from(starts[node]);
    const height = starts[node + 1] - starts[node];
    let list = s.identity;
    for (let c = 0, target = node; c < height; c++) {
      if (owner[rows[c]] !== target) {
        target = owner[rows[c]];
        list = relative.from(-c);
        relative = list.from(height);
        const theirs = s.rows.from(starts[target]);
        const length = starts[target + 1] - starts[target];
        for (let r = c, place = -1; r < height; r++) {
          const row = rows[r];
          place = row < s.firsts[target + 1] ? row - s.firsts[target] : locate(theirs, place + 1, length, row);
          list[r] = place << 3;
        }
      }
      s.lists[starts[node] + c] = changetype<i32>(list);
      rows[c] = order[rows[c]];
    }
  }
}
