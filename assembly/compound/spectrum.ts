// The characteristic function of a stratum's total clumps, given its effects, at θⱼ = (2j + 1)π/period. It is the
// product of the samples' own, so its cost is linear in their number, and some 20 frequencies give the whole bell.
// A wave is a row of complex numbers: WIDTH real parts, then WIDTH imaginary ones.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Layout } from '../memory';
import { sinPi } from '../special/reflection';
import { MOST_TERMS, Terms } from './terms';

const WIDTH = 40;
const WAVE = 2 * WIDTH;

function sinTurns(x: f64): f64 {
  const whole = nearest(x);
  return (<i64>whole) & 1 ? -sinPi(x - whole) : sinPi(x - whole);
}

class Wave {
  @inline static real(a: Doubles, b: Doubles, j: i32): v128 {
    return V.sub(V.mul(a.pair(j), b.pair(j)), V.mul(a.pair(j + WIDTH), b.pair(j + WIDTH)));
  }
  @inline static imaginary(a: Doubles, b: Doubles, j: i32): v128 {
    return V.add(V.mul(a.pair(j), b.pair(j + WIDTH)), V.mul(a.pair(j + WIDTH), b.pair(j)));
  }
  @inline static set(out: Doubles, j: i32, real: v128, imaginary: v128): void {
    out.setPair(j, real);
    out.setPair(j + WIDTH, imaginary);
  }
}

function multiply(out: Doubles, a: Doubles, b: Doubles, count: i32): void {
  for (let j = 0; j < count; j += 2) Wave.set(out, j, Wave.real(a, b, j), Wave.imaginary(a, b, j));
}

/** a ← a·b, where each is three waves: a function and its first two derivatives. */
function multiplyDerivatives(a: Doubles, b: Doubles, count: i32): void {
  const a1 = a.from(WAVE);
  const a2 = a.from(2 * WAVE);
  const b1 = b.from(WAVE);
  const b2 = b.from(2 * WAVE);
  const two = V.of(2);
  for (let j = 0; j < count; j += 2) {
    const real = V.mulAdd(two, Wave.real(a1, b1, j), V.add(Wave.real(a2, b, j), Wave.real(a, b2, j)));
    const imaginary = V.mulAdd(
      two,
      Wave.imaginary(a1, b1, j),
      V.add(Wave.imaginary(a2, b, j), Wave.imaginary(a, b2, j)),
    );
    Wave.set(a2, j, real, imaginary);
    Wave.set(
      a1,
      j,
      V.add(Wave.real(a1, b, j), Wave.real(a, b1, j)),
      V.add(Wave.imaginary(a1, b, j), Wave.imaginary(a, b1, j)),
    );
    Wave.set(a, j, Wave.real(a, b, j), Wave.imaginary(a, b, j));
  }
}

@unmanaged
export class Spectrum {
  /** Whether derivatives in log α go along. */
  hasShape: bool;
  period: f64;
  /** Frequencies: a multiple of 4. */
  count: i32;
  /** Row k is exp(iθ·k·stride); `rows` of them are filled. */
  powers: Doubles;
  rows: i32;
  stride: f64;
  product: Doubles;
  factor: Doubles;
  phase: Doubles;
  turn: Doubles;
  slopes: Doubles;
  bends: Doubles;
  /** What the product leaves out: clumps beyond one a sample, the log of its scale, and that log's slope. */
  offset: f64;
  logScale: f64;
  slope: f64;

  layOut(hasShape: bool): void {
    this.hasShape = hasShape;
    this.powers = Layout.doubles(MOST_TERMS * WAVE);
    this.product = Layout.doubles(3 * WAVE);
    this.factor = Layout.doubles(3 * WAVE);
    this.phase = Layout.doubles(WAVE);
    this.turn = Layout.doubles(WAVE);
    this.slopes = Layout.doubles(MOST_TERMS);
    this.bends = Layout.doubles(MOST_TERMS);
  }

  /**
   * Starts an empty product. The terms are coefficients of functions with real roots only, so the total is a sum of
   * Bernoulli variables: its tails are thin, and its transform is below exp(−variance·(1 − cos θ)).
   */
  begin(variance: f64, support: f64): void {
    const half = 4 * ceil(min(13 * sqrt(variance) + 14, support) / 8);
    const ratio = 17 / variance;
    // θ/2 = asin √ratio, of which this is a bound from above.
    const needed = ratio < 1 ? ((2 * half) / Math.PI) * sqrt(ratio) * (1 + ratio * (0.17 + 0.41 * ratio)) : half;
    this.period = 2 * half;
    this.count = <i32>min(min(half, 4 * ceil(needed / 4)), WIDTH);
    this.stride = this.offset = this.logScale = this.slope = 0;
    this.product.clear(this.hasShape ? 3 * WAVE : WAVE);
    // Frequencies beyond those needed stay 0, as a sample's stride would fold others onto them.
    for (let j = 0; j < this.count && <f64>j < needed - 0.5; j++) this.product[j] = 1;
  }

  /** out ← exp(iθ·shift) */
  private fillPhase(out: Doubles, shift: f64): void {
    const cycle = 2 * this.period;
    const turns = (shift - cycle * nearest(shift / cycle)) / this.period;
    let real = sinTurns(turns + 0.5);
    let imaginary = sinTurns(turns);
    const cosine = 1 - 2 * imaginary * imaginary;
    const sine = 2 * real * imaginary;
    for (let j = 0; j < this.count; j++) {
      out[j] = real;
      out[j + WIDTH] = imaginary;
      real = real * cosine - imaginary * sine;
      imaginary = out[j] * sine + imaginary * cosine;
    }
  }

  private transform(out: Doubles, values: Doubles, length: i32, scale: f64): void {
    const factor = V.of(scale);
    for (let j = 0; j < this.count; j += 4) {
      let real = values.splat(0);
      let nextReal = real;
      let imaginary = V.of(0);
      let nextImaginary = imaginary;
      let row = this.powers.from(j + WAVE);
      for (let k = 1; k < length; k++, row = row.from(WAVE)) {
        const value = values.splat(k);
        real = V.mulAdd(value, row.pair(0), real);
        nextReal = V.mulAdd(value, row.pair(2), nextReal);
        imaginary = V.mulAdd(value, row.pair(WIDTH), imaginary);
        nextImaginary = V.mulAdd(value, row.pair(WIDTH + 2), nextImaginary);
      }
      Wave.set(out, j, V.mul(real, factor), V.mul(imaginary, factor));
      Wave.set(out, j + 2, V.mul(nextReal, factor), V.mul(nextImaginary, factor));
    }
  }

  private multiplyBy(target: Doubles, factor: Doubles): void {
    if (this.hasShape) multiplyDerivatives(target, factor, this.count);
    else multiply(target, target, factor, this.count);
  }

  /** Multiplies by `copies` samples with these terms. */
  include(terms: Terms, logY: f64, copies: f64): void {
    const powers = this.powers;
    const factor = this.factor;
    if (terms.stride !== this.stride) {
      this.fillPhase(powers.from(WAVE), (this.stride = terms.stride));
      this.rows = 2;
    }
    for (let k = this.rows; k < terms.count; k++) {
      multiply(powers.from(k * WAVE), powers.from((k - 1) * WAVE), powers.from(WAVE), this.count);
    }
    this.rows = max(this.rows, terms.count);
    const scale = 1 / terms.total;
    this.transform(factor, terms.values, terms.count, scale);
    if (this.hasShape) {
      this.slope += copies * terms.differentiate(logY, this.slopes, this.bends);
      this.transform(factor.from(WAVE), this.slopes, terms.count, scale);
      this.transform(factor.from(2 * WAVE), this.bends, terms.count, scale);
    }
    this.offset += copies * (terms.first - 1);
    this.logScale += copies * terms.logSum();
    for (let left = <u64>copies; ; this.multiplyBy(factor, factor)) {
      if (left & 1) this.multiplyBy(this.product, factor);
      if ((left >>= 1) === 0) break;
    }
  }

  /** Points `invert` at `extra` clumps beyond one a sample; `advance` then adds `stride` to that. */
  seek(extra: f64, stride: f64): void {
    this.fillPhase(this.phase, extra - this.offset);
    this.fillPhase(this.turn, stride);
  }

  advance(): void {
    multiply(this.phase, this.phase, this.turn, this.count);
  }

  /** The probability there, or for `order` 1 and 2 its derivatives. */
  invert(order: i32): f64 {
    const wave = this.product.from(order * WAVE);
    const sum =
      Vector.dot(wave, this.phase, this.count) + Vector.dot(wave.from(WIDTH), this.phase.from(WIDTH), this.count);
    return (2 * sum) / this.period;
  }
}
