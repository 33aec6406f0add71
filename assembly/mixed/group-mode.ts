// The posterior mode of one group's effects.
import { Axis, Order } from '../families/cells';
import { densityInEta } from '../families/zeros';
import { cholesky, solveLower, solveUpper } from '../linalg/cholesky';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Grouped } from './group';

const MOST_STEPS = 300;
const STEP = memory.data(3 * 8, 16);
const LAST = memory.data(3 * 8, 16);
const ROOTED = memory.data(3 * BLOCK * 8, 16);

/** The log posterior at u. Fills its gradient, and a curvature that leaves out the rows that bend upward. */
function expand(g: Grouped, u: Doubles, gradient: Doubles, curvature: Doubles): f64 {
  const glm = g.joint.glm;
  const cells = glm.cells;
  const r = g.effects;
  const rooted = Doubles.at(ROOTED);
  let value = -0.5 * Vector.dot(u, u, r);
  for (let a = 0; a < r; a++) {
    gradient[a] = -u[a];
    for (let b = 0; b <= a; b++) curvature[a * r + b] = a === b ? 1 : 0;
  }
  cells.anchor = cells.ownAnchor;
  for (let first = g.from; first < g.to; first += BLOCK) {
    const count = min(BLOCK, g.to - first);
    cells.show(g.y, g.trials, 0, count);
    for (let i = 0; i < count; i++) {
      const row = g.order[first + i];
      let eta = g.fixed[row];
      for (let a = 0; a < r; a++) eta += u[a] * (rooted[i * r + a] = g.rooted(row, a));
      cells.eta[i] = eta;
      cells.y[i] = glm.y[row];
      cells.anchor[i] = glm.anchor[row];
      cells.zeta[i] = g.zeta[row];
      if (glm.trials.ptr) cells.trials[i] = glm.trials[row];
    }
    densityInEta(glm.family, cells, Order.InEta);
    for (let i = 0; i < count; i++) {
      const weight = glm.weights[g.order[first + i]];
      const bend = weight * max(cells.bend(Axis.Eta, Axis.Eta)[i], 0);
      value += weight * cells.value[i];
      for (let a = 0; a < r; a++) {
        gradient[a] += weight * cells.slope(Axis.Eta)[i] * rooted[i * r + a];
        for (let b = 0; b <= a; b++) curvature[a * r + b] += bend * rooted[i * r + a] * rooted[i * r + b];
      }
    }
  }
  return value;
}

/** Moves u to within a fraction of a standard deviation of the mode, and leaves the curvature's Cholesky factor. */
export function findGroupMode(g: Grouped, u: Doubles, factor: Doubles): bool {
  const r = g.effects;
  const step = Doubles.at(STEP);
  const last = Doubles.at(LAST);
  let best: f64 = -Infinity;
  last.clear(r);
  for (let i = 0; i < MOST_STEPS; i++) {
    const value = expand(g, u, step, factor);
    if (!(value >= best - 1e-12 * abs(best) && value > -Infinity) || cholesky(factor, r, 0) > 0) {
      for (let a = 0; a < r; a++) u[a] = last[a] + (u[a] - last[a]) / 3;
      continue;
    }
    best = value;
    Vector.copy(last, u, r);
    solveLower(factor, r, step);
    const distance = Vector.dot(step, step, r);
    solveUpper(factor, r, step);
    // From the steep side of e^η, Newton's step is about 1 however far there is to go.
    Vector.addScaled(u, distance > 1e3 && i > 3 && i % 2 === 0 ? 3 : 1, step, r);
    if (distance < 0.05) return true;
  }
  u.clear(r);
  return false;
}
