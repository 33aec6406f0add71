// The distribution of a litter under any of the models but the logit-normal: probabilities, tails and draws.
import { Doubles, Layout } from '../memory';
import { beta } from '../random/beta';
import { binomial } from '../random/binomial';
import { Generator, uniform } from '../random/generator';
import { binomialCdf } from '../special/discrete';
import { exp, expm1 } from '../special/exp';
import { betaTail } from '../special/incomplete-beta';
import { log, log1p } from '../special/log';
import { correlationEffect, LEAST_RHO, logBetaBinomial } from './probability';

/** Up to this many trials, adding probabilities is quicker than integrating. */
const MOST_SUMMED: f64 = 2000;
const MOST_NODES: i32 = 1000;

/** A mixture of beta-binomials. Only a lone component may have a kappa, or a mean for each row. */
@unmanaged
class Law {
  count: i32;
  /** The weight, mean and rho of each component. */
  components: Doubles;
  /** An address, which is 0 if there are none. */
  rowMeans: usize;
  kappa: f64;

  mean(j: i32, row: i32): f64 {
    return this.rowMeans ? Doubles.at(this.rowMeans)[row] : this.components[3 * j + 1];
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

function probability(x: f64, y: f64, p: f64, rho: f64): f64 {
  return x < 0 || y < 0 ? 0 : exp(logBetaBinomial(x, y, p, 1 - p, rho));
}

/** P(X ≤ x), by the ratios of neighbouring probabilities. */
function sumDown(x: f64, y: f64, p: f64, rho: f64): f64 {
  let term = probability(x, y, p, rho);
  let sum = term;
  for (; x > 0 && term > 0; x--, y++) {
    term *= (x * ((1 - p) * (1 - rho) + y * rho)) / ((y + 1) * (p * (1 - rho) + (x - 1) * rho));
    sum += term;
  }
  return sum;
}

/** The mean of a tail of Beta(c, d) over Beta(a, b), by the trapezoid rule on the logit scale; the error is below 1e-9. */
function meanTail(a: f64, b: f64, c: f64, d: f64, upper: bool): f64 {
  if (a > b) return meanTail(b, a, d, c, !upper);
  const step = 0.4 * min(sqrt(1 / a + 1 / b), 0.8);
  let sum: f64 = 0;
  let mass: f64 = 0;
  for (let side: f64 = -1; side <= 1; side += 2) {
    for (let node = 0, weight: f64 = 1; node < MOST_NODES && weight > 1e-13; node++) {
      const t = side * (<f64>node + 0.5) * step;
      const odds = (a / b) * exp(t);
      weight = exp(a * t - (a + b) * log1p((a / (a + b)) * expm1(t)));
      sum += weight * betaTail(odds / (1 + odds), 1 / (1 + odds), c, d, upper);
      mass += weight;
    }
  }
  return sum / mass;
}

function betaBinomialCdf(x: f64, y: f64, p: f64, rho: f64): f64 {
  if (rho < LEAST_RHO || p === 0 || p === 1) return binomialCdf(x, x + y, p);
  if (x + y <= MOST_SUMMED) return x < (x + y) * p ? sumDown(x, y, p, rho) : 1 - sumDown(y - 1, x + 1, 1 - p, rho);
  // X ≤ x when the litter's chance is below a Beta(x + 1, y) threshold. Integrate over the narrower of the two.
  const a = (p * (1 - rho)) / rho;
  const b = ((1 - p) * (1 - rho)) / rho;
  return 1 / a + 1 / b < 1 / (x + 1) + 1 / y ? meanTail(a, b, x + 1, y, true) : meanTail(x + 1, y, a, b, false);
}

function lawCdf(law: Law, row: i32, x: f64, n: f64): f64 {
  if (x < 0 || x >= n) return x < 0 ? 0 : 1;
  let sum: f64 = 0;
  for (let j = 0; j < law.count; j++) {
    const p = law.mean(j, row);
    const rho = law.components[3 * j + 2];
    sum += law.components[3 * j] * betaBinomialCdf(x, n - x, p, rho);
    if (law.kappa === 0) continue;
    // The sum of the second derivatives telescopes.
    sum += 0.5 * law.kappa * n * (n - 1) * (probability(x, n - x - 2, p, rho) - probability(x - 1, n - x - 1, p, rho));
  }
  return min(max(sum, 0), 1);
}

/** P(X < x) and P(X ≤ x) for each row. */
export function litterCdfs(law: Law, below: Doubles, upTo: Doubles, x: Doubles, n: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    const isKnown = !isNaN(x[i] + n[i] + law.mean(0, i));
    below[i] = isKnown ? lawCdf(law, i, x[i] - 1, n[i]) : NaN;
    upTo[i] = isKnown ? lawCdf(law, i, x[i], n[i]) : NaN;
  }
}

/** Adds each row's probabilities of 0 to n successes, times its weight, to `out`. */
export function addLitterFrequencies(law: Law, out: Doubles, n: Doubles, weights: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < law.count; j++) {
      const p = law.mean(j, i);
      const rho = law.components[3 * j + 2];
      for (let x: f64 = 0; x <= n[i]; x++) {
        const factor = law.kappa === 0 ? 1 : max(1 + law.kappa * correlationEffect(x, n[i] - x, p, rho), 0);
        out[<i32>x] += weights[i] * law.components[3 * j] * factor * probability(x, n[i] - x, p, rho);
      }
    }
  }
}

/** Each row's chance of belonging to each component, a row at a time. */
export function litterMemberships(law: Law, out: Doubles, x: Doubles, n: Doubles, rows: i32): void {
  for (let i = 0; i < rows; i++, out = out.from(law.count)) {
    let top: f64 = -Infinity;
    for (let j = 0; j < law.count; j++) {
      const p = law.mean(j, i);
      out[j] = log(law.components[3 * j]) + logBetaBinomial(x[i], n[i] - x[i], p, 1 - p, law.components[3 * j + 2]);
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
      if (lawCdf(law, row, middle, n) < u) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  let j = 0;
  while (j < law.count - 1 && (u -= law.components[3 * j]) > 0) j++;
  const p = law.mean(j, row);
  const rho = law.components[3 * j + 2];
  const isFixed = rho < LEAST_RHO || p === 0 || p === 1;
  return binomial(generator, n, isFixed ? p : beta(generator, (p * (1 - rho)) / rho, ((1 - p) * (1 - rho)) / rho));
}

/** Replaces each number of trials by a draw of the successes. */
export function drawLitters(law: Law, n: Doubles, rows: i32, generator: Generator): void {
  for (let i = 0; i < rows; i++) n[i] = isNaN(n[i] + law.mean(0, i)) ? NaN : draw(law, i, n[i], generator);
}
