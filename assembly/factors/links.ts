// Cells whose rows are linked by effects. A cell's s is Σ loading·score over its response's channels. A row's score in a
// shared channel is a sum of entries, each a value times an effect. In an own channel it is one such entry, whose effect
// is the response's alone. These kernels move a block of rows to and from the sparse system of all the effects.
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { fillPredictor } from '../regression/glm-response';

export class Triangle {
  @inline static entry(a: i32, b: i32): i32 {
    return a > b ? ((a * (a + 1)) >> 1) + b : ((b * (b + 1)) >> 1) + a;
  }
}

@unmanaged
export class Links {
  rows: i32;
  responses: i32;
  shared: i32;
  own: i32;
  /** How many entries the shared channels have. The own ones follow them, in this and the next three lists. */
  entries: i32;
  channels: Ints;
  /** An entry's effect in row i is first + stride·levels[i], and for an own one that many more for each response. */
  firsts: Ints;
  strides: Ints;
  levels: Ints;
  /** The shared entries' columns, and then each response's own. */
  values: Ints;
  /** By own channel. */
  counts: Ints;
  /** By channel, a whole column; and by pair of channels, a block. They are sums of the sites, or posterior moments. */
  scores: Ints;
  covariances: Ints;
  /** For each pair of entries, a run with each row's place in `matrix` and in `inverse`. */
  slots: Ints;
  matrix: Doubles;
  inverse: Doubles;
  /** By effect. */
  shifts: Doubles;
  means: Doubles;
  first: i32;
  /** The rows in the block, and that made even. */
  used: i32;
  length: i32;
  products: Doubles;
  zeros: Doubles;

  @inline get size(): i32 {
    return this.entries + this.own;
  }
  @inline firstOf(j: i32, e: i32): i32 {
    return this.firsts[e] + (e < this.entries ? 0 : j * this.counts[e - this.entries]);
  }
  @inline levelsOf(e: i32): Ints {
    return Ints.at(this.levels[e]).from(this.first);
  }
  @inline valuesOf(j: i32, e: i32): Doubles {
    return this.values.doubles(e < this.entries ? e : e + j * this.own).from(this.first);
  }
  /** Where the run of two entries starts, for e ≥ f. */
  runOf(j: i32, e: i32, f: i32): i32 {
    const perResponse = Triangle.entry(this.size, 0) - Triangle.entry(this.entries, 0);
    return (Triangle.entry(e, f) + (e < this.entries ? 0 : j * perResponse)) * this.rows + this.first;
  }
  @inline covariance(e: i32, f: i32): Doubles {
    return this.covariances.doubles(Triangle.entry(this.channels[e], this.channels[f]));
  }
}

/** `lists` has the addresses of the eight lists from `channels` to `covariances`. */
export function layOutLinks(
  ptr: usize,
  rows: i32,
  responses: i32,
  shared: i32,
  own: i32,
  entries: i32,
  lists: Ints,
): usize {
  const l = Layout.begin<Links>(ptr);
  l.rows = rows;
  l.responses = responses;
  l.shared = shared;
  l.own = own;
  l.entries = entries;
  if (ptr) {
    l.channels = Ints.at(lists[0]);
    l.firsts = Ints.at(lists[1]);
    l.strides = Ints.at(lists[2]);
    l.levels = Ints.at(lists[3]);
    l.values = Ints.at(lists[4]);
    l.counts = Ints.at(lists[5]);
    l.scores = Ints.at(lists[6]);
    l.covariances = Ints.at(lists[7]);
  }
  l.products = Layout.doubles(Triangle.entry(shared + own, 0));
  l.zeros = Layout.doubles(BLOCK);
  return Layout.end();
}

export function attachLinks(
  l: Links,
  slots: Ints,
  matrix: Doubles,
  inverse: Doubles,
  shifts: Doubles,
  means: Doubles,
): void {
  l.slots = slots;
  l.matrix = matrix;
  l.inverse = inverse;
  l.shifts = shifts;
  l.means = means;
}

/** The two effects of each slot. */
export function fillLinkPattern(l: Links, down: Ints, across: Ints): void {
  l.first = 0;
  for (let j = 0; j < l.responses; j++) {
    for (let e = j > 0 ? l.entries : 0; e < l.size; e++) {
      for (let f = 0; f <= e; f++) {
        for (let i = 0, run = l.runOf(j, e, f); i < l.rows; i++) {
          down[run + i] = l.firstOf(j, e) + l.strides[e] * l.levelsOf(e)[i];
          across[run + i] = l.firstOf(j, f) + l.strides[f] * l.levelsOf(f)[i];
        }
      }
    }
  }
}

function clearChannels(l: Links, from: i32, to: i32): void {
  for (let a = from; a < to; a++) l.scores.doubles(a).from(l.first).clear(l.length);
  for (let k = Triangle.entry(from, 0), end = Triangle.entry(to, 0); k < end; k++)
    l.covariances.doubles(k).clear(l.length);
}

export function startBlock(l: Links, first: i32): void {
  l.first = first;
  l.used = min(BLOCK, l.rows - first);
  l.length = (l.used + 1) & ~1;
  clearChannels(l, 0, l.shared);
}

/** Adds factor·weights at a pair of entries. */
function scatterPair(l: Links, j: i32, e: i32, f: i32, factor: f64, weights: Doubles): void {
  const slots = l.slots.from(l.runOf(j, e, f));
  const down = l.valuesOf(j, e);
  const across = l.valuesOf(j, f);
  const matrix = l.matrix;
  for (let i = 0, used = l.used; i < used; i++) matrix[slots[i]] += factor * weights[i] * down[i] * across[i];
}

function scatterShifts(l: Links, j: i32, e: i32, factor: f64, shifts: Doubles): void {
  const out = l.shifts.from(l.firstOf(j, e));
  const levels = l.levelsOf(e);
  const values = l.valuesOf(j, e);
  for (let i = 0, used = l.used, stride = l.strides[e]; i < used; i++)
    out[stride * levels[i]] += factor * shifts[i] * values[i];
}

/** Adds a response's sites in the block. `finishBlock` completes their part in the shared channels. */
export function addResponse(l: Links, j: i32, loadings: Doubles, precisions: Doubles, shifts: Doubles): void {
  for (let a = 0, k = 0; a < l.shared; a++) {
    Vector.addScaled(l.scores.doubles(a).from(l.first), loadings[a], shifts, l.length);
    for (let b = 0; b <= a; b++, k++)
      Vector.addScaled(l.covariances.doubles(k), loadings[a] * loadings[b], precisions, l.length);
  }
  for (let e = l.entries; e < l.size; e++) {
    const loading = loadings[l.channels[e]];
    scatterShifts(l, j, e, loading, shifts);
    for (let f = 0; f <= e; f++) scatterPair(l, j, e, f, loading * loadings[l.channels[f]], precisions);
  }
}

export function finishBlock(l: Links): void {
  for (let e = 0; e < l.entries; e++) {
    scatterShifts(l, 0, e, 1, l.scores.doubles(l.channels[e]).from(l.first));
    for (let f = 0; f <= e; f++) scatterPair(l, 0, e, f, 1, l.covariance(e, f));
  }
}

function gatherEntries(l: Links, j: i32, from: i32, to: i32): void {
  const inverse = l.inverse;
  const used = l.used;
  for (let e = from; e < to; e++) {
    const means = l.means.from(l.firstOf(j, e));
    const scores = l.scores.doubles(l.channels[e]).from(l.first);
    const levels = l.levelsOf(e);
    const down = l.valuesOf(j, e);
    for (let i = 0, stride = l.strides[e]; i < used; i++) scores[i] += down[i] * means[stride * levels[i]];
    for (let f = 0; f <= e; f++) {
      const out = l.covariance(e, f);
      const slots = l.slots.from(l.runOf(j, e, f));
      const across = l.valuesOf(j, f);
      const copies: f64 = e !== f && l.channels[e] === l.channels[f] ? 2 : 1;
      for (let i = 0; i < used; i++) out[i] += copies * down[i] * across[i] * inverse[slots[i]];
    }
  }
}

/** Makes the block from `first` the current one, with the posterior moments of its shared channels. */
export function gatherBlock(l: Links, first: i32): void {
  startBlock(l, first);
  gatherEntries(l, 0, 0, l.entries);
}

/** Completes them with a response's own channels. */
export function gatherOwn(l: Links, j: i32): void {
  clearChannels(l, l.shared, l.shared + l.own);
  gatherEntries(l, j, l.entries, l.size);
}

/** Adds a response's sites in s, for all the rows. */
export function addLinkedSites(l: Links, j: i32, loadings: Doubles, precisions: Doubles, shifts: Doubles): void {
  for (let first = 0; first < l.rows; first += BLOCK) {
    startBlock(l, first);
    addResponse(l, j, loadings, precisions.from(first), shifts.from(first));
    finishBlock(l);
  }
}

/** The posterior means and variances of a response's s under these loadings, in the rows from `from`, which is even. */
export function fillLinkedMoments(
  l: Links,
  j: i32,
  loadings: Doubles,
  from: i32,
  means: Doubles,
  variances: Doubles,
): void {
  const rank = l.shared + l.own;
  for (let a = 0, k = 0; a < rank; a++)
    for (let b = 0; b <= a; b++, k++) l.products[k] = loadings[a] * loadings[b] * (a === b ? 1 : 2);
  for (let first = from; first < l.rows; first += BLOCK) {
    gatherBlock(l, first);
    gatherOwn(l, j);
    fillPredictor(means.from(first - from), l.zeros, l.scores, rank, loadings, first, l.length);
    fillPredictor(
      variances.from(first - from),
      l.zeros,
      l.covariances,
      Triangle.entry(rank, 0),
      l.products,
      0,
      l.length,
    );
  }
}
