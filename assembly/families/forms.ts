// The shapes in η that a log density can have, for loops that are too hot to call `density`.
//
// At δ from a point where it is expanded, a log density is its tangent line less a remainder, in d = sign·δ:
//   Normal                    scale·d²/2
//   Exponential, Reciprocal   scale·(e^d − 1 − d)
//   Logistic                  trials·(log(1 + scale·(e^d − 1)) − scale·d), where scale ≤ ½ is the rarer outcome's chance
// Differences from that point keep their digits with counts in the billions.
import { V } from '../lanes';
import { exp, expm1 } from '../special/exp';
import { log, Log, log1p } from '../special/log';
import { Form } from './family';

export const LOG_TWO_PI: f64 = 1.8378770664093453;

/** The log of a normal density. */
export function normalLogLik(residual: f64, variance: f64): f64 {
  return -0.5 * (LOG_TWO_PI + log(variance) + (residual * residual) / variance);
}

/** One observation's log density about a point. */
@unmanaged
export class Expansion {
  form: i32;
  /** What divides the log density: a normal's variance, a reciprocal form's 1/shape, or a quasi-likelihood's. */
  dispersion: f64;
  scale: f64;
  sign: f64;
  /** The log density, its derivative, and its second derivative negated. */
  value: f64;
  slope: f64;
  curvature: f64;

  /** `t` is η less the link of y, or η itself for a logistic form or a count of 0. */
  @inline expand(y: f64, trials: f64, t: f64): void {
    const form = this.form;
    const weight = 1 / this.dispersion;
    if (form === Form.Logistic) {
      const rare = t > 0 ? trials - y : y;
      const odds = exp(-abs(t));
      const chance = odds / (1 + odds);
      this.sign = t > 0 ? -1 : 1;
      this.scale = chance;
      this.value = -weight * (trials * log1p(odds) + rare * abs(t));
      this.slope = weight * this.sign * (rare - trials * chance);
      this.curvature = weight * trials * chance * (1 - chance);
    } else if (form === Form.Normal) {
      this.sign = 1;
      this.curvature = this.scale = weight;
      this.value = normalLogLik(t, this.dispersion);
      this.slope = -weight * t;
    } else if (y === 0) {
      this.sign = 1;
      this.curvature = this.scale = weight * exp(t);
      this.value = this.slope = -this.scale;
    } else {
      const sign: f64 = form === Form.Reciprocal ? -1 : 1;
      const size = form === Form.Reciprocal ? weight : weight * y;
      const excess = expm1(sign * t);
      this.sign = sign;
      this.curvature = this.scale = size * (excess > -0.99 ? 1 + excess : exp(sign * t));
      this.value = -size * (excess - sign * t);
      this.slope = -sign * size * excess;
    }
  }
}

/** The remainder of an exponential or reciprocal form, and its derivatives in d. `grown` is e^d − 1, and `full` e^d. */
export class Exponential {
  @inline static remainder(scale: v128, d: v128, grown: v128): v128 {
    return V.mul(scale, V.sub(grown, d));
  }
  @inline static first(scale: v128, grown: v128): v128 {
    return V.mul(scale, grown);
  }
  /** The second derivative, and all after it. */
  @inline static higher(scale: v128, full: v128): v128 {
    return V.mul(scale, full);
  }
}

/** The same for one trial of a logistic form. `rise` is scale·(e^d − 1). */
export class Logistic {
  @inline static inverse(rise: v128): v128 {
    return V.div(V.of(1), V.add(V.of(1), rise));
  }
  /** The chance at d of the outcome that was the rarer. */
  @inline static chance(scale: v128, full: v128, inverse: v128): v128 {
    return V.mul(V.mul(scale, full), inverse);
  }
  /** Its complement. */
  @inline static other(scale: v128, inverse: v128): v128 {
    return V.mul(V.sub(V.of(1), scale), inverse);
  }
  @inline static remainder(scale: v128, d: v128, rise: v128, inverse: v128): v128 {
    const sum = V.add(V.of(1), rise);
    const rounding = V.mul(V.sub(rise, V.sub(sum, V.of(1))), inverse);
    return V.add(V.sub(Log.lanes(sum), V.mul(scale, d)), rounding);
  }
  // The derivatives are of all the trials.
  @inline static first(trials: v128, rise: v128, other: v128): v128 {
    return V.mul(V.mul(trials, rise), other);
  }
  @inline static second(trials: v128, chance: v128, other: v128): v128 {
    return V.mul(trials, V.mul(chance, other));
  }
  @inline static third(second: v128, chance: v128, other: v128): v128 {
    return V.mul(second, V.sub(other, chance));
  }
  @inline static fourth(second: v128, chance: v128, other: v128): v128 {
    return V.mul(second, V.sub(V.of(1), V.mul(V.of(6), V.mul(chance, other))));
  }
}
