// One grouping with at most three effects, whose groups are integrated one at a time.
import { Cells } from '../families/cells';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Ints, Layout } from '../memory';
import { Joint } from '../regression/joint';

export const MOST_EFFECTS = 3;

export function mostNodesOf(effects: i32): i32 {
  return effects === 1 ? 4096 : 32768;
}

@unmanaged
export class Grouped {
  joint: Joint;
  effects: i32;
  groups: i32;
  /** All parameters: the regression's, then the lower triangle of Λ by rows. */
  size: i32;
  /** The columns of Z, and Λ. */
  values: Ints;
  root: Doubles;
  /** By row: the regression's two linear predictors. */
  fixed: Doubles;
  zeta: Doubles;
  /** Group g has the rows order[starts[g]] … order[starts[g + 1] − 1]. */
  starts: Ints;
  order: Ints;
  /** By group, kept between passes: the mode of u, and how far the nodes reached below and above it. */
  modes: Doubles;
  extents: Doubles;
  /** By effect, and by entry of the lower triangle: each group's posterior moments of u. */
  means: Doubles;
  covariances: Doubles;
  /** Null, or for each group and effect: the slopes of its posterior mean in the regression's parameters. */
  moves: Doubles;

  // The current group.
  from: i32;
  to: i32;
  /** A row of which one copy does not count, or −1. */
  leftOut: i32;
  mostNodes: i32;
  nodeCount: i32;
  /** By effect, its value at each node. */
  nodes: Doubles;
  /** The log of the integrand at each node, and then its share of the integral. */
  logs: Doubles;
  /** The block of cells in which one row is repeated over nodes. */
  y: Doubles;
  trials: Doubles;
  /** For group-slopes.ts. */
  scores: Doubles;
  moments: Doubles;
  multipliers: Doubles;
  channels: Ints;
  indices: Ints;
  meanScore: Doubles;

  @inline nodesOf(effect: i32): Doubles {
    return this.nodes.from(effect * this.mostNodes);
  }

  /** The slope of a row's η in one of u. */
  @inline rooted(row: i32, b: i32): f64 {
    let sum: f64 = 0;
    for (let a = b; a < this.effects; a++) sum += this.values.doubles(a)[row] * this.root[a * this.effects + b];
    return sum;
  }

  /** One row at `count` nodes from `first`. */
  cellsAtNodes(row: i32, first: i32, count: i32): Cells {
    const glm = this.joint.glm;
    const cells = glm.cells;
    cells.show(this.y, this.trials, 0, count);
    cells.anchor = cells.ownAnchor;
    const y = glm.y.splat(row);
    const anchor = glm.anchor.splat(row);
    const trials = glm.trials.ptr ? glm.trials.splat(row) : y;
    const zeta = this.zeta.splat(row);
    const fixed = this.fixed.splat(row);
    const slope = V.of(this.rooted(row, 0));
    const etas = cells.eta;
    const nodes = this.nodes.from(first);
    for (let i = 0; i < count; i += 2) {
      cells.y.setPair(i, y);
      cells.anchor.setPair(i, anchor);
      cells.trials.setPair(i, trials);
      cells.zeta.setPair(i, zeta);
      etas.setPair(i, V.mulAdd(slope, nodes.pair(i), fixed));
    }
    for (let b = 1; b < this.effects; b++) {
      const other = V.of(this.rooted(row, b));
      for (let i = 0; i < count; i += 2)
        etas.setPair(i, V.mulAdd(other, this.nodesOf(b).pair(first + i), etas.pair(i)));
    }
    return cells;
  }
}

/** `means` and `covariances` get the groups' posterior moments. Follow it with `sortGroups`. */
export function layOutGrouped(
  ptr: usize,
  joint: Joint,
  effects: i32,
  groups: i32,
  values: Ints,
  root: Doubles,
  fixed: Doubles,
  zeta: Doubles,
  means: Doubles,
  covariances: Doubles,
): usize {
  const g = Layout.begin<Grouped>(ptr);
  g.joint = joint;
  g.effects = effects;
  g.groups = groups;
  g.size = joint.size + ((effects * (effects + 1)) >> 1);
  g.values = values;
  g.root = root;
  g.fixed = fixed;
  g.zeta = zeta;
  g.means = means;
  g.covariances = covariances;
  g.leftOut = -1;
  g.mostNodes = mostNodesOf(effects);
  g.starts = Layout.ints(groups + 2);
  g.order = Layout.ints(joint.glm.rows);
  g.modes = Layout.doubles(groups * effects);
  g.extents = Layout.doubles(2 * groups);
  g.nodes = Layout.doubles(effects * g.mostNodes);
  g.logs = Layout.doubles(g.mostNodes);
  g.y = Layout.doubles(BLOCK);
  g.trials = Layout.doubles(BLOCK);
  g.scores = Layout.doubles((g.size + MOST_EFFECTS) * BLOCK);
  g.moments = Layout.doubles(10 * BLOCK);
  g.multipliers = Layout.doubles(g.size);
  g.channels = Layout.ints(g.size);
  g.indices = Layout.ints(g.size);
  g.meanScore = Layout.doubles(g.size);
  return Layout.end();
}

export function sortGroups(g: Grouped, levels: Ints): void {
  const rows = g.joint.glm.rows;
  for (let i = 0; i < rows; i++) g.starts[levels[i] + 2] += 1;
  for (let level = 2; level <= g.groups + 1; level++) g.starts[level] += g.starts[level - 1];
  for (let i = 0; i < rows; i++) {
    g.order[g.starts[levels[i] + 1]] = i;
    g.starts[levels[i] + 1] += 1;
  }
}
