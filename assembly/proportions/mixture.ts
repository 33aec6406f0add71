// Mixtures of k binomials, of which the first may be a beta-binomial. Parameters are k weights, k means, and then rho.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { addProducts } from '../linalg/product';
import { mirrorLower } from '../linalg/vector';
import { Doubles } from '../memory';
import { exp, Exp } from '../special/exp';
import { log, Log } from '../special/log';
import { Litters } from './litters';
import { logBetaBinomial } from '../families/beta-binomial-probability';
import { binomialShortfall } from '../special/discrete';
import { betaBinomialSlopes } from '../families/rising-slopes';

/** Stands in for a probability of 0, so that the general formulas give the one-sided slopes there. */
const TINY: f64 = 1e-50;
/** Caps the log of the ratio of a component's probability to the mixture's, which is unbounded at a weight of 0. */
const MOST_LOG_RATIO: f64 = 100;

/** The binomial log probabilities of an even number of rows. */
function fillBinomial(out: Doubles, litters: Litters, first: i32, count: i32, mean: f64): void {
  const p = max(mean, TINY);
  const q = max(1 - mean, TINY);
  const successes = litters.successes.from(first);
  const trials = litters.trials.from(first);
  const constants = litters.constants.from(first);
  if (litters.hasManyTrials) {
    for (let i = 0; i < count; i++)
      out[i] = constants[i] - binomialShortfall(successes[i], trials[i] - successes[i], p, q);
    return;
  }
  const logP = V.of(log(p));
  const logQ = V.of(log(q));
  for (let i = 0; i < count; i += 2) {
    const x = successes.pair(i);
    out.setPair(i, V.mulAdd(x, logP, V.mulAdd(V.sub(trials.pair(i), x), logQ, constants.pair(i))));
  }
}

/** Turns the components' log probabilities into ratios to the mixture's, whose log it leaves in `values`. */
function mixRows(litters: Litters, first: i32, count: i32, weights: Doubles, k: i32, columns: Doubles): f64 {
  let logLik = V.of(0);
  for (let i = 0; i < count; i += 2) {
    let top = V.of(-Infinity);
    for (let j = 0; j < k; j++) if (weights[j] > 0) top = f64x2.pmax(top, columns.pair(j * count + i));
    let sum = V.of(0);
    for (let j = 0; j < k; j++) {
      const scaled = Exp.lanes(f64x2.pmin(V.sub(columns.pair(j * count + i), top), V.of(MOST_LOG_RATIO)));
      columns.setPair(j * count + i, scaled);
      sum = V.mulAdd(weights.splat(j), scaled, sum);
    }
    const inverse = V.div(V.of(1), sum);
    for (let j = 0; j < k; j++) columns.setPair(j * count + i, V.mul(columns.pair(j * count + i), inverse));
    const value = V.add(top, Log.lanes(sum));
    litters.values.setPair(first + i, value);
    logLik = V.mulAdd(litters.weights.pair(first + i), value, logLik);
  }
  return V.sum(logLik);
}

// The information is the sum of outer products of the rows' scores, less terms that stay within one component. These
// two functions add those terms and the score, and leave the rows' scores, times the roots of their weights, in `columns`.

function scoreBinomial(
  litters: Litters,
  first: i32,
  count: i32,
  j: i32,
  k: i32,
  size: i32,
  at: Doubles,
  columns: Doubles,
  out: Doubles,
): void {
  const perP = V.of(1 / max(at[k + j], TINY));
  const perQ = V.of(1 / max(1 - at[k + j], TINY));
  let mass = V.of(0);
  let slopes = mass;
  let bends = mass;
  for (let i = 0; i < count; i += 2) {
    const x = litters.successes.pair(first + i);
    const y = V.sub(litters.trials.pair(first + i), x);
    const up = V.mul(x, perP);
    const down = V.mul(y, perQ);
    const slope = V.sub(up, down);
    const own = V.mulAdd(up, V.sub(up, perP), V.mul(down, V.sub(down, perQ)));
    const root = f64x2.sqrt(litters.weights.pair(first + i));
    const ratio = V.mul(root, columns.pair(j * count + i));
    const weighted = V.mul(root, ratio);
    mass = V.add(mass, weighted);
    slopes = V.mulAdd(weighted, slope, slopes);
    bends = V.mulAdd(weighted, V.sub(own, V.mul(V.add(up, up), down)), bends);
    columns.setPair(j * count + i, ratio);
    columns.setPair((k + j) * count + i, V.mul(V.mul(ratio, at.splat(j)), slope));
  }
  const row = out.from((k + j + 1) * size);
  out[j] += V.sum(mass);
  out[k + j] += at[j] * V.sum(slopes);
  row[j] -= V.sum(slopes);
  row[k + j] -= at[j] * V.sum(bends);
}

function scoreBeta(
  litters: Litters,
  first: i32,
  count: i32,
  k: i32,
  at: Doubles,
  columns: Doubles,
  out: Doubles,
): void {
  const last = 2 * k;
  const meanRow = out.from((k + 1) * (last + 1));
  const rhoRow = out.from((last + 1) * (last + 1));
  for (let i = 0; i < count; i++) {
    const x = litters.successes[first + i];
    const slopes = betaBinomialSlopes(x, litters.trials[first + i] - x, at[k], 1 - at[k], at[last]);
    const root = sqrt(litters.weights[first + i]);
    const ratio = root * columns[i];
    const weighted = root * ratio;
    const share = weighted * at[0];
    columns[i] = ratio;
    columns[k * count + i] = ratio * at[0] * slopes.p;
    columns[last * count + i] = ratio * at[0] * slopes.rho;
    out[0] += weighted;
    out[k] += share * slopes.p;
    out[last] += share * slopes.rho;
    meanRow[0] -= weighted * slopes.p;
    meanRow[k] -= share * (slopes.pP + slopes.p * slopes.p);
    rhoRow[0] -= weighted * slopes.rho;
    rhoRow[k] -= share * (slopes.pRho + slopes.p * slopes.rho);
    rhoRow[last] -= share * (slopes.rhoRho + slopes.rho * slopes.rho);
  }
}

export function mixtureScratch(size: i32): i32 {
  return size * BLOCK;
}

/**
 * Σ log(Σ weight·probability) for `size` parameters, whose weights need not sum to 1. `out` gets the score and then the
 * information.
 */
export function mixturePass(litters: Litters, size: i32, columns: Doubles, at: Doubles, out: Doubles): f64 {
  const k = size >> 1;
  const firstBinomial = size & 1;
  out.clear(size * (size + 1));
  let logLik: f64 = 0;
  for (let first = 0; first < litters.rows; first += BLOCK) {
    const count = min(BLOCK, (litters.rows - first + 1) & ~1);
    for (let i = 0; i < count * firstBinomial; i++) {
      const x = litters.successes[first + i];
      columns[i] = logBetaBinomial(x, litters.trials[first + i] - x, at[k], 1 - at[k], at[2 * k]);
    }
    for (let j = firstBinomial; j < k; j++) fillBinomial(columns.from(j * count), litters, first, count, at[k + j]);
    logLik += mixRows(litters, first, count, at, k, columns);
    if (firstBinomial) scoreBeta(litters, first, count, k, at, columns, out);
    for (let j = firstBinomial; j < k; j++) scoreBinomial(litters, first, count, j, k, size, at, columns, out);
    addProducts(out.from(size), size, columns, size, columns, size, count, true);
  }
  mirrorLower(out.from(size), size);
  return logLik;
}

/**
 * log Σ Bin(x; n, p)/P(x) over the litters, where P is the mixture of the last pass. The sum, less the number of
 * litters, is the slope of the log-likelihood as weight moves to a new binomial at p.
 */
export function logMixtureGain(litters: Litters, p: f64): f64 {
  const work = litters.work;
  let top: f64 = -Infinity;
  let sum: f64 = 0;
  for (let first = 0; first < litters.rows; first += BLOCK) {
    const rows = min(BLOCK, litters.rows - first);
    fillBinomial(work, litters, first, (rows + 1) & ~1, p);
    const earlier = top;
    for (let i = 0; i < rows; i++) {
      work[i] -= litters.values[first + i];
      if (work[i] > top) top = work[i];
    }
    if (rows & 1) work[rows] = top;
    let sums = V.of(0);
    for (let i = 0; i < rows; i += 2) {
      sums = V.mulAdd(litters.weights.pair(first + i), Exp.lanes(V.sub(work.pair(i), V.of(top))), sums);
    }
    sum = (first > 0 ? sum * exp(earlier - top) : 0) + V.sum(sums);
  }
  return top + log(sum);
}
