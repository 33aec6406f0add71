// Expectation propagation with a site for each row. The copies that a frequency stands for have equal sites.
import { Axis } from '../families/cells';
import { Form } from '../families/family';
import { integrateBinary } from '../integral/binary';
import { integrate } from '../integral/integrate';
import { Sites } from '../integral/sites';
import { Averaging } from '../integral/tilted';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles, Layout } from '../memory';
import { weightedSum } from '../regression/glm-response';
import { Joint } from '../regression/joint';
import { addScores } from './fixed';

@unmanaged
export class Propagation {
  joint: Joint;
  sites: Sites;
  /** offset + Xβ */
  fixed: Doubles;
  /** The sites in η, and the modes of the rows' integrals. */
  precision: Doubles;
  shift: Doubles;
  mode: Doubles;

  /** Returns the block's even length. */
  load(first: i32): i32 {
    const length = min(BLOCK, (this.joint.glm.rows - first + 1) & ~1);
    this.sites.fixed = this.fixed.from(first);
    this.sites.load(this.precision.from(first), this.shift.from(first), 0, length);
    return length;
  }
}

export function layOutPropagation(ptr: usize, joint: Joint, fixed: Doubles, precision: Doubles, shift: Doubles): usize {
  const p = Layout.begin<Propagation>(ptr);
  p.sites = Sites.layOut();
  p.joint = joint;
  p.fixed = fixed;
  p.precision = precision;
  p.shift = shift;
  p.mode = Layout.doubles(joint.glm.rows);
  return Layout.end();
}

/** The sites' precisions and shifts in ZΛu, times the frequencies. */
export function fillSiteTerms(p: Propagation, precisions: Doubles, shifts: Doubles): void {
  const weights = p.joint.glm.weights;
  for (let first = 0; first < p.joint.glm.rows; first += BLOCK) {
    for (let i = 0, length = p.load(first); i < length; i += 2) {
      precisions.setPair(first + i, V.mul(weights.pair(first + i), p.sites.precision.pair(i)));
      shifts.setPair(first + i, V.mul(weights.pair(first + i), p.sites.shift.pair(i)));
    }
  }
}

/**
 * Moves the sites of the rows `from` … `to`, given the posterior means and variances of ZΛu. Adds to `out` the rows' part
 * of the log-likelihood, the sites' distance from settled, and the gradient. What is free of η is left to
 * `addConstantRows`.
 */
export function moveRowSites(
  p: Propagation,
  from: i32,
  to: i32,
  share: f64,
  scores: Doubles,
  spreads: Doubles,
  out: Doubles,
): void {
  const glm = p.joint.glm;
  const sites = p.sites;
  const tilted = sites.tilted;
  const averaging = glm.family.axes > 0 ? Averaging.OwnSlopes : Averaging.Nothing;
  for (let first = from; first < to; first += BLOCK) {
    const length = p.load(first);
    const cells = glm.blockAt(first, to);
    const weights = glm.weights.from(first);
    sites.score = scores.from(first);
    sites.spread = spreads.from(first);
    sites.fillCavities(0, length);
    tilted.count = min(BLOCK, to - first);
    tilted.y = cells.y;
    tilted.trials = glm.trials.ptr ? cells.trials : glm.trials;
    tilted.anchor = cells.anchor;
    tilted.mode = p.mode.from(first);
    if (glm.family.form !== Form.Logistic || !integrateBinary(tilted)) integrate(tilted, glm.family, averaging);
    out[1] += sites.compare(weights, length);
    out[0] += weightedSum(weights, sites.logLik, length);
    sites.move(p.precision.from(first), p.shift.from(first), share, length);
    Vector.copy(cells.slope(Axis.Eta), tilted.slope, length);
    for (let k = 0; k < glm.family.axes; k++)
      Vector.copy(cells.slope(Axis.First + k), tilted.averages.from(k * BLOCK), length);
    addScores(p.joint, cells, first, out.from(2));
  }
}
