// Special functions and distributions of single numbers. An argument outside the domain gives NaN.
import { kernels } from '../wasm/bridge.js';

export { logistic, logit } from './logit.js';

export const lgamma = (x: number): number => kernels().lgamma(x);
export const digamma = (x: number): number => kernels().digamma(x);
export const trigamma = (x: number): number => kernels().trigamma(x);

export const normalCdf = (x: number): number => kernels().normalCdf(x);
export const normalQuantile = (p: number): number => kernels().normalQuantile(p);

/** For rate 1. */
export const gammaCdf = (x: number, shape: number, upper = false): number => kernels().gammaCdf(x, shape, upper);
export const gammaQuantile = (p: number, shape: number): number => kernels().gammaQuantile(p, shape);

export const betaCdf = (x: number, a: number, b: number, upper = false): number => kernels().betaCdf(x, a, b, upper);
export const betaQuantile = (p: number, a: number, b: number): number => kernels().betaQuantile(p, a, b);

/** P(X ≥ x), a p-value. With df 0, the point mass at 0, it is 1 at x = 0 and 0 above. */
export const chiSquareTail = (x: number, df: number): number => (x <= 0 ? 1 : gammaCdf(x / 2, df / 2, true));
export const chiSquareQuantile = (p: number, df: number): number => 2 * gammaQuantile(p, df / 2);

/** Past this, Student's t is the normal to double precision. */
const NORMAL_DF = 1e25;

/** P(T > t), from T²/(df + T²) being beta with shapes ½ and df/2. */
export function studentTail(t: number, df: number): number {
  if (df > NORMAL_DF) return normalCdf(-t);
  const odds = (t * t) / df;
  const tail = kernels().betaTail(1 / (1 + 1 / odds), 1 / (1 + odds), 0.5, df / 2, true) / 2;
  return t < 0 ? 1 - tail : tail;
}

/** The t with P(T ≤ t) = p. */
export function studentQuantile(p: number, df: number): number {
  if (df > NORMAL_DF) return normalQuantile(p);
  const size = Math.sqrt(df * kernels().quantileOdds(2 * Math.min(p, 1 - p), 0.5, df / 2, true));
  return p < 0.5 ? -size : size;
}
