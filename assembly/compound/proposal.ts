// The proposal that both importance samplers build on: a ladder of tilts that spans a stratum's posterior, each with
// a share from the saddlepoint approximation.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { Stratum, Survey } from './survey';

export const MOST_RUNGS = 1024;
/** The ladder ends this far below its peak, in logs. */
const DEPTH: f64 = 12;

@unmanaged
class Rung {
  tilt: f64;
  /** The log of the product of the samples' series. */
  logSum: f64;
  mean: f64;
  variance: f64;
}

@unmanaged
export class Ladder {
  rungs: Doubles;
  shares: Doubles;
  low: i32;
  high: i32;

  @inline rung(j: i32): Rung {
    return changetype<Rung>(this.rungs.from(4 * j));
  }

  /** Returns the step to the next rung, near enough that their totals overlap. */
  private place(survey: Survey, stratum: Stratum, j: i32, tilt: f64): f64 {
    const rung = this.rung(j);
    rung.tilt = tilt;
    rung.logSum = rung.mean = rung.variance = 0;
    for (let i = stratum.start; i < stratum.end; i++) {
      const haul = survey.haul(i);
      const terms = survey.termsOf(haul, tilt);
      rung.logSum += haul.copies * terms.logSum();
      rung.mean += haul.copies * terms.mean;
      rung.variance += haul.copies * terms.variance;
    }
    const n = stratum.positives + rung.mean;
    this.shares[j] = rung.logSum - tilt * n + survey.effects.logFactor(n) + 0.5 * log(rung.variance + 0.2);
    return 1.5 / sqrt(rung.variance + 1);
  }

  /** Builds outward from the stratum's tilt. False if the rungs are too few. */
  build(survey: Survey, stratum: Stratum): bool {
    const shares = this.shares;
    const room = survey.room(stratum);
    const centre = MOST_RUNGS / 2;
    const first = this.place(survey, stratum, centre, stratum.tilt);
    let top = shares[centre];
    for (let way = -1; way <= 1; way += 2) {
      let j = centre;
      for (
        let step = first;
        shares[j] > top - DEPTH && (way < 0 ? this.rung(j).mean : room - this.rung(j).mean) > 0.1;
      ) {
        if (j === 0 || j === MOST_RUNGS - 1) return false;
        step = this.place(survey, stratum, j + way, this.rung(j).tilt + <f64>way * step);
        top = max(top, shares[(j += way)]);
      }
      if (way < 0) this.low = j;
      else this.high = j + 1;
    }
    // Flattened a little, so that the proposal has the heavier tails.
    for (let j = this.low; j < this.high; j++) shares[j] = exp(0.75 * (shares[j] - top));
    return true;
  }

  /** Walks from rung j to the one that makes n clumps the most likely. */
  nearest(j: i32, n: f64): i32 {
    while (j + 1 < this.high && this.logRatio(j + 1, n) > this.logRatio(j, n)) j++;
    return j;
  }

  /** The log of the chance of one split of n clumps at a rung, over its product of terms. */
  logRatio(j: i32, n: f64): f64 {
    return this.rung(j).tilt * n - this.rung(j).logSum;
  }

  /** The same for the whole mixture, up to a constant. Rungs far from the nearest, `near`, add nothing. */
  logMixtureRatio(near: i32, n: f64): f64 {
    const reference = this.logRatio(near, n);
    let sum: f64 = 0;
    for (let j = max(near - 8, this.low); j < min(near + 9, this.high); j++) {
      sum += this.shares[j] * exp(this.logRatio(j, n) - reference);
    }
    return reference + log(sum);
  }
}
