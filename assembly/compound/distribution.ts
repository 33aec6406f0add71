// The distribution of one sample, given its effects. `mark` is the marks' rate, or for counts their probability.
import { Doubles, Ints, Layout } from '../memory';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { logPoisson } from '../special/discrete';
import { log, log1p } from '../special/log';
import { compoundLogit } from './tail';
import { Terms } from './terms';

export function layOutClumpTerms(ptr: usize, isCount: bool): usize {
  Layout.begin<Terms>(ptr).layOut(isCount);
  return Layout.end();
}

function logDensity(terms: Terms, y: f64, clumps: f64, mark: f64): f64 {
  if (y === 0) return -clumps;
  if (!(y > 0 && y < Infinity && clumps > 0) || (terms.isCount && y !== floor(y))) return isNaN(y) ? NaN : -Infinity;
  if (terms.isCount && mark === 1) return logPoisson(y, clumps);
  const logMiss = terms.isCount ? log1p(-mark) : 0;
  terms.fill(y, log(y), log(clumps) + terms.shape * log(mark) - logMiss);
  return terms.logSum() - clumps + y * (terms.isCount ? logMiss : -mark);
}

/** In place. At 0 it is the log of the probability. `clumps` is their expected number. */
export function compoundLogDensities(terms: Terms, y: Doubles, count: i32, clumps: f64, mark: f64, shape: f64): void {
  terms.setShape(shape);
  for (let i = 0; i < count; i++) y[i] = logDensity(terms, y[i], clumps, mark);
}

/** Replaces each y by logit P(Y ≤ y), for rows that each have an effort and the code of a stratum with these effects. */
export function compoundCdfs(
  y: Doubles,
  efforts: Doubles,
  codes: Ints,
  rows: i32,
  intensities: Doubles,
  marks: Doubles,
  shape: f64,
  isCount: bool,
): void {
  for (let i = 0; i < rows; i++)
    y[i] = compoundLogit(y[i], efforts[i] * intensities[codes[i]], marks[codes[i]], shape, isCount);
}

/** Replaces each effort by a draw; by NaN where it is missing or the code is negative. */
export function compoundDraws(
  g: Generator,
  efforts: Doubles,
  codes: Ints,
  rows: i32,
  intensities: Doubles,
  marks: Doubles,
  shape: f64,
  isCount: bool,
): void {
  for (let i = 0; i < rows; i++) {
    const n = codes[i] < 0 ? NaN : poisson(g, efforts[i] * intensities[codes[i]]);
    if (!(n > 0)) {
      efforts[i] = n;
      continue;
    }
    const mark = marks[codes[i]];
    const mass = gamma(g, n * shape);
    // Even the smallest marks leave a catch that is not 0.
    efforts[i] = isCount ? n + poisson(g, (mass * (1 - mark)) / mark) : max(mass / mark, f64.MIN_NORMAL_VALUE);
  }
}

/** Adds each catch to counts[j], where j is how many of the increasing edges lie below it. */
export function countCatches(counts: Doubles, edges: Doubles, edgeCount: i32, y: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    let low = 0;
    for (let high = y[i] > 0 ? edgeCount : 0; low < high;) {
      const middle = (low + high) >> 1;
      if (edges[middle] < y[i]) low = middle + 1;
      else high = middle;
    }
    counts[low] += 1;
  }
}
