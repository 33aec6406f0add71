// A fill-reducing order by approximate minimum degree (Amestoy, Davis and Duff 1996). An eliminated variable becomes an
// element, which stands for the clique of its neighbours. A variable's list has its elements, then its variables.
//
// Beyond that method, a pivot whose neighbours have long lists leaves them stale: unsorted, and with a lower bound for
// a degree. Otherwise each pupil of a school would cost a pass over all the others.
import { Doubles, Ints, Layout } from '../memory';
import { Total } from './structure';

const NONE = -1;
/** The weights of nodes that are not variables. */
const GONE = 0;
const ELEMENT = -1;
const ABSORBED = -2;
/** In variables reached, with 100 more for each pivot. */
const BUDGET = 20000;

@unmanaged
class Graph {
  size: i32;
  /** The variables' lists, which never grow, then from `floor` to `top` those of the elements, oldest first. */
  pool: Ints;
  floor: i32;
  top: i32;
  ceiling: i32;
  start: Ints;
  length: Ints;
  elements: Ints;
  /** How many of the original nodes a variable stands for. They form a ring through `member`. */
  weight: Ints;
  member: Ints;
  /** Of an element, the weight of its variables. */
  degree: Ints;
  stale: Ints;
  /** Lists of the variables of each degree. For an absorbed element, `next` is the one that took it in. */
  head: Ints;
  next: Ints;
  previous: Ints;
  least: i32;
  /** `mark` holds the stamp of a pivot, and `seen` that of a single list. */
  stamp: i32;
  mark: Ints;
  seen: Ints;
  /** An element's weight outside the pivot's clique, or a variable's hash. */
  outside: Ints;
  hashHead: Ints;
  order: Ints;
  placed: i32;
  /** The nodes that are not dense. */
  sparse: i32;
  entries: f64;
  work: f64;
  /** The pairs within each live element, summed, and that sum at the last audit. */
  pairs: f64;
  audited: f64;
}

export function layOutGraph(ptr: usize, size: i32, count: i32, order: Ints): usize {
  const g = Layout.begin<Graph>(ptr);
  g.size = size;
  g.order = order;
  // The live elements never hold more than `count` variables in all.
  const room = 3 * <i64>count + (count >> 2) + 2 * <i64>size + 1;
  g.ceiling = <i32>room - size - 1;
  g.pool = Layout.ints(room);
  g.start = Layout.ints(size);
  g.length = Layout.ints(size);
  g.elements = Layout.ints(size);
  g.weight = Layout.ints(size);
  g.member = Layout.ints(size);
  g.degree = Layout.ints(size);
  g.stale = Layout.ints(size);
  g.head = Layout.ints(size);
  g.next = Layout.ints(size);
  g.previous = Layout.ints(size);
  g.mark = Layout.ints(size);
  g.seen = Layout.ints(size);
  g.outside = Layout.ints(size);
  g.hashHead = Layout.ints(size);
  return Layout.end();
}

function enlist(g: Graph, i: i32, degree: i32): void {
  const first = g.head[degree];
  g.degree[i] = degree;
  g.next[i] = first;
  g.previous[i] = NONE;
  if (first !== NONE) g.previous[first] = i;
  g.head[degree] = i;
  g.least = min(g.least, degree);
}

function delist(g: Graph, i: i32): void {
  const next = g.next[i];
  const previous = g.previous[i];
  if (next !== NONE) g.previous[next] = previous;
  if (previous !== NONE) g.next[previous] = next;
  else g.head[g.degree[i]] = next;
}

/** Sorts a variable's list, rids it of repeats and of what is gone, and follows absorbed elements to their heirs. */
function refresh(g: Graph, i: i32): void {
  const list = g.pool.from(g.start[i]);
  const weight = g.weight;
  const seen = g.seen;
  const stamp = ++g.stamp;
  let kept = 0;
  let elements = 0;
  for (let at = 0, length = g.length[i]; at < length; at++) {
    let x = list[at];
    while (weight[x] === ABSORBED) {
      const heir = g.next[x];
      if (weight[heir] === ABSORBED) g.next[x] = g.next[heir];
      x = heir;
    }
    if (weight[x] === GONE || seen[x] === stamp) continue;
    seen[x] = stamp;
    const isElement = weight[x] === ELEMENT;
    const to = select(elements, kept, isElement);
    list[kept++] = list[to];
    list[to] = x;
    elements += <i32>isElement;
  }
  g.length[i] = kept;
  g.elements[i] = elements;
}

/** Builds the graph, and places its dense nodes last, by rising degree. */
export function startOrder(g: Graph, count: i32, rows: Ints, columns: Ints): void {
  const size = g.size;
  const start = g.start;
  const length = g.length;
  const pool = g.pool;
  for (let k = 0; k < count; k++) {
    if (rows[k] === columns[k]) continue;
    length[rows[k]]++;
    length[columns[k]]++;
  }
  for (let i = 0; i < size; i++) {
    g.top += length[i];
    start[i] = g.top;
    g.weight[i] = 1;
    g.member[i] = i;
    g.head[i] = NONE;
    g.hashHead[i] = NONE;
  }
  g.floor = g.top;
  for (let k = 0; k < count; k++) {
    const i = rows[k];
    const j = columns[k];
    if (i === j) continue;
    pool[--start[i]] = j;
    pool[--start[j]] = i;
  }
  for (let i = 0; i < size; i++) {
    refresh(g, i);
    enlist(g, i, length[i]);
  }
  g.sparse = size;
  for (let degree = size - 1; degree > <i32>(10 * sqrt(<f64>size)); degree--) {
    for (let i = g.head[degree]; i !== NONE; i = g.next[i]) {
      g.order[--g.sparse] = i;
      g.weight[i] = GONE;
    }
    g.head[degree] = NONE;
  }
  if (g.sparse === size) return;
  for (let i = 0; i < size; i++) {
    if (g.weight[i] === GONE) continue;
    delist(g, i);
    refresh(g, i);
    enlist(g, i, length[i]);
  }
}

function compactElements(g: Graph): void {
  const pool = g.pool;
  let top = g.floor;
  for (let k = 0; k < g.placed; k++) {
    const element = g.order[k];
    if (g.weight[element] !== ELEMENT) continue;
    const from = g.start[element];
    g.start[element] = top;
    for (let at = 0; at < g.length[element]; at++) pool[top++] = pool[from + at];
  }
  g.top = top;
}

/** Marks the variables that a pivot reaches and lists them at the top of the pool. Returns how many, and leaves their weight in `outside`. */
function reach(g: Graph, pivot: i32): i32 {
  const list = g.pool.from(g.start[pivot]);
  const clique = g.pool.from(g.top);
  const weight = g.weight;
  const mark = g.mark;
  const stamp = ++g.stamp;
  mark[pivot] = stamp;
  let count = 0;
  let total = 0;
  for (let at = 0, length = g.length[pivot]; at < length; at++) {
    const x = list[at];
    const isElement = weight[x] === ELEMENT;
    const variables = isElement ? g.pool.from(g.start[x]) : list.from(at);
    for (let k = 0, end = isElement ? g.length[x] : 1; k < end; k++) {
      const i = variables[k];
      // Without a branch, which could not be predicted.
      const isNew = (<i32>(weight[i] > 0)) & (<i32>(mark[i] !== stamp));
      mark[i] = stamp;
      clique[count] = i;
      count += isNew;
      total += weight[i] & -isNew;
    }
  }
  g.outside[pivot] = total;
  return count;
}

/** Gives a variable's nodes the next places in the order. */
function place(g: Graph, variable: i32): void {
  let i = variable;
  do {
    g.order[g.placed++] = i;
    i = g.member[i];
  } while (i !== variable);
  g.weight[variable] = GONE;
}

function absorb(g: Graph, element: i32, heir: i32): void {
  g.weight[element] = ABSORBED;
  g.next[element] = heir;
  g.pairs -= (<f64>g.degree[element] * g.degree[element]) / 2;
}

/** Finds how much of each element that touches the clique lies outside it. */
function weighElements(g: Graph, clique: Ints, count: i32): void {
  const seen = g.seen;
  const outside = g.outside;
  const degree = g.degree;
  for (let k = 0; k < count; k++) {
    if (!g.stale[clique[k]]) continue;
    refresh(g, clique[k]);
    degree[clique[k]] = g.size;
  }
  const stamp = ++g.stamp;
  for (let k = 0; k < count; k++) {
    const i = clique[k];
    const list = g.pool.from(g.start[i]);
    const own = g.weight[i];
    for (let at = 0, length = g.elements[i]; at < length; at++) {
      const x = list[at];
      outside[x] = select(outside[x], degree[x], seen[x] === stamp) - own;
      seen[x] = stamp;
    }
  }
}

/**
 * Replaces what the clique covers in a variable's list by the pivot, and bounds its degree outside the clique. A
 * variable with nothing outside is eliminated with the pivot.
 */
function prune(g: Graph, i: i32, pivot: i32, stamp: i32): void {
  const list = g.pool.from(g.start[i]);
  const weight = g.weight;
  const mark = g.mark;
  const outside = g.outside;
  let kept = 0;
  let degree: i64 = 0;
  let hash: u32 = 0;
  let at = 0;
  for (const end = g.elements[i]; at < end; at++) {
    const x = list[at];
    if (weight[x] !== ELEMENT) continue;
    if (outside[x] === 0) {
      absorb(g, x, pivot);
      continue;
    }
    list[kept++] = x;
    degree += outside[x];
    hash += x;
  }
  const elements = kept;
  for (const end = g.length[i]; at < end; at++) {
    const x = list[at];
    if (weight[x] === GONE || mark[x] === stamp) continue;
    list[kept++] = x;
    degree += weight[x];
    hash += x;
  }
  if (kept === 0) {
    outside[pivot] -= weight[i];
    place(g, i);
    return;
  }
  list[kept] = list[elements];
  list[elements] = pivot;
  g.elements[i] = elements + 1;
  g.length[i] = kept + 1;
  g.degree[i] = <i32>min<i64>(g.degree[i], degree);
  const bucket = <i32>(hash % <u32>g.size);
  outside[i] = bucket;
  g.next[i] = g.hashHead[bucket];
  g.hashHead[bucket] = i;
}

/** Merges the variables of one hash that have equal lists. */
function mergeTwins(g: Graph, bucket: i32): void {
  const seen = g.seen;
  for (let i = g.hashHead[bucket]; i !== NONE && g.next[i] !== NONE; i = g.next[i]) {
    const length = g.length[i];
    const stamp = ++g.stamp;
    const list = g.pool.from(g.start[i]);
    for (let at = 0; at < length; at++) seen[list[at]] = stamp;
    for (let before = i, j = g.next[i]; j !== NONE; j = g.next[j]) {
      const other = g.pool.from(g.start[j]);
      let same = 0;
      if (g.length[j] === length) while (same < length && seen[other[same]] === stamp) same++;
      if (same < length) {
        before = j;
        continue;
      }
      g.weight[i] += g.weight[j];
      g.weight[j] = GONE;
      const ring = g.member[i];
      g.member[i] = g.member[j];
      g.member[j] = ring;
      g.next[before] = g.next[j];
    }
  }
  g.hashHead[bucket] = NONE;
}

function eliminate(g: Graph, pivot: i32, count: i32): void {
  const clique = g.pool.from(g.top);
  const list = g.pool.from(g.start[pivot]);
  const weight = g.weight;
  const stamp = g.mark[pivot];
  const own = weight[pivot];
  place(g, pivot);
  for (let at = 0; at < g.elements[pivot]; at++) absorb(g, list[at], pivot);
  let lengths: i64 = 0;
  for (let k = 0; k < count; k++) {
    delist(g, clique[k]);
    lengths += g.length[clique[k]];
  }
  const isLazy = lengths > <i64>count * (count + (count >> 1) + 8);
  if (!isLazy) {
    weighElements(g, clique, count);
    for (let k = 0; k < count; k++) prune(g, clique[k], pivot, stamp);
    for (let k = 0; k < count; k++) if (weight[clique[k]] > 0) mergeTwins(g, g.outside[clique[k]]);
  }
  const total = g.outside[pivot];
  let kept = 0;
  for (let k = 0; k < count; k++) {
    const i = clique[k];
    if (weight[i] === GONE) continue;
    clique[kept++] = i;
    g.stale[i] = <i32>isLazy;
    const inside = total - weight[i];
    const degree = isLazy ? max(g.degree[i] - own, inside) : g.degree[i] + inside;
    enlist(g, i, min(degree, g.sparse - g.placed - weight[i]));
  }
  weight[pivot] = ELEMENT;
  g.degree[pivot] = total;
  g.start[pivot] = g.top;
  g.length[pivot] = kept;
  g.top += kept;
  g.pairs += (<f64>total * total) / 2;
}

/** Raises `totals` to what they must be if `columns` more columns hold `entries` in all, and says if they pass `limits`. */
function isBeyond(g: Graph, entries: f64, columns: f64, totals: Doubles, limits: Doubles): bool {
  totals[Total.Entries] = max(totals[Total.Entries], g.entries + floor(entries));
  totals[Total.Work] = max(totals[Total.Work], g.work + floor((entries * entries) / columns));
  return totals[Total.Entries] > limits[Total.Entries] || totals[Total.Work] > limits[Total.Work];
}

/**
 * Each edge of the graph that is left will be an entry of the factor. Counting them shows a hopeless case long before
 * its pivots do, but is slow, so it waits until the elements suggest one.
 */
function failsAudit(g: Graph, totals: Doubles, limits: Doubles): bool {
  const left = <f64>(g.sparse - g.placed);
  if (g.pairs < max(2 * g.audited, 1.1 * min(limits[Total.Entries], sqrt(limits[Total.Work] * left)))) return false;
  g.audited = g.pairs;
  let edges: f64 = 0;
  for (let i = 0; i < g.size; i++) {
    if (g.weight[i] <= 0) continue;
    if (g.stale[i]) refresh(g, i);
    reach(g, i);
    edges += (<f64>g.weight[i] * g.outside[i]) / 2;
    if (isBeyond(g, edges, left, totals, limits)) return true;
  }
  return false;
}

/** Takes more pivots, and returns whether to go on. Raises `totals` to lower bounds, and stops once they pass a limit. */
export function orderSome(g: Graph, totals: Doubles, limits: Doubles): bool {
  let budget = BUDGET;
  while (budget > 0 && g.placed < g.sparse) {
    while (g.head[g.least] === NONE) g.least++;
    const pivot = g.head[g.least];
    if (g.top > g.ceiling) compactElements(g);
    if (budget === BUDGET && failsAudit(g, totals, limits)) return false;
    delist(g, pivot);
    const wasStale = g.stale[pivot];
    g.stale[pivot] = 0;
    if (wasStale) refresh(g, pivot);
    const count = reach(g, pivot);
    budget -= 100 + count;
    if (wasStale && g.outside[pivot] > g.least) {
      enlist(g, pivot, g.outside[pivot]);
      continue;
    }
    let height = <f64>(g.outside[pivot] + g.weight[pivot]);
    // The clique will be a dense block of the factor, whatever comes next, with a third of its height cubed in work.
    if (isBeyond(g, (height * height) / 2, 0.75 * height, totals, limits)) return false;
    let k = g.placed;
    eliminate(g, pivot, count);
    for (; k < g.placed; k++, height--) {
      g.entries += height;
      g.work += height * height;
    }
  }
  return g.placed < g.sparse;
}
