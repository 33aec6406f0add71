// First and second derivatives, in the mean p and in rho, of sums of log dⱼ, where dⱼ = b(1 − ρ) + jρ and b is p, q or 1.
import { V } from '../lanes';
import { log1p } from '../special/log';

/** Terms that are added one by one. After them the error of Euler–Maclaurin is below 1e-10. */
const DIRECT: f64 = 24;

@unmanaged
export class Slopes {
  p: f64;
  rho: f64;
  pP: f64;
  pRho: f64;
  rhoRho: f64;

  clear(): void {
    this.p = this.rho = this.pP = this.pRho = this.rhoRho = 0;
  }

  /** Adds power·Σ log dⱼ over from ≤ j < to. `side` is the slope of b in p: 1, −1 or 0. */
  addRun(power: f64, b: f64, side: f64, rho: f64, from: f64, to: f64): void {
    const base = b * (1 - rho);
    const end = min(to, from + DIRECT);
    // Sums of 1/d and of (j − b)/d, the slope of log d in rho, and of their products.
    let inverses = V.of(0);
    let ratios = inverses;
    let squares = inverses;
    let crosses = inverses;
    let ratioSquares = inverses;
    for (let j = from; j < end; j += 2) {
      const js = V.pair(j, j + 1);
      const inverse = v128.and(V.div(V.of(1), V.mulAdd(js, V.of(rho), V.of(base))), f64x2.lt(js, V.of(end)));
      const ratio = V.mul(V.sub(js, V.of(b)), inverse);
      inverses = V.add(inverses, inverse);
      ratios = V.add(ratios, ratio);
      squares = V.mulAdd(inverse, inverse, squares);
      crosses = V.mulAdd(inverse, ratio, crosses);
      ratioSquares = V.mulAdd(ratio, ratio, ratioSquares);
    }
    const slope = side * (1 - rho);
    this.add(power, side, slope, V.sum(inverses), V.sum(ratios), V.sum(squares), V.sum(crosses), V.sum(ratioSquares));
    if (to > end) this.addTail(power, side, slope, base + end * rho, end - b, rho, to - end);
  }

  private add(power: f64, side: f64, slope: f64, inverse: f64, ratio: f64, square: f64, cross: f64, last: f64): void {
    this.p += power * slope * inverse;
    this.rho += power * ratio;
    this.pP -= power * slope * slope * square;
    this.pRho -= power * (side * inverse + slope * cross);
    this.rhoRho -= power * last;
  }

  /**
   * The k terms d = first·(1 + it), i < k, whose j − b is shift + i. Differences of digamma functions would cancel as
   * rho nears 0, so this sums i/(1 + it) and its square by Euler–Maclaurin, and the rest follow from those.
   */
  addTail(power: f64, side: f64, slope: f64, first: f64, shift: f64, rho: f64, k: f64): void {
    const t = rho / first;
    const u = k * t;
    const v = 1 / (1 + u);
    // The integrals of s/(1 + su) and of its square over 0 < s < 1.
    let once: f64 = 0;
    let twice: f64 = 0;
    if (u < 0.1) {
      for (let m: f64 = 16; m >= 0; m--) {
        once = 1 / (m + 2) - u * once;
        twice = (m + 1) / (m + 3) - u * twice;
      }
    } else {
      const logarithm = log1p(u);
      once = (u - logarithm) / (u * u);
      twice = (u - 2 * logarithm + u * v) / (u * u * u);
    }
    const v2 = v * v;
    const v4 = v2 * v2;
    const t2 = t * t;
    const a11 = k * (k * once - v / 2) + (v2 - 1) / 12 - (t2 * (v4 - 1)) / 120 + (t2 * t2 * (v4 * v2 - 1)) / 252;
    const corrections = (v4 * (1 - 2 * u * v) - 1) / 60 - (t2 * (v4 * v2 * (1 - 1.5 * u * v) - 1)) / 63;
    const a22 = k * (k * (k * twice - v2 / 2) + (v2 * v) / 6) + t * corrections;
    // aᵣₛ = Σ iʳ/(1 + it)ˢ
    const a01 = k - t * a11;
    const a12 = a11 - t * a22;
    const a02 = a01 - t * a12;
    const scale = 1 / (first * first);
    const cross = a12 + shift * a02;
    const last = a22 + shift * (a12 + cross);
    this.add(power, side, slope, a01 / first, (a11 + shift * a01) / first, a02 * scale, cross * scale, last * scale);
  }
}

const SCRATCH = memory.data(40, 8);

/** Zeroed slopes, which are valid until the next call of this or of `betaBinomialSlopes`. */
export function clearedSlopes(): Slopes {
  const slopes = changetype<Slopes>(SCRATCH);
  slopes.clear();
  return slopes;
}

/** Of `logBetaBinomial`, for at least one trial. The factors with j = 0 are cancelled by hand, to hold as rho nears 1. */
export function betaBinomialSlopes(x: f64, y: f64, p: f64, q: f64, rho: f64): Slopes {
  const slopes = clearedSlopes();
  if (x > 1) slopes.addRun(1, p, 1, rho, 1, x);
  if (y > 1) slopes.addRun(1, q, -1, rho, 1, y);
  slopes.addRun(-1, 1, 0, rho, 1, x + y);
  const success = x > 0 ? 1 / p : 0;
  const failure = y > 0 ? 1 / q : 0;
  const both = x > 0 && y > 0 ? 1 / (1 - rho) : 0;
  slopes.p += success - failure;
  slopes.pP -= success * success + failure * failure;
  slopes.rho -= both;
  slopes.rhoRho -= both * both;
  return slopes;
}
