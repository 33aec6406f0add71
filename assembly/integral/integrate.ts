// Sorts a block's cells among the rules. tilted.ts says what is computed.
import { Axis, Order } from '../families/cells';
import { Family, Form } from '../families/family';
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { log } from '../special/log';
import { findModes } from './mode';
import { averagedCount, integrateBatch, Rule, TRAPEZOID } from './nodes';
import { integrateSmallCounts, SmallCounts } from './small-counts';
import { Averaging, Batch, Tilted } from './tilted';

/** Below this V the moments lose their digits, and Laplace's formula has as many. */
const NARROW: f64 = 1e-6;
const LEAST_VARIANCE: f64 = 1e-30;
const LAPLACE = TRAPEZOID + 1;
/** Keeps the precision of a site finite. */
const LEAST_SHRINK: f64 = 1e-14;

class Batches {
  @inline static copy(to: Batch, at: i32, from: Batch, i: i32): void {
    to.places[at] = from.places[i];
    to.y[at] = from.y[i];
    to.trials[at] = from.trials[i];
    to.anchor[at] = from.anchor[i];
    to.precision[at] = from.precision[i];
    to.centre[at] = from.centre[i];
    to.gap[at] = from.gap[i];
    to.scale[at] = from.scale[i];
    to.base[at] = from.base[i];
  }
}

/** Sets the count, made even by repeating the last member. Returns whether there is any. */
function close(batch: Batch, count: i32): bool {
  if (count & 1) Batches.copy(batch, count, batch, count - 1);
  batch.count = (count + 1) & ~1;
  return count > 0;
}

/** Laplace's formula at the centres, which is exact for a normal family. */
function expandAtCentres(tilted: Tilted, family: Family, averaging: i32): void {
  const batch = tilted.some;
  const cells = tilted.cells;
  batch.show(cells);
  cells.eta = batch.centre;
  family.density(cells, averaging === Averaging.OwnSlopes ? Order.Gradient : Order.InEta);
  for (let i = 0; i < batch.count; i++) {
    const place = batch.places[i];
    const precision = batch.precision[i];
    const gap = batch.gap[i];
    const slope = cells.slope(Axis.Eta)[i];
    const bend = cells.bend(Axis.Eta, Axis.Eta)[i];
    const total = precision + bend;
    const shrink = precision / total;
    const logShrink = log(precision) - log(total);
    tilted.bend[place] = precision * (bend / total);
    tilted.slope[place] = shrink * slope + tilted.bend[place] * gap;
    // No term grows with the precision, so a tiny variance loses no digits.
    const rise = slope * (slope / total) - gap * (shrink * slope + tilted.slope[place]);
    tilted.logZ[place] = cells.value[i] + 0.5 * (rise + logShrink);
    tilted.shrink[place] = max(shrink, LEAST_SHRINK);
    for (let k = 0; k < family.axes; k++) tilted.averages[k * BLOCK + place] = cells.slope(Axis.First + k)[i];
  }
  if (averaging !== Averaging.Mean) return;
  family.moments(cells);
  for (let i = 0; i < batch.count; i++) tilted.averages[batch.places[i]] = cells.value[i];
}

export function integrate(tilted: Tilted, family: Family, averaging: i32): void {
  const all = tilted.all;
  const some = tilted.some;
  const isNormal = family.form === Form.Normal;
  const hasTable = family.form === Form.Exponential && averaging !== Averaging.Mean;
  const hasTrials = tilted.trials.ptr !== 0;
  let general = 0;
  let small = 0;
  for (let i = 0, count = tilted.count; i < count + (count & 1); i++) {
    const y = i < count ? tilted.y[i] : NaN;
    const mean = tilted.mean[i];
    const variance = tilted.variance[i];
    if (hasTable && SmallCounts.takes(y, mean, variance)) {
      some.places[small] = i;
      some.y[small] = y;
      some.centre[small] = mean;
      some.precision[small++] = 1 / variance;
    } else if (isNaN(y)) {
      tilted.logZ[i] = tilted.slope[i] = tilted.bend[i] = tilted.averages[i] = tilted.averages[BLOCK + i] = 0;
      tilted.shrink[i] = 1;
    } else {
      const centre = isNormal ? tilted.anchor[i] : variance < NARROW * NARROW ? mean : tilted.mode[i];
      all.places[general] = i;
      all.y[general] = y;
      all.trials[general] = hasTrials ? tilted.trials[i] : 1;
      all.anchor[general] = tilted.anchor[i];
      all.precision[general] = 1 / (isNormal ? variance : max(variance, LEAST_VARIANCE));
      all.centre[general] = centre;
      all.gap[general++] = centre - mean;
    }
  }
  if (close(some, small)) integrateSmallCounts(tilted, family);
  if (!close(all, general)) return;
  if (!isNormal) findModes(tilted, family, all);
  let used = 0;
  for (let i = 0; i < general; i++) {
    const precision = all.precision[i];
    const sharpness = Rule.sharpness(family, all, i);
    const rule =
      averaging === Averaging.Mean
        ? TRAPEZOID
        : Rule.choose(all.scale[i] * sharpness, precision / (sharpness * sharpness));
    used |= 1 << (tilted.rules[i] = isNormal || precision > 1 / NARROW ? LAPLACE : rule);
    tilted.mode[all.places[i]] = isFinite(all.centre[i]) ? all.centre[i] : 0;
  }
  for (let rule = 0; rule <= LAPLACE; rule++) {
    if (!(used & (1 << rule))) continue;
    let count = 0;
    for (let i = 0; i < general; i++) if (tilted.rules[i] === rule) Batches.copy(some, count++, all, i);
    close(some, count);
    if (rule === LAPLACE) expandAtCentres(tilted, family, averaging);
    else integrateBatch(tilted, family, averaging, rule);
  }
}

/** Completes log Z, and any slopes in the own parameters, with what does not depend on η. */
export function addConstants(tilted: Tilted, family: Family, averaging: i32): void {
  const cells = tilted.cells;
  const count = tilted.count;
  const averaged = averagedCount(family, averaging);
  cells.show(tilted.y, tilted.trials, 0, count);
  cells.anchor = tilted.anchor;
  for (let i = 0; i < count; i += 2) {
    cells.value.setPair(i, V.of(0));
    for (let k = 0; k < averaged; k++) cells.slope(Axis.First + k).setPair(i, V.of(0));
  }
  family.addConstants(cells, averaged > 0 ? Order.Gradient : Order.Value);
  for (let i = 0; i < count; i += 2) {
    const isSeen = f64x2.eq(tilted.y.pair(i), tilted.y.pair(i));
    tilted.logZ.setPair(i, V.add(tilted.logZ.pair(i), v128.and(cells.value.pair(i), isSeen)));
    for (let k = 0; k < averaged; k++) {
      const slopes = tilted.averages.from(k * BLOCK);
      slopes.setPair(i, V.add(slopes.pair(i), v128.and(cells.slope(Axis.First + k).pair(i), isSeen)));
    }
  }
}
