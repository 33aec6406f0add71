// A series whose value at each time is a share of one neighbour's, plus an independent step: an AR(1) or a random walk.
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { exp, expm1 } from '../special/exp';
import { log } from '../special/log';
import { fillScaled } from './small';

@unmanaged
export class Chain {
  count: i32;
  /** The levels, each after its parent. */
  order: Ints;
  /** By level: its parent, or itself if it has none; and the time to that parent, or else to the origin. */
  parents: Ints;
  gaps: Doubles;
  /** By level: its share of its parent, and the variance of its step. */
  shares: Doubles;
  steps: Doubles;
}

export function layOutChain(ptr: usize, count: i32): usize {
  const chain = Layout.begin<Chain>(ptr);
  chain.count = count;
  chain.order = Layout.ints(count);
  chain.parents = Layout.ints(count);
  chain.gaps = Layout.doubles(count);
  chain.shares = Layout.doubles(count);
  chain.steps = Layout.doubles(count);
  return Layout.end();
}

/** Each time's place among the distinct ones, which ascend. −1 if it is missing. */
export function rankTimes(out: Ints, times: Doubles, length: i32, distinct: Doubles, count: i32): void {
  for (let i = 0; i < length; i++) {
    let low = 0;
    for (let high = count - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (distinct[middle] < times[i]) low = middle + 1;
      else high = middle;
    }
    out[i] = isNaN(times[i]) ? -1 : low;
  }
}

/** Moves the distinct values of a sorted list to its front, less NaN, and returns how many there are. */
export function keepDistinct(values: Doubles, length: i32): i32 {
  let count = 0;
  for (let i = 0; i < length && !isNaN(values[i]); i++)
    if (count === 0 || values[i] > values[count - 1]) values[count++] = values[i];
  return count;
}

/** Each node's level: its place among the `known` ones, and after those the rest in order. */
export function numberNodes(levels: Ints, count: i32, known: Ints, knownCount: i32): void {
  for (let node = 0; node < count; node++) levels[node] = -1;
  for (let level = 0; level < knownCount; level++) levels[known[level]] = level;
  for (let node = 0, next = knownCount; node < count; node++) if (levels[node] < 0) levels[node] = next++;
}

/**
 * Links nodes that are sorted by series and time. Each series runs both ways from its first node at or after the
 * origin. Q's pattern gets the diagonal, and then each level with its parent.
 */
export function linkChain(
  chain: Chain,
  levels: Ints,
  series: Ints,
  ranks: Ints,
  times: Doubles,
  origin: f64,
  down: Ints,
  across: Ints,
): void {
  const count = chain.count;
  for (let first = 0, end = 0; first < count; first = end) {
    let root = first;
    for (; end < count && series[end] === series[first]; end++) if (times[ranks[root]] < origin) root = end;
    for (let k = first; k < end; k++) {
      const node = k < first + end - root ? root + k - first : first + end - 1 - k;
      const parent = node > root ? node - 1 : node < root ? node + 1 : node;
      const level = (chain.order[k] = levels[node]);
      chain.parents[level] = across[count + level] = levels[parent];
      chain.gaps[level] = abs(times[ranks[node]] - (node === root ? origin : times[ranks[parent]]));
      down[level] = across[level] = down[count + level] = level;
    }
  }
}

/** Fills Q from the shares and steps, and returns log|Q|. */
function fillPrecision(chain: Chain, entries: Doubles): f64 {
  let total: f64 = 0;
  entries.clear(chain.count);
  for (let i = 0; i < chain.count; i++) {
    const pull = chain.shares[i] / chain.steps[i];
    entries[i] += 1 / chain.steps[i];
    entries[chain.parents[i]] += chain.shares[i] * pull;
    entries[chain.count + i] = -pull;
    total -= log(chain.steps[i]);
  }
  return total;
}

/** A walk with steps of variance 1 for a unit of time, and the variance `start` at the origin. Returns log|Q|. */
export function setWalk(chain: Chain, start: f64, entries: Doubles): f64 {
  for (let i = 0; i < chain.count; i++) {
    const isRoot = chain.parents[i] === i;
    chain.shares[i] = isRoot ? 0 : 1;
    chain.steps[i] = chain.gaps[i] + (isRoot ? start : 0);
  }
  return fillPrecision(chain, entries);
}

/**
 * A series with variance 1 and correlation ρ^gap. Returns log|Q|, or NaN if a negative ρ meets a gap that is not whole.
 * `slopes` gets those of Q's entries in ρ, and after them that of log|Q|.
 */
export function setAutoregression(chain: Chain, rho: f64, entries: Doubles, slopes: Doubles): f64 {
  const count = chain.count;
  const logSize = log(abs(rho));
  slopes.clear(2 * count + 1);
  for (let i = 0; i < count; i++) {
    const gap = chain.gaps[i];
    chain.shares[i] = 0;
    chain.steps[i] = 1;
    if (chain.parents[i] === i) continue;
    const sign = rho >= 0 ? 1 : floor(gap) !== gap ? NaN : floor(gap / 2) * 2 === gap ? 1 : -1;
    const share = (chain.shares[i] = sign * exp(gap * logSize));
    const step = (chain.steps[i] = isNaN(sign) ? NaN : -expm1(2 * gap * logSize));
    const rate = (rho === 0 ? <f64>(gap === 1) : (gap * share) / rho) / step;
    slopes[i] += (2 * share * rate) / step;
    slopes[chain.parents[i]] += (2 * share * rate) / step;
    slopes[count + i] = (-rate * (1 + share * share)) / step;
    slopes[2 * count] += 2 * share * rate;
  }
  return fillPrecision(chain, entries);
}

/** On a panel: x ← Q⁻¹x, or else standard normals to draws. */
export function runChain(chain: Chain, panel: Doubles, width: i32, solves: bool): void {
  for (let k = chain.count - 1; k >= 0 && solves; k--) {
    const i = chain.order[k];
    Vector.addScaled(panel.from(chain.parents[i] * width), chain.shares[i], panel.from(i * width), width);
  }
  for (let k = 0; k < chain.count; k++) {
    const i = chain.order[k];
    const row = panel.from(i * width);
    fillScaled(row, solves ? chain.steps[i] : sqrt(chain.steps[i]), row, width);
    Vector.addScaled(row, chain.shares[i], panel.from(chain.parents[i] * width), width);
  }
}
