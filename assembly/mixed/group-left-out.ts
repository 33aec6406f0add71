// Each row's distribution given the other rows of its group, exactly: on the group's nodes, with the row's own
// density divided out. Where that moves weight to the edge of the grid, the grid is walked again without the row.
import { Order } from '../families/cells';
import { isLowest, valueBelow } from '../families/marginal';
import { densityInEta, logDensity, logTail } from '../families/zeros';
import { BLOCK } from '../linalg/gram';
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { logitOfTail, logSum } from '../special/log-scale';
import { Grouped } from './group';
import { findGroupMode } from './group-mode';
import { placeNodes } from './group-nodes';

const DIGITS: f64 = 22;
/** Nodes with less than this share are the grid's edge. Without the row, they may together have `MOST_ON_EDGE`. */
const EDGE: f64 = 1e-6;
const MOST_ON_EDGE: f64 = 1e-4;
const FACTOR = memory.data(9 * 8, 16);
const COARSE = memory.data(8, 16);

/** Fills `shares` without the row, and returns the log of its density less constants. NaN if the grid is too small. */
function divideOut(g: Grouped, row: i32, shares: Doubles): f64 {
  let origin: f64 = NaN;
  let total: f64 = 0;
  let onEdge: f64 = 0;
  for (let first = 0; first < g.nodeCount; first += BLOCK) {
    const cells = g.cellsAtNodes(row, first, min(BLOCK, g.nodeCount - first));
    densityInEta(g.joint.glm.family, cells, Order.Value);
    if (first === 0) origin = cells.value[cells.count >> 1];
    for (let i = 0; i < cells.count; i++) {
      total += shares[first + i] = g.logs[first + i] * exp(origin - cells.value[i]);
      if (g.logs[first + i] < EDGE) onEdge += shares[first + i];
    }
  }
  for (let i = 0; i < g.nodeCount; i++) shares[i] /= total;
  return onEdge < MOST_ON_EDGE * total && total < Infinity ? origin - log(total) : NaN;
}

/** What the row's log density has beside its part in η. */
function constantOf(g: Grouped, row: i32): f64 {
  const cells = g.cellsAtNodes(row, g.nodeCount >> 1, 2);
  densityInEta(g.joint.glm.family, cells, Order.Value);
  const inEta = cells.value[0];
  logDensity(g.joint.glm.family, cells, Order.Value);
  return cells.value[0] - inEta;
}

function logMixedTail(g: Grouped, row: i32, y: f64, shares: Doubles, upper: bool): f64 {
  const glm = g.joint.glm;
  let total: f64 = -Infinity;
  for (let first = 0; first < g.nodeCount; first += BLOCK) {
    const cells = g.cellsAtNodes(row, first, min(BLOCK, g.nodeCount - first));
    for (let i = 0; i < cells.count; i++) {
      const tail = logTail(glm.family, y, cells.eta[i], g.zeta[row], glm.trials.ptr ? glm.trials[row] : 1, upper);
      if (tail > -Infinity) total = logSum(total, log(shares[first + i]) + tail);
    }
  }
  return total;
}

function logitUpTo(g: Grouped, row: i32, y: f64, shares: Doubles): f64 {
  const lower = logMixedTail(g, row, y, shares, false);
  return lower < -0.01 ? logitOfTail(lower, false) : logitOfTail(logMixedTail(g, row, y, shares, true), true);
}

function fillLogits(g: Grouped, row: i32, shares: Doubles, below: Doubles, upTo: Doubles): void {
  const family = g.joint.glm.family;
  const y = g.joint.glm.y[row];
  upTo[row] = logitUpTo(g, row, y, shares);
  const before = valueBelow(family, y);
  if (before < y) below[row] = logitUpTo(g, row, before, shares);
  else below[row] = isLowest(family, y) ? -Infinity : upTo[row];
}

/**
 * For the rows of the groups `from` … `to`: their log densities and, unless `below` is null, the logits of P(Y < y) and
 * P(Y ≤ y). `shares` has room for the nodes.
 */
export function leaveRowsOut(
  g: Grouped,
  from: i32,
  to: i32,
  logDensities: Doubles,
  below: Doubles,
  upTo: Doubles,
  shares: Doubles,
): void {
  const factor = Doubles.at(FACTOR);
  const coarse = Doubles.at(COARSE);
  for (let group = from; group < to; group++) {
    g.from = g.starts[group];
    g.to = g.starts[group + 1];
    g.leftOut = -1;
    const hasMode = findGroupMode(g, g.modes.from(group * g.effects), factor);
    const whole = hasMode ? placeNodes(g, group, factor, DIGITS, coarse) : NaN;
    for (let place = g.from; place < g.to; place++) {
      const row = g.order[place];
      logDensities[row] = isNaN(whole) ? NaN : divideOut(g, row, shares);
      if (below.ptr && !isNaN(logDensities[row])) fillLogits(g, row, shares, below, upTo);
    }
    for (let place = g.from; place < g.to && !isNaN(whole); place++) {
      const row = g.order[place];
      if (isNaN(logDensities[row])) {
        // The whole group's steps resolve the row's own tail.
        g.leftOut = row;
        logDensities[row] = whole - placeNodes(g, group, factor, DIGITS, coarse);
        if (below.ptr) fillLogits(g, row, g.logs, below, upTo);
      }
      logDensities[row] += constantOf(g, row);
    }
  }
  g.leftOut = -1;
}
