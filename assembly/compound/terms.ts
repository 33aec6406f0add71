// The terms of one positive sample's density, by its number of clumps k: zᵏ·g(y, k)/k!. They are log-concave in k.
import { V } from '../lanes';
import { Doubles, Layout } from '../memory';
import { digamma } from '../special/digamma';
import { exp } from '../special/exp';
import { lgamma, LogGamma, logRising } from '../special/lgamma';
import { log } from '../special/log';
import { trigamma } from '../special/trigamma';

export const MOST_TERMS = 192;
const LOG_NEGLIGIBLE: f64 = -37;

@unmanaged
export class Terms {
  isCount: bool;
  /** The marks' shape α; 1 for counts. */
  shape: f64;
  logGammaShape: f64;
  /** Up to this log z, the terms of an amount start at k = 1 and follow from `ratios`. */
  fewClumps: f64;
  ratios: Doubles;
  digammas: Doubles;
  curvatures: Doubles;
  buffer: Doubles;

  /** Term j is values[j]·exp(logScale), at k = first + j·stride. */
  values: Doubles;
  count: i32;
  first: f64;
  stride: f64;
  logScale: f64;
  total: f64;
  /** Of k − 1, with the terms as weights. */
  mean: f64;
  variance: f64;

  layOut(isCount: bool): void {
    this.isCount = isCount;
    this.ratios = Layout.doubles(MOST_TERMS);
    this.digammas = Layout.doubles(MOST_TERMS);
    this.curvatures = Layout.doubles(MOST_TERMS);
    this.buffer = Layout.doubles(MOST_TERMS);
  }

  setShape(shape: f64): void {
    this.shape = shape;
    this.fewClumps = shape > 50 ? -Infinity : shape * log(shape) + (1 + shape) * log(min(40, 300 / (1 + shape)));
    let previous = (this.logGammaShape = lgamma(shape));
    for (let j = 0; j < MOST_TERMS; j++) {
      const k = <f64>(j + 1);
      const next = lgamma((k + 1) * shape);
      this.ratios[j] = exp(previous - next) / (k + 1);
      this.digammas[j] = digamma(k * shape);
      this.curvatures[j] = trigamma(k * shape);
      previous = next;
    }
  }

  /** `logMean` is the log of the effort times μρᵅ, or times μp/(1 − p) for counts. */
  logTerm(k: f64, y: f64, logY: f64, logMean: f64): f64 {
    const mass = k * this.shape;
    const marks = this.isCount ? (k > y ? -Infinity : logRising(y - k + 1, k - 1)) : (mass - 1) * logY;
    return k * logMean + marks - V.sum(LogGamma.lanes(V.pair(k + 1, mass)));
  }

  fill(y: f64, logY: f64, logMean: f64): void {
    const isCount = this.isCount;
    const logZ = isCount ? logMean : logMean + this.shape * logY;
    if (isCount ? logZ + logY > 7 : logZ > this.fewClumps) return this.fillAboutMode(y, logY, logMean, logZ);
    const z = exp(logZ);
    const values = this.buffer;
    const ratios = this.ratios;
    let term: f64 = 1;
    let total: f64 = 0;
    let sum: f64 = 0;
    let squares: f64 = 0;
    let count = 0;
    for (let extra: f64 = 0; count < MOST_TERMS && term > 1e-16 * total; extra++, count++) {
      values[count] = term;
      total += term;
      sum += term * extra;
      squares += term * (extra * extra);
      term *= isCount ? z * ratios[count] * (y - 1 - extra) : z * ratios[count];
    }
    this.values = values;
    this.count = count;
    this.first = this.stride = 1;
    this.logScale = isCount ? logZ : logZ - logY - this.logGammaShape;
    this.total = total;
    this.mean = sum / total;
    this.variance = squares / total - this.mean * this.mean;
  }

  /** A wide bell is sampled every 0.35 standard deviations, which leaves its transform right to rounding error. */
  private fillAboutMode(y: f64, logY: f64, logMean: f64, logZ: f64): void {
    const shape = this.shape;
    const isCount = this.isCount;
    const peak = isCount
      ? (2 * y) / (1 + sqrt(1 + 4 * y * exp(-logZ)))
      : exp((logZ - shape * log(shape)) / (1 + shape));
    const mode = max(nearest(peak), 1);
    const stride = max(floor(0.35 * sqrt(isCount ? 1 / (2 / mode + 1 / (y - mode + 1)) : mode / (1 + shape))), 1);
    const centre = MOST_TERMS / 2;
    const values = this.buffer;
    let top = (values[centre] = this.logTerm(mode, y, logY, logMean));
    let low = centre;
    let high = centre;
    for (let k = mode - stride; k >= 1 && low > 0 && values[low] > top + LOG_NEGLIGIBLE; k -= stride) {
      top = max(top, (values[--low] = this.logTerm(k, y, logY, logMean)));
    }
    for (let k = mode + stride; high < MOST_TERMS - 1 && values[high] > top + LOG_NEGLIGIBLE; k += stride) {
      top = max(top, (values[++high] = this.logTerm(k, y, logY, logMean)));
    }
    let total: f64 = 0;
    let sum: f64 = 0;
    let squares: f64 = 0;
    for (let j = low; j <= high; j++) {
      const term = (values[j] = stride * exp(values[j] - top));
      const gap = <f64>(j - centre) * stride;
      total += term;
      sum += term * gap;
      squares += term * gap * gap;
    }
    this.values = values.from(low);
    this.count = high - low + 1;
    this.first = mode - <f64>(centre - low) * stride;
    this.stride = stride;
    this.logScale = top;
    this.total = total;
    this.mean = mode - 1 + sum / total;
    this.variance = max(squares / total - (sum / total) * (sum / total), 0);
  }

  logSum(): f64 {
    return this.logScale + log(this.total);
  }

  /**
   * Writes the terms' first and second derivatives in log α, as if each log term had the mean slope taken off, and
   * returns that mean.
   */
  differentiate(logY: f64, slopes: Doubles, bends: Doubles): f64 {
    const isTabulated = this.first === 1 && this.stride === 1;
    const step = this.stride * this.shape;
    const values = this.values;
    let mean: f64 = 0;
    let mass = this.first * this.shape;
    for (let j = 0; j < this.count; j++, mass += step) {
      const slope = (slopes[j] = mass * (logY - (isTabulated ? this.digammas[j] : digamma(mass))));
      bends[j] = slope - mass * mass * (isTabulated ? this.curvatures[j] : trigamma(mass));
      mean += values[j] * slope;
    }
    mean /= this.total;
    for (let j = 0; j < this.count; j++) {
      const gap = slopes[j] - mean;
      slopes[j] = values[j] * gap;
      bends[j] = values[j] * (gap * gap + bends[j]);
    }
    return mean;
  }
}
