// The distribution of a litter under any of the models but the logit-normal: probabilities, tails and draws.
import { drawBetaBinomial } from '../families/beta-binomial';
import { logBetaBinomial } from '../families/beta-binomial-probability';
import { logBetaBinomialCdf } from '../families/beta-binomial-tail';
import { Doubles, Layout } from '../memory';
import { Generator, uniform } from '../random/generator';
import { exp } from '../special/exp';
import { log, log1p } from '../special/log';
import { logistic, logitOfTail, logSum } from '../special/log-scale';
import { correlationEffect } from './correlation-effect';

export enum ComponentField {
  Weight,
  Mean,
  Rho,
  Count,
}

/** A mixture of beta-binomials. Only a lone component may have a kappa, or a mean for each row. */
@unmanaged
class Law {
  count: i32;
  /** Each one's `ComponentField`s. */
  components: Doubles;
  /** An address, which is 0 if there are none. */
  rowMeans: usize;
  kappa: f64;

  @inline weight(j: i32): f64 {
    return this.components[ComponentField.Count * j + ComponentField.Weight];
  }
  @inline rho(j: i32): f64 {
    return this.components[ComponentField.Count * j + ComponentField.Rho];
  }
  mean(j: i32, row: i32): f64 {
    return this.rowMeans
      ? Doubles.at(this.rowMeans)[row]
      : this.components[ComponentField.Count * j + ComponentField.Mean];
  }
}

export function layOutLitterLaw(ptr: usize, count: i32, components: Doubles, rowMeans: usize, kappa: f64): usize {
  const law = Layout.begin<Law>(ptr);
  law.count = count;
  law.components = components;
  law.rowMeans = rowMeans;
  law.kappa = kappa;
  return Layout.end();
}

function logProbability(x: f64, y: f64, p: f64, rho: f64): f64 {
  return x < 0 || y < 0 ? -Infinity : logBetaBinomial(x, y, p, 1 - p, rho);
}

/** log P(X ≤ x), or log P(X > x), for 0 ≤ x < n. */
function lawLogTail(law: Law, row: i32, x: f64, n: f64, upper: bool): f64 {
  let total: f64 = -Infinity;
  for (let j = 0; j < law.count; j++) {
    const p = law.mean(j, row);
    const rho = law.rho(j);
    const logTail = upper
      ? logBetaBinomialCdf(n - x - 1, x + 1, 1 - p, p, rho)
      : logBetaBinomialCdf(x, n - x, p, 1 - p, rho);
    total = logSum(total, log(law.weight(j)) + logTail);
    if (law.kappa === 0 || total === -Infinity) continue;
    // The sum of the second derivatives telescopes.
    const change =
      exp(logProbability(x, n - x - 2, p, rho) - total) - exp(logProbability(x - 1, n - x - 1, p, rho) - total);
    total += log1p(max((upper ? -0.5 : 0.5) * law.kappa * n * (n - 1) * change, -1));
  }
  return total;
}

/** logit P(X ≤ x) */
function lawLogit(law: Law, row: i32, x: f64, n: f64): f64 {
  if (x < 0 || x >= n) return x < 0 ? -Infinity : Infinity;
  const upper = x >= n * law.mean(0, row);
  const logTail = lawLogTail(law, row, x, n, upper);
  return logTail < -0.1 ? logitOfTail(logTail, upper) : logitOfTail(lawLogTail(law, row, x, n, !upper), !upper);
}

/** The logits of P(X < x) and P(X ≤ x) for each row. */
export function litterCdfs(law: Law, below: Doubles, upTo: Doubles, x: Doubles, n: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    const isKnown = !isNaN(x[i] + n[i] + law.mean(0, i));
    below[i] = isKnown ? lawLogit(law, i, x[i] - 1, n[i]) : NaN;
    upTo[i] = isKnown ? lawLogit(law, i, x[i], n[i]) : NaN;
  }
}

function logLawProbability(law: Law, row: i32, x: f64, n: f64): f64 {
  let total: f64 = -Infinity;
  for (let j = 0; j < law.count; j++) {
    const p = law.mean(j, row);
    const rho = law.rho(j);
    const correction = law.kappa === 0 ? 0 : log1p(max(law.kappa * correlationEffect(x, n - x, p, rho), -1));
    total = logSum(total, log(law.weight(j)) + correction + logProbability(x, n - x, p, rho));
  }
  return total;
}

/** Replaces each number of successes by the log of its probability. */
export function litterLogProbabilities(law: Law, x: Doubles, n: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) x[i] = logLawProbability(law, i, x[i], n[i]);
}

/** Adds each row's probabilities of 0 to n successes, times its weight, to `out`. */
export function addLitterFrequencies(law: Law, out: Doubles, n: Doubles, weights: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    for (let x: f64 = 0; x <= n[i]; x++) out[<i32>x] += weights[i] * exp(logLawProbability(law, i, x, n[i]));
  }
}

/** Each row's chance of belonging to each component, a row at a time. */
export function litterMemberships(law: Law, out: Doubles, x: Doubles, n: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++, out = out.from(law.count)) {
    let top: f64 = -Infinity;
    for (let j = 0; j < law.count; j++) {
      const p = law.mean(j, i);
      out[j] = log(law.weight(j)) + logBetaBinomial(x[i], n[i] - x[i], p, 1 - p, law.rho(j));
      top = max(top, out[j]);
    }
    let sum: f64 = 0;
    for (let j = 0; j < law.count; j++) sum += out[j] = exp(out[j] - top);
    for (let j = 0; j < law.count; j++) out[j] /= sum;
  }
}

function draw(law: Law, row: i32, n: f64, generator: Generator): f64 {
  let u = uniform(generator);
  if (law.kappa !== 0) {
    // No mixing distribution gives these probabilities, so invert the distribution function.
    let low: f64 = 0;
    let high = n;
    while (low < high) {
      const middle = floor((low + high) / 2);
      if (logistic(lawLogit(law, row, middle, n)) < u) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  let j = 0;
  while (j < law.count - 1 && (u -= law.weight(j)) > 0) j++;
  const p = law.mean(j, row);
  return drawBetaBinomial(generator, n, p, 1 - p, law.rho(j));
}

/** Replaces each number of trials by a draw of the successes. */
export function drawLitters(law: Law, n: Doubles, rows: i32, generator: Generator): void {
  for (let i = 0; i < rows; i++) n[i] = isNaN(n[i] + law.mean(0, i)) ? NaN : draw(law, i, n[i], generator);
}
