// A term with an effect for every row can take all of a normal response's variance. The exact method's roots are
// relative to the residual standard deviation, so that boundary is at infinity, and a large root stands in for it.
import type { MixedProblem } from './problem.js';
import type { Limits } from './search.js';

export const NOISELESS_ROOT = 1e4;

/** The coordinate of the largest root among the terms that could leave no residual variance, or −1. */
export function fullRoot({ method, chart, terms, placements, frame }: MixedProblem, x: Float64Array): number {
  const isFull = (t: number): boolean =>
    terms[t].channels.length === 1 && placements[t].count * placements[t].width >= frame.informative.n;
  return chart.entries
    .flatMap(({ term }, k) => (method === 'exact' && isFull(term) ? [x.length - chart.size + k] : []))
    .reduce((most, i) => (most < 0 || Math.abs(x[i]) > Math.abs(x[most]) ? i : most), -1);
}

/** The terms' same covariances, beside the residual variance that gives root `i` this size. */
export function withRootAt({ chart }: MixedProblem, x: Float64Array, i: number, size: number): Float64Array {
  const [first, factor] = [x.length - chart.size, size / Math.abs(x[i])];
  return x.map((value, j) => {
    // Where the log of the residual variance is a coordinate, it comes just before the roots.
    if (j === first - 1) return value - 2 * Math.log(factor);
    return j === i ? Math.sign(value) * size : chart.entries[j - first] ? value * factor : value;
  });
}

export function holdingRoot(limits: Limits, x: Float64Array, i: number): Limits {
  const [lower, upper] = [limits.lower, limits.upper].map((bounds) => Array.from(bounds).with(i, x[i]));
  return { ...limits, lower, upper };
}
