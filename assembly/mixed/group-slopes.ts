// A group's gradient and information by Louis's identity: the posterior mean of the score given u, and that of the
// information given u less the score's posterior variance. Given u, the entries of Λ are coefficients of z·u.
import { Axis, Cells, Order } from '../families/cells';
import { densityInEta } from '../families/zeros';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { addProducts } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { ownParameter } from './fixed';
import { Grouped } from './group';
import { findGroupMode } from './group-mode';
import { placeNodes } from './group-nodes';

/** A parameter acts through a channel: one of the five axes, or η times one of u. */
const FIRST_EFFECT = 5;
const CHANNELS = 8;
const BENDS = memory.data(CHANNELS * CHANNELS * 8, 16);
const FACTOR = memory.data(9 * 8, 16);

/** Lists the parameters that a row depends on, ascending, with their channels and multipliers. Returns how many. */
function listParameters(g: Grouped, row: i32): i32 {
  const joint = g.joint;
  let count = 0;
  for (; count < joint.p; count++) g.multipliers[count] = joint.columns.doubles(count)[row];
  for (let axis = Axis.First; axis <= joint.glm.family.axes; axis++) {
    if ((g.indices[count] = ownParameter(joint, joint.glm.y[row], axis)) < 0) continue;
    g.channels[count] = axis;
    g.multipliers[count++] = 1;
  }
  for (let t = 0; t < joint.q; t++) {
    g.indices[count] = joint.size - joint.q + t;
    g.channels[count] = Axis.Zero;
    g.multipliers[count++] = joint.zeroColumns.doubles(t)[row];
  }
  for (let a = 0, index = joint.size; a < g.effects; a++) {
    for (let b = 0; b <= a; b++) {
      g.indices[count] = index++;
      g.channels[count] = FIRST_EFFECT + b;
      g.multipliers[count++] = g.values.doubles(a)[row];
    }
  }
  return count;
}

/** The posterior mean of the row's bend on each pair of channels. */
function averageBends(g: Grouped, cells: Cells, length: i32): Doubles {
  const bends = Doubles.at(BENDS);
  for (let j = 0; j <= Axis.Zero; j++) {
    if (j === Axis.Zero ? g.joint.q === 0 : j > g.joint.glm.family.axes) continue;
    for (let k = 0; k <= j; k++) {
      if (k === j || k <= g.joint.glm.family.axes)
        bends[j * CHANNELS + k] = Vector.paddedDot(g.moments, cells.bend(j, k), length);
    }
    for (let a = 0; a < g.effects; a++)
      bends[(FIRST_EFFECT + a) * CHANNELS + j] = Vector.paddedDot(
        g.moments.from((1 + a) * BLOCK),
        cells.bend(j, Axis.Eta),
        length,
      );
  }
  for (let a = 0, entry = 4; a < g.effects; a++) {
    for (let b = 0; b <= a; b++) {
      const mean = Vector.paddedDot(g.moments.from(entry++ * BLOCK), cells.bend(Axis.Eta, Axis.Eta), length);
      bends[(FIRST_EFFECT + a) * CHANNELS + FIRST_EFFECT + b] = bends[
        (FIRST_EFFECT + b) * CHANNELS + FIRST_EFFECT + a
      ] = mean;
    }
  }
  return bends;
}

function addRow(g: Grouped, row: i32, first: i32, length: i32, information: Doubles): void {
  const p = g.joint.p;
  const weight = g.joint.glm.weights[row];
  const cells = g.cellsAtNodes(row, first, length);
  densityInEta(g.joint.glm.family, cells, Order.Hessian);
  const bends = averageBends(g, cells, length);
  for (let k = 0, count = listParameters(g, row); k < count; k++) {
    const index = k < p ? k : g.indices[k];
    const channel = k < p ? Axis.Eta : g.channels[k];
    const multiplier = weight * g.multipliers[k];
    const target = information.from(index * g.size);
    Vector.addScaled(target, multiplier * bends[channel * CHANNELS], g.multipliers, min(p, k + 1));
    for (let l = p; l <= k; l++)
      target[g.indices[l]] += multiplier * g.multipliers[l] * bends[channel * CHANNELS + g.channels[l]];
    if (channel < FIRST_EFFECT)
      Vector.addScaled(g.scores.from(index * length), multiplier, cells.slope(channel), length);
  }
  for (let a = 0; a < g.effects; a++)
    Vector.addScaled(
      g.scores.from((g.size + a) * length),
      weight * g.values.doubles(a)[row],
      cells.slope(Axis.Eta),
      length,
    );
}

/** A posterior mean's slope in a parameter is the covariance of its effect with that parameter's score. */
function addMoves(g: Grouped, group: i32, length: i32): void {
  for (let a = 0; a < g.effects; a++) {
    const centred = g.moments.from((1 + a) * BLOCK);
    Vector.addScaled(centred, -g.means[a * g.groups + group], g.moments, length);
    const moves = g.moves.from((group * g.effects + a) * g.joint.size);
    for (let k = 0; k < g.joint.size; k++) moves[k] += Vector.paddedDot(centred, g.scores.from(k * length), length);
  }
}

/** Adds `length` nodes from `first`. `squares` gets the posterior mean of the score's outer product. */
function addNodes(g: Grouped, group: i32, first: i32, length: i32, information: Doubles, squares: Doubles): void {
  const shares = g.logs.from(first);
  for (let i = 0; i < length; i += 2) {
    g.moments.setPair(i, shares.pair(i));
    for (let a = 0, entry = 4; a < g.effects; a++) {
      const moment = V.mul(shares.pair(i), g.nodesOf(a).pair(first + i));
      g.moments.setPair((1 + a) * BLOCK + i, moment);
      for (let b = 0; b <= a; b++) g.moments.setPair(entry++ * BLOCK + i, V.mul(moment, g.nodesOf(b).pair(first + i)));
    }
  }
  for (let i = 0; i < (g.size + g.effects) * length; i += 2) g.scores.setPair(i, V.of(0));
  for (let place = g.from; place < g.to; place++) addRow(g, g.order[place], first, length, information);
  for (let a = 0, index = g.joint.size; a < g.effects; a++) {
    for (let b = 0; b <= a; b++, index++)
      for (let i = 0; i < length; i += 2)
        g.scores.setPair(
          index * length + i,
          V.mul(g.scores.pair((g.size + a) * length + i), g.nodesOf(b).pair(first + i)),
        );
  }
  if (g.moves.ptr) addMoves(g, group, length);
  for (let i = 0; i < length; i += 2) g.moments.setPair(i, f64x2.sqrt(shares.pair(i)));
  for (let k = 0; k < g.size; k++) {
    const scores = g.scores.from(k * length);
    g.meanScore[k] += Vector.paddedDot(scores, shares, length);
    for (let i = 0; i < length; i += 2) scores.setPair(i, V.mul(scores.pair(i), g.moments.pair(i)));
  }
  addProducts(squares, g.size, g.scores, g.size, g.scores, g.size, length, true);
}

/**
 * Adds the groups `from` … `to` to `out`: the log-likelihood less the family's constants, the number of groups whose
 * rule had to be coarse, the gradient, and two lower triangles whose difference is the information. `moves` may be null.
 */
export function addGroups(g: Grouped, from: i32, to: i32, digits: f64, out: Doubles, moves: Doubles): void {
  g.moves = moves;
  const factor = Doubles.at(FACTOR);
  const information = out.from(2 + g.size);
  for (let group = from; group < to; group++) {
    g.from = g.starts[group];
    g.to = g.starts[group + 1];
    out[0] += findGroupMode(g, g.modes.from(group * g.effects), factor)
      ? placeNodes(g, group, factor, digits, out.from(1))
      : NaN;
    if (isNaN(out[0])) return;
    g.meanScore.clear(g.size);
    for (let first = 0; first < g.nodeCount; first += BLOCK)
      addNodes(
        g,
        group,
        first,
        min(BLOCK, (g.nodeCount - first + 1) & ~1),
        information,
        information.from(g.size * g.size),
      );
    Vector.addScaled(out.from(2), 1, g.meanScore, g.size);
    for (let k = 0; k < g.size; k++) Vector.addScaled(information.from(k * g.size), g.meanScore[k], g.meanScore, k + 1);
  }
}
