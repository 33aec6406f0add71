// The nodes of one group's integral: a grid about the mode, along axes on which the posterior is about standard normal.
//
// It is the trapezoid rule, walked outward until the integrand has vanished. Its error falls exponentially with the
// step, also for the one-sided posterior of a group that is all zeros, where Gauss–Hermite rules are slow.
import { Order } from '../families/cells';
import { densityInEta } from '../families/zeros';
import { V } from '../lanes';
import { solveUpper } from '../linalg/cholesky';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { log } from '../special/log';
import { Grouped } from './group';

/** How many nodes a line grows by when its end still matters. */
const GROWTH = 6;
/** The factor by which a step is lengthened, and the stretch of a cheap grid whose size tells how much is needed. */
const RUNG: f64 = 1.3;
const PILOT: f64 = 8;

@unmanaged
class Grid {
  g: Grouped;
  mode: Doubles;
  /** By axis, one step in u. */
  axes: Doubles;
  /** The highest log so far, and how far below it a node is negligible. */
  top: f64;
  depth: f64;
  /** The nodes of the last line that mattered. */
  low: i32;
  high: i32;
  isFull: bool;

  /** Appends the nodes `from` … `to` of a line, and widens `low` and `high` to those that matter. */
  addNodes(from: i32, to: i32, j: i32, k: i32): void {
    const g = this.g;
    const first = g.nodeCount;
    const count = to - from + 1;
    if ((this.isFull = this.isFull || first + count + 2 > g.mostNodes)) return;
    g.logs.from(first).clear(count + 1);
    for (let a = 0; a < g.effects; a++) {
      const origin = this.mode[a] + this.axes[3 + a] * j + this.axes[6 + a] * k;
      for (let i = 0; i <= count; i++) {
        const u = (g.nodesOf(a)[first + i] = origin + this.axes[a] * (from + i));
        g.logs[first + i] -= 0.5 * u * u;
      }
    }
    for (let at = first; at < first + count; at += BLOCK) {
      const length = min(BLOCK, first + count - at);
      const logs = g.logs.from(at);
      for (let place = g.from; place < g.to; place++) {
        const row = g.order[place];
        const copies = g.joint.glm.weights[row] - (row === g.leftOut ? 1 : 0);
        if (copies === 0) continue;
        const cells = g.cellsAtNodes(row, at, length);
        const weight = V.of(copies);
        densityInEta(g.joint.glm.family, cells, Order.Value);
        for (let i = 0; i < length; i += 2) logs.setPair(i, V.mulAdd(weight, cells.value.pair(i), logs.pair(i)));
      }
    }
    for (let i = 0; i < count; i++) if (g.logs[first + i] > this.top) this.top = g.logs[first + i];
    for (let i = 0; i < count; i++) {
      if (!(g.logs[first + i] > this.top - this.depth)) continue;
      this.low = min(this.low, from + i);
      this.high = max(this.high, from + i);
      for (let a = 0; a < g.effects; a++) g.nodesOf(a)[g.nodeCount] = g.nodesOf(a)[first + i];
      g.logs[g.nodeCount++] = g.logs[first + i];
    }
  }

  /** Starts a little beyond where the line before it mattered. Returns whether this one does. */
  addLine(j: i32, k: i32): bool {
    let from = this.low - 1;
    let to = this.high + 1;
    this.low = i32.MAX_VALUE;
    this.high = i32.MIN_VALUE;
    this.addNodes(from, to, j, k);
    for (; this.low === from && !this.isFull; from -= GROWTH) this.addNodes(from - GROWTH, from - 1, j, k);
    for (; this.high === to && !this.isFull; to += GROWTH) this.addNodes(to + 1, to + GROWTH, j, k);
    return this.low <= this.high && !this.isFull;
  }

  /** Walks both ways along the second axis, and leaves the first line's reach. */
  addPlane(k: i32): bool {
    if (!this.addLine(0, k)) return false;
    const low = this.low;
    const high = this.high;
    for (let side = -1; side <= 1 && this.g.effects > 1; side += 2) {
      for (let j = side; this.addLine(j, k);) j += side;
      this.low = low;
      this.high = high;
    }
    return true;
  }
}

const GRID = memory.data(offsetof<Grid>(), 16);
const AXES = memory.data(9 * 8, 16);

/** Fills the axes, each times its step, and returns the log of a cell's volume. */
function fillAxes(g: Grouped, factor: Doubles, digits: f64, depth: f64, stretch: f64): f64 {
  const axes = Doubles.at(AXES);
  let logVolume: f64 = 0;
  axes.clear(9);
  for (let a = 0; a < g.effects; a++) {
    const axis = axes.from(3 * a);
    axis[a] = 1;
    solveUpper(factor, g.effects, axis);
    let reach: f64 = 0;
    for (let place = g.from; place < g.to; place++) {
      let move: f64 = 0;
      for (let b = 0; b <= a; b++) move += g.rooted(g.order[place], b) * axis[b];
      reach = max(reach, abs(move));
    }
    // A normal needs π·√(2/digits) standard deviations, and a factor such as exp(−e^η) needs π²/digits in η.
    // Heavy tails come from poles, which may be only one unit from the real line.
    const family = g.joint.glm.family;
    const strip = (digits * reach) / (family.hasHeavyTails ? 2 * family.unit : Math.PI);
    // No stretch may step over the prior itself, as that would overstate the integral.
    const longest = Math.PI / (sqrt(0.5 * depth) * axis[a]);
    const step = min((stretch * Math.PI) / sqrt(0.5 * depth + strip * strip), longest);
    for (let b = 0; b <= a; b++) axis[b] *= step;
    logVolume += log(axis[a]) - HALF_LOG_TWO_PI;
  }
  return logVolume;
}

/** Turns the logs into shares, and fills the group's posterior moments. Returns the log of the sum. */
function normalize(g: Grouped, group: i32, top: f64): f64 {
  const count = g.nodeCount;
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += g.logs[i] = exp(g.logs[i] - top);
  for (let i = 0; i < count; i++) g.logs[i] /= total;
  g.logs[count] = 0;
  for (let a = 0, entry = 0; a < g.effects; a++) {
    g.nodesOf(a)[count] = g.nodesOf(a)[0];
    const mean = (g.means[a * g.groups + group] = Vector.dot(g.logs, g.nodesOf(a), count));
    for (let b = 0; b <= a; b++) {
      let sum: f64 = 0;
      for (let i = 0; i < count; i++)
        sum += g.logs[i] * (g.nodesOf(a)[i] - mean) * (g.nodesOf(b)[i] - g.means[b * g.groups + group]);
      g.covariances[entry++ * g.groups + group] = sum;
    }
  }
  return top + log(total);
}

/**
 * Returns the log of the group's integral, with an error near e^−digits. `factor` is that of the curvature at the mode.
 * If the nodes would be too many, the step is lengthened, and `coarse[0]` counts that.
 */
export function placeNodes(g: Grouped, group: i32, factor: Doubles, digits: f64, coarse: Doubles): f64 {
  const grid = changetype<Grid>(GRID);
  grid.g = g;
  grid.mode = g.modes.from(group * g.effects);
  grid.axes = Doubles.at(AXES);
  // The information is a difference of terms as large as the curvature, so a sharp posterior needs more digits.
  let sharpest: f64 = 1;
  for (let a = 0; a < g.effects; a++) sharpest = max(sharpest, factor[a * (g.effects + 1)]);
  grid.depth = digits + 1 + 2 * log(sharpest);
  for (let attempt = 0, stretch: f64 = 1; stretch < 100; attempt++, stretch *= RUNG) {
    if (attempt === 2) stretch = PILOT;
    const logVolume = fillAxes(g, factor, digits, grid.depth, stretch);
    const step = grid.axes[0] * factor[0];
    const extents = g.extents.from(2 * group);
    const usual = sqrt(2 * grid.depth);
    grid.low = -(<i32>((extents[0] > 0 ? extents[0] : usual) / step));
    grid.high = <i32>((extents[1] > 0 ? extents[1] : usual) / step);
    grid.top = -Infinity;
    grid.isFull = false;
    g.nodeCount = 0;
    if (grid.addPlane(0)) {
      const low = grid.low;
      const high = grid.high;
      extents[0] = (0.7 - low) * step;
      extents[1] = (0.7 + high) * step;
      for (let side = -1; side <= 1 && g.effects > 2; side += 2) {
        for (let k = side; grid.addPlane(k);) k += side;
        grid.low = low;
        grid.high = high;
      }
    }
    if (grid.isFull) continue;
    if (attempt === 2) {
      const share = <f64>max(g.nodeCount, 1) / g.mostNodes;
      stretch = max(RUNG, (PILOT * exp(log(share) / g.effects)) / RUNG);
      continue;
    }
    if (stretch > 1.5) coarse[0] += 1;
    return g.nodeCount > 0 ? logVolume + normalize(g, group, grid.top) : NaN;
  }
  return NaN;
}
