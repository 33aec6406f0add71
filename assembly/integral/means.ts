// A response's mean when its linear predictor is normal, for whole columns.
import { Distributions } from '../families/columns';
import { moments } from '../families/zeros';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';
import { exp } from '../special/exp';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
import { addConstants, integrate } from './integrate';
import { Averaging, Tilted } from './tilted';

const MOST_NODES = 20000;

/** Adds to `out` the mean over η of the family's mean, by the trapezoid rule. η has the given variances. */
export function addMarginalMeans(given: Distributions, variances: Doubles, out: Doubles): void {
  for (let first = 0; first < given.rows; first += BLOCK) {
    const cells = given.blockAt(first);
    const centres = cells.eta;
    let widest: f64 = 0;
    for (let i = 0; i < cells.count; i++) if (variances[first + i] > widest) widest = variances[first + i];
    const step = 1 / sqrt(2 + 8 * widest);
    // A mean that grows as e^η has its mass a standard deviation's worth of z further out.
    const nodes = <i32>min<f64>((7 + min(sqrt(widest), 30)) / step, MOST_NODES);
    cells.eta = cells.ownEta;
    for (let node = -nodes; node <= nodes; node++) {
      const z = step * node;
      for (let i = 0; i < cells.count; i += 2)
        cells.eta.setPair(i, V.mulAdd(V.of(z), f64x2.sqrt(variances.pair(first + i)), centres.pair(i)));
      moments(given.family, cells);
      const weight = step * exp(-0.5 * z * z - HALF_LOG_TWO_PI);
      for (let i = 0; i < cells.count; i++) out[first + i] += weight * cells.value[i];
    }
    for (let i = first; i < first + cells.count; i++) if (!given.isKnown(i)) out[i] = NaN;
  }
}

export function layOutTilted(ptr: usize): usize {
  Layout.start(ptr);
  Tilted.layOut();
  return Layout.end();
}

/**
 * For each cell that has a y, fills `out` with the family's mean given y, or with the log of y's marginal density.
 * The family must be log-concave in η.
 */
export function fillIntegrals(
  given: Distributions,
  tilted: Tilted,
  y: Doubles,
  variances: Doubles,
  ofMeans: bool,
  out: Doubles,
): void {
  for (let first = 0; first < given.rows; first += BLOCK) {
    const cells = given.blockAt(first);
    tilted.y = cells.y = y.from(first);
    for (let i = first; i < first + cells.count; i++) if (!given.isKnown(i) || isNaN(variances[i])) y[i] = NaN;
    // A normal family's integral divides by the variance, which may be 0.
    for (let i = first; !ofMeans && i < first + cells.count; i++) variances[i] = max(variances[i], 1e-200);
    given.family.anchor(cells);
    tilted.count = cells.count;
    tilted.trials = given.trials.ptr ? cells.trials : given.trials;
    tilted.anchor = cells.anchor;
    tilted.mean = cells.eta;
    tilted.variance = variances.from(first);
    tilted.mode = cells.ownEta;
    tilted.mode.clear(BLOCK);
    integrate(tilted, given.family, ofMeans ? Averaging.Mean : Averaging.Nothing);
    if (!ofMeans) addConstants(tilted, given.family, Averaging.Nothing);
    for (let i = 0; i < cells.count; i++)
      if (!isNaN(tilted.y[i])) out[first + i] = ofMeans ? tilted.averages[i] : tilted.logZ[i];
  }
}
