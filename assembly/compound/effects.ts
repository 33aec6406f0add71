// G(n): what is left of a stratum's likelihood, given n clumps in all, once its two effects are integrated out.
// The coordinates are, in order: the log of the mean intensity; its spread 1/a; the log of the mean mark rate, or the
// logit of the mean mark probability; its spread 1/c or 1/(c + d); and log α.
import { Doubles, Layout } from '../memory';
import { exp } from '../special/exp';
import { log, log1p } from '../special/log';
import { logShortfall, Rising } from './rising';

/** The places in a point, and in a score. Each effect's spread follows its centre. */
export enum Coordinate {
  IntensityCentre,
  IntensitySpread,
  MarkCentre,
  MarkSpread,
  LogShape,
  Count,
}

/** A gamma effect x in one stratum: the log of the mean of xᵛ·exp(−x·exposure), which is R(κ, ν) + ν·slope + level. */
@unmanaged
class GammaEffect {
  rising: Rising;
  logMean: f64;
  expected: f64;
  shrink: f64;
  slope: f64;
  level: f64;
  levelK: f64;
  levelKK: f64;

  expose(exposure: f64): void {
    const expected = (this.expected = exp(this.logMean) * exposure);
    const z = this.rising.spread * expected;
    const shrink = (this.shrink = 1 / (1 + z));

    const logGrowth = log1p(z);
    this.slope = this.logMean - logGrowth;
    this.level = -expected * (z > 0 ? logGrowth / z : 1);
    if (z > 1) {
      // Here the forms below would cancel, as these would for a small z.
      const size = 1 / this.rising.spread;
      const share = z * shrink;
      this.levelK = size * size * (logGrowth - share);
      this.levelKK = size * size * size * (share * (2 + share) - 2 * logGrowth);
      return;
    }
    this.levelK = expected * expected * (shrink - logShortfall(z, false));
    this.levelKK = -expected * expected * expected * (logShortfall(z, true) + shrink * shrink);
  }

  /** Writes the slopes in the two coordinates, and adds `weight` times the three second derivatives. */
  @inline differentiate(n: f64, mass: f64, weight: f64, score: Doubles, bends: Doubles): void {
    const rising = this.rising.at(n, mass);
    const share = this.expected * this.shrink;
    const excess = (score[0] = (mass - this.expected) * this.shrink);
    score[1] = rising.k - mass * share + this.levelK;
    bends[0] -= weight * share * this.shrink * (1 + this.rising.spread * mass);
    bends[1] -= weight * excess * share;
    bends[2] += weight * (rising.kk + mass * share * share + this.levelKK);
  }
}

@unmanaged
export class Effects {
  isCount: bool;
  intensity: GammaEffect;
  /** For counts only its `rising` is used, for the successes. */
  marks: GammaEffect;
  failures: Rising;
  trials: Rising;
  shape: f64;
  p: f64;
  q: f64;
  logP: f64;
  logQ: f64;
  total: f64;

  /** Takes its structs, so it must come before any array. */
  link(isCount: bool): void {
    this.isCount = isCount;
    this.intensity = Layout.struct<GammaEffect>();
    this.marks = Layout.struct<GammaEffect>();
    this.intensity.rising = Layout.struct<Rising>();
    this.marks.rising = Layout.struct<Rising>();
    this.failures = Layout.struct<Rising>();
    this.trials = Layout.struct<Rising>();
  }

  layOut(): void {
    this.intensity.rising.layOut();
    this.marks.rising.layOut();
    if (!this.isCount) return;
    this.failures.layOut();
    this.trials.layOut();
  }

  set(point: Doubles, shape: f64): void {
    this.shape = shape;
    this.intensity.logMean = point[Coordinate.IntensityCentre];
    this.intensity.rising.set(point[Coordinate.IntensitySpread]);
    this.marks.logMean = point[Coordinate.MarkCentre];
    if (!this.isCount) return this.marks.rising.set(point[Coordinate.MarkSpread]);
    this.p = exp((this.logP = -log1p(exp(-point[Coordinate.MarkCentre]))));
    this.q = exp((this.logQ = -log1p(exp(point[Coordinate.MarkCentre]))));
    this.marks.rising.set(point[Coordinate.MarkSpread] / this.p);
    this.failures.set(point[Coordinate.MarkSpread] / this.q);
    this.trials.set(point[Coordinate.MarkSpread]);
  }

  /** Turns to the stratum with these totals. */
  expose(effort: f64, total: f64): void {
    this.total = total;
    this.intensity.expose(effort);
    if (!this.isCount) this.marks.expose(total);
  }

  logFactor(n: f64): f64 {
    const intensity = this.intensity;
    const marks = this.marks;
    const mass = n * this.shape;
    const shared = intensity.rising.at(n, n).value + n * intensity.slope + intensity.level;
    const rising = marks.rising.at(n, mass).value;
    if (!this.isCount) return shared + rising + mass * marks.slope + marks.level;
    const rest = this.total - n;
    const failures = this.failures.at(rest, rest).value - this.trials.at(0, this.total).value;
    return shared + rising + n * this.logP + rest * this.logQ + failures;
  }

  /** The failures among a stratum's counts. Slopes are infinite at none, which stands for up to a half. */
  private restAt(n: f64, isOwn: bool): f64 {
    return max(this.total - n, isOwn ? 1e-9 : 0.5);
  }

  /** The slope of log G in n. With `isOwn`, the effects are the stratum's own estimates instead. */
  slope(n: f64, effort: f64, isOwn: bool): f64 {
    const mass = n * this.shape;
    const rest = this.restAt(n, isOwn);
    if (isOwn) return log(n / effort) + this.shape * log(mass / (this.isCount ? rest : this.total));
    const other = this.isCount ? this.marks.logMean - this.failures.at(rest, rest).n : this.marks.slope;
    return (
      this.intensity.rising.at(n, n).n + this.intensity.slope + this.shape * (this.marks.rising.at(n, mass).n + other)
    );
  }

  /** The slope of `slope`. */
  bend(n: f64, isOwn: bool): f64 {
    const shape = this.shape;
    const rest = this.restAt(n, isOwn);
    if (isOwn) return (1 + shape) / n + (this.isCount ? 1 / rest : 0);
    const failures = this.isCount ? this.failures.at(rest, rest).nn : 0;
    return this.intensity.rising.at(n, n).nn + shape * shape * this.marks.rising.at(n, n * shape).nn + failures;
  }

  /**
   * Writes the five slopes of log G, and adds `weight` times its second derivatives to `bends`: three for each
   * effect, then those of log α with the marks' two coordinates and with itself.
   */
  differentiate(n: f64, weight: f64, score: Doubles, bends: Doubles): void {
    this.intensity.differentiate(n, n, weight, score, bends);
    if (this.isCount) return this.differentiateBeta(n, weight, score, bends);
    const marks = this.marks;
    const mass = n * this.shape;
    marks.differentiate(n, mass, weight, score.from(2), bends.from(3));
    const rising = marks.rising.at(n, mass);
    score[4] = mass * (rising.n + marks.slope);
    bends[6] += weight * mass * marks.shrink;
    bends[7] += weight * mass * (rising.nk - marks.expected * marks.shrink);
    bends[8] += weight * (score[4] + mass * mass * rising.nn);
  }

  private differentiateBeta(n: f64, weight: f64, score: Doubles, bends: Doubles): void {
    const p = this.p;
    const q = this.q;
    const rest = this.total - n;
    const hits = this.marks.rising.at(n, n);
    const misses = this.failures.at(rest, rest);
    const all = this.trials.at(0, this.total);
    const hitSpread = this.marks.rising.spread;
    const missSpread = this.failures.spread;
    const down = hitSpread * q;
    const up = missSpread * p;
    score[2] = n * q - rest * p - hits.k * down + misses.k * up;
    score[3] = hits.k / p + misses.k / q - all.k;
    bends[3] += weight * (down * (hits.kk * down + hits.k) + up * (misses.kk * up + misses.k) - this.total * p * q);
    bends[4] += weight * (((misses.kk * missSpread + misses.k) * p) / q - ((hits.kk * hitSpread + hits.k) * q) / p);
    bends[5] += weight * (hits.kk / (p * p) + misses.kk / (q * q) - all.kk);
  }
}
