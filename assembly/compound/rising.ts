// R(κ, ν) = Σ log(1 + jκ) over j < ν, which is lgamma(1/κ + ν) − lgamma(1/κ) + ν·log κ. Unlike the lgammas it is smooth
// through κ = 0, where a random effect has no variance.
import { Doubles, Layout } from '../memory';
import { digamma } from '../special/digamma';
import { lgamma } from '../special/lgamma';
import { log, log1p } from '../special/log';
import { trigamma } from '../special/trigamma';

/** Below this κ, Stirling's series to its third term is right to 1e-15, and the plain form starts to cancel. */
const SMALL: f64 = 0.02;
const SLOTS = 512;

/** q(x) = (x − log(1 + x))/x², or its slope. */
export function logShortfall(x: f64, slope: bool): f64 {
  if (x > 0.05) {
    const value = (x - log1p(x)) / (x * x);
    return slope ? (1 / (1 + x) - 2 * value) / x : value;
  }
  let sum: f64 = 0;
  for (let j: f64 = 12; j >= 0; j--) sum = (slope ? -(j + 1) / (j + 3) : 1 / (j + 2)) - x * sum;
  return sum;
}

/** Stirling's correction to lgamma(1/v), or its first or second derivative in v. */
function correction(v: f64, order: i32): f64 {
  const s = v * v;
  if (order === 0) return v * (1.0 / 12 - s * (1.0 / 360 - s / 1260));
  return order === 1 ? 1.0 / 12 - s * (1.0 / 120 - s / 252) : -v * (1.0 / 60 - s / 63);
}

/** R and its derivatives, named for the variables: k for κ, and n for ν. */
@unmanaged
class RisingValue {
  mass: f64;
  stamp: f64;
  value: f64;
  k: f64;
  kk: f64;
  n: f64;
  nn: f64;
  nk: f64;
}

/** R for one κ. Strata share their small numbers of clumps, so values are remembered. */
@unmanaged
export class Rising {
  spread: f64;
  stamp: f64;
  logSpread: f64;
  logGamma: f64;
  digamma: f64;
  trigamma: f64;
  slots: Doubles;

  layOut(): void {
    this.slots = Layout.doubles(SLOTS * 8);
  }

  set(spread: f64): void {
    this.spread = spread;
    this.stamp++;
    this.logSpread = log(spread);
    this.logGamma = lgamma(1 / spread);
    this.digamma = digamma(1 / spread);
    this.trigamma = trigamma(1 / spread);
  }

  /** At ν = `mass`; `key` picks the slot. The result is valid until the next call. */
  @inline at(key: f64, mass: f64): RisingValue {
    const out = changetype<RisingValue>(this.slots.from(((<i32>(<i64>key)) & (SLOTS - 1)) << 3));
    if (out.mass !== mass || out.stamp !== this.stamp) this.compute(out, mass);
    return out;
  }

  private compute(out: RisingValue, n: f64): void {
    out.mass = n;
    out.stamp = this.stamp;
    const spread = this.spread;
    if (spread >= SMALL) {
      const a = 1 / spread;
      const slope = digamma(a + n);
      const gain = slope - this.digamma;
      out.nn = trigamma(a + n);
      out.value = lgamma(a + n) - this.logGamma + n * this.logSpread;
      out.k = a * (n - a * gain);
      out.kk = a * a * (a * (2 * gain + a * (out.nn - this.trigamma)) - n);
      out.n = slope + this.logSpread;
      out.nk = a * (1 - a * out.nn);
      return;
    }
    const x = n * spread;
    const logGrowth = log1p(x);
    const r = 1 / (1 + x);
    const v = spread * r;
    const shortfall = logShortfall(x, false);
    const lean = correction(v, 1);
    const bend = correction(v, 2) * r * r - 2 * n * r * lean;
    out.value = (n - 0.5) * logGrowth - n * x * shortfall + correction(v, 0) - correction(spread, 0);
    out.k = n * (n * shortfall - 0.5 * r) + lean * r * r - correction(spread, 1);
    out.kk = n * n * (n * logShortfall(x, true) + 0.5 * r * r) + bend * r * r - correction(spread, 2);
    const tail = 0.5 + v * (2 * lean + v * correction(v, 2));
    out.n = logGrowth - v * (0.5 + v * lean);
    out.nn = v * (1 + v * tail);
    out.nk = r * (n - r * tail);
  }
}
