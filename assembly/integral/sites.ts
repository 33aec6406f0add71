// Expectation propagation's step for a block of cells. Each has a Gaussian site exp(b·s − w·s²/2) in s, the part of η
// that it shares with other cells. Its cavity is the posterior of s without that site.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';
import { Log } from '../special/log';
import { Tilted } from './tilted';

@unmanaged
export class Sites {
  tilted: Tilted;
  /** The inputs: w and b, the rest of η's mean, and the posterior mean and variance of s. */
  precision: Doubles;
  shift: Doubles;
  fixed: Doubles;
  score: Doubles;
  spread: Doubles;
  /** The cavity's variance of s over the posterior's. */
  widening: Doubles;
  /** The results: the cell's part of the log-likelihood, and twice its slope in the posterior variance of s. */
  logLik: Doubles;
  pull: Doubles;

  /** Call it before the layout has any array. */
  static layOut(): Sites {
    const sites = Layout.struct<Sites>();
    sites.tilted = Tilted.layOut();
    sites.tilted.mean = Layout.doubles(BLOCK);
    sites.tilted.variance = Layout.doubles(BLOCK);
    sites.precision = Layout.doubles(BLOCK);
    sites.shift = Layout.doubles(BLOCK);
    sites.fixed = Layout.doubles(BLOCK);
    sites.score = Layout.doubles(BLOCK);
    sites.spread = Layout.doubles(BLOCK);
    sites.widening = Layout.doubles(BLOCK);
    sites.logLik = Layout.doubles(BLOCK);
    sites.pull = Layout.doubles(BLOCK);
    return sites;
  }

  /** From sites in η itself, which outlast a change of parameters. A variance of the cell's own widens them. */
  load(precisions: Doubles, shifts: Doubles, ownVariance: f64, length: i32): void {
    for (let i = 0; i < length; i += 2) {
      const precision = precisions.pair(i);
      const widening = V.div(V.of(1), V.mulAdd(precision, V.of(ownVariance), V.of(1)));
      this.precision.setPair(i, V.mul(precision, widening));
      this.shift.setPair(i, V.mul(V.sub(shifts.pair(i), V.mul(precision, this.fixed.pair(i))), widening));
    }
  }

  /** Fills the mean and variance of η that the integrals take. */
  fillCavities(ownVariance: f64, length: i32): void {
    for (let i = 0; i < length; i += 2) {
      const precision = this.precision.pair(i);
      const score = this.score.pair(i);
      const spread = f64x2.pmax(this.spread.pair(i), V.of(0));
      const widening = V.div(V.of(1), f64x2.pmax(V.sub(V.of(1), V.mul(precision, spread)), V.of(1e-14)));
      const variance = V.mul(spread, widening);
      const pull = V.sub(this.shift.pair(i), V.mul(precision, score));
      this.widening.setPair(i, widening);
      this.tilted.mean.setPair(i, V.add(this.fixed.pair(i), V.sub(score, V.mul(pull, variance))));
      this.tilted.variance.setPair(i, V.add(variance, V.of(ownVariance)));
    }
  }

  /** After the integrals: fills the results, and returns how far the sites are from settled. */
  compare(weights: Doubles, length: i32): f64 {
    const tilted = this.tilted;
    const half = V.of(0.5);
    let distance = V.of(0);
    for (let i = 0; i < length; i += 2) {
      const widening = this.widening.pair(i);
      const score = this.score.pair(i);
      const variance = V.mul(this.spread.pair(i), widening);
      const pull = V.sub(this.shift.pair(i), V.mul(this.precision.pair(i), score));
      const slope = tilted.slope.pair(i);
      const bend = tilted.bend.pair(i);
      // log Z, less the log of the site's own integral over the cavity.
      const ofSite = V.sub(V.mul(V.mul(pull, pull), variance), V.mul(score, V.add(this.shift.pair(i), pull)));
      this.logLik.setPair(i, V.mulAdd(half, V.add(ofSite, Log.lanes(widening)), tilted.logZ.pair(i)));
      const miss = V.sub(slope, pull);
      this.pull.setPair(i, V.mul(V.sub(V.mul(slope, miss), bend), widening));
      // About the divergence of the tilted distribution of s from the posterior's.
      const narrowing = V.sub(V.mul(widening, V.sub(V.of(1), V.mul(variance, bend))), V.of(1));
      const divergence = V.mulAdd(
        V.mul(miss, miss),
        V.mul(variance, widening),
        V.mul(half, V.mul(narrowing, narrowing)),
      );
      distance = V.mulAdd(weights.pair(i), divergence, distance);
    }
    return 0.5 * V.sum(distance);
  }

  /** Moves the sites in η the given share of the way to where the integrals put them. */
  move(precisions: Doubles, shifts: Doubles, share: f64, length: i32): void {
    const tilted = this.tilted;
    for (let i = 0; i < length; i += 2) {
      const slope = tilted.slope.pair(i);
      const precision = V.div(tilted.bend.pair(i), tilted.shrink.pair(i));
      const shift = V.mulAdd(precision, V.mulAdd(tilted.variance.pair(i), slope, tilted.mean.pair(i)), slope);
      const damped = V.mulAdd(V.of(share), precision, V.mul(V.of(1 - share), precisions.pair(i)));
      const shifted = V.mulAdd(V.of(share), shift, V.mul(V.of(1 - share), shifts.pair(i)));
      // Where the parameters are absurd, the cell is left without a site.
      const isFinite = f64x2.lt(V.add(damped, f64x2.abs(shifted)), V.of(Infinity));
      precisions.setPair(i, v128.and(damped, isFinite));
      shifts.setPair(i, v128.and(shifted, isFinite));
    }
  }
}
