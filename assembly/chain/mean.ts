// The mean of the weight in tilt.ts: summed over all paths that matter where they are few, and else sampled.
import { Vector } from '../linalg/vector';
import { Doubles, Ints, Layout } from '../memory';
import { Generator, seedGenerator } from '../random/generator';
import { logPoisson } from '../special/discrete';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { drawPaths, PATHS } from './paths';
import { Chain, chooseTilts, followRates, setCount, tiltedRate } from './tilt';

const MOST_TERMS: i32 = 40000;
/** A sum ends at a path with less than this log probability, that also added next to nothing. */
const LEAST_LOG_MASS: f64 = -30;
const BATCH: i32 = 1024;
const MOST_DRAWS: i32 = 16 * BATCH;
/** Relative standard errors: the one that ends the sampling, and the largest that is reported. */
const AIMED_ERROR: f64 = 0.002;
const MOST_ERROR: f64 = 0.02;
/** Logs of means. An unbiased estimate this far past the largest double, exp(709.8), leaves no doubt. */
const OVERFLOWED: f64 = 750;
const FAR_FROM_OVERFLOW: f64 = 100;

export function layOutChainMean(ptr: usize, m: i32, slopes: Doubles, hasSlopes: bool): usize {
  const chain = Layout.begin<Chain>(ptr);
  chain.m = m;
  chain.moments = hasSlopes ? Layout.doubles((m + 1) * (m + 1)).ptr : 0;
  chain.slopes = slopes;
  chain.eta = Layout.doubles(m);
  chain.tilts = Layout.doubles(m);
  chain.counts = Layout.doubles(m);
  chain.rates = Layout.doubles(m);
  chain.work = Layout.doubles(4 * m);
  chain.pathCounts = Layout.doubles(m * PATHS);
  chain.pathRates = Layout.doubles(m * PATHS);
  chain.logWeights = Layout.doubles(PATHS);
  chain.present = Layout.ints(m);
  return Layout.end();
}

function clearSums(chain: Chain): void {
  chain.total = chain.squares = 0;
  chain.shift = -f64.MAX_VALUE;
  if (chain.moments) Doubles.at(chain.moments).clear((chain.m + 1) * (chain.m + 1));
}

/** Adds the current path to the sums, and returns its share of the total. */
function addPath(chain: Chain, logWeight: f64): f64 {
  const m = chain.m;
  logWeight = min(logWeight, f64.MAX_VALUE);
  if (logWeight > chain.shift) {
    const factor = exp(chain.shift - logWeight);
    chain.shift = logWeight;
    chain.total *= factor;
    chain.blockTotal *= factor;
    chain.squares *= factor * factor;
    for (let i = 0; chain.moments && i < (m + 1) * (m + 1); i++) Doubles.at(chain.moments)[i] *= factor;
  }
  const weight = exp(logWeight - chain.shift);
  // NaN comes of a rate that overflowed, on a path that a finite mean gives no weight.
  if (!(weight > 0)) return 0;
  chain.total += weight;
  chain.blockTotal += weight;
  for (let j = 0; chain.moments && j <= m; j++) {
    const row = Doubles.at(chain.moments).from(j * (m + 1));
    const score = weight * (j < m ? chain.counts[j] - chain.rates[j] : 1);
    row[0] += score;
    Vector.addScaled(row.from(1), score, chain.counts, j);
  }
  return weight / chain.total;
}

/** Adds the paths that continue the counts before j, outward from the likeliest. Returns about their share. */
function sumPaths(chain: Chain, j: i32, logMass: f64, logWeight: f64): f64 {
  chain.termsLeft--;
  const rate = tiltedRate(chain, chain.tilts, j);
  if (j === chain.m - 1) return addPath(chain, logMass + logWeight + setCount(chain, chain.tilts, j, rate, rate));
  let share: f64 = 0;
  for (let step: f64 = 1; step >= -1 && rate < Infinity; step -= 2) {
    for (let y = floor(rate) + min(step, 0); y >= 0 && chain.termsLeft > 0; y += step) {
      const mass = logMass + logPoisson(y, rate);
      const added = sumPaths(chain, j + 1, mass, logWeight + setCount(chain, chain.tilts, j, y, rate));
      share += added;
      if (!(mass > LEAST_LOG_MASS || added > 1e-13)) break;
    }
  }
  return share;
}

/** Returns whether the paths were few enough. */
function sumAll(chain: Chain): bool {
  followRates(chain, chain.tilts);
  let paths: f64 = 1;
  for (let j = 0; j < chain.m - 1; j++) paths *= 6 + 12 * sqrt(chain.counts[j]);
  if (!(paths < <f64>MOST_TERMS)) return false;
  clearSums(chain);
  chain.termsLeft = MOST_TERMS;
  sumPaths(chain, 0, 0, 0);
  return chain.termsLeft > 0;
}

/** Adds a block of paths. The blocks are independent, and the paths within one are not. */
function addBlock(chain: Chain, generator: Generator): void {
  drawPaths(chain, generator);
  chain.blockTotal = 0;
  for (let i = 0; i < PATHS; i++) {
    for (let j = 0; chain.moments && j < chain.m; j++) {
      chain.counts[j] = chain.pathCounts[j * PATHS + i];
      chain.rates[j] = chain.pathRates[j * PATHS + i];
    }
    addPath(chain, chain.logWeights[i]);
  }
  chain.squares += chain.blockTotal * chain.blockTotal;
}

/** Returns the log of the mean, or NaN if it is too uncertain. */
function sample(chain: Chain, generator: Generator, eta: f64): f64 {
  clearSums(chain);
  let error: f64 = 1;
  let logMean: f64 = NaN;
  for (let draws = BATCH; draws <= MOST_DRAWS && !(error < AIMED_ERROR); draws += BATCH) {
    for (let i = 0; i < BATCH; i += PATHS) addBlock(chain, generator);
    const blocks = <f64>(draws / PATHS);
    error = sqrt(max(((blocks * chain.squares) / (chain.total * chain.total) - 1) / (blocks - 1), 0));
    logMean = eta + chain.shift + log(chain.total / <f64>draws);
    if (logMean > OVERFLOWED) return logMean;
    // At best the error falls in proportion to the draws, when one block has outweighed the rest.
    if (error * draws > 2 * MOST_ERROR * MOST_DRAWS && logMean < FAR_FROM_OVERFLOW) break;
  }
  return error < MOST_ERROR ? logMean : NaN;
}

function logMeanAt(chain: Chain, etas: Ints, row: i32, generator: Generator): f64 {
  const m = chain.m;
  const eta = etas.doubles(m)[row];
  let sum = eta;
  for (let j = 0; j < m; j++) sum += chain.eta[j] = etas.doubles(j)[row];
  if (isNaN(sum) || eta === -Infinity) return sum;
  chooseTilts(chain);
  return sumAll(chain) ? eta + chain.shift + log(chain.total) : sample(chain, generator, eta);
}

/**
 * `etas` lists the columns of the m ≥ 1 drivers' linear predictors, and then the response's, which becomes the log of
 * its mean. With slopes, `gradient` lists columns for that log's slopes: for each of those responses, in its linear
 * predictor and then in its coefficient of each earlier driver. A slope beyond `most` is NaN.
 */
export function chainLogMeans(
  chain: Chain,
  etas: Ints,
  rows: i32,
  generator: Generator,
  seed: f64,
  gradient: Ints,
  most: f64,
): void {
  const m = chain.m;
  for (let row = 0; row < rows; row++) {
    // Each row gets the same draws, so that its mean does not depend on which other rows are asked for.
    seedGenerator(generator, seed, m);
    const logMean = logMeanAt(chain, etas, row, generator);
    etas.doubles(m)[row] = logMean;
    for (let j = 0, column = 0; chain.moments && j <= m; j++) {
      for (let i = 0; i <= j; i++) {
        const slope = Doubles.at(chain.moments)[j * (m + 1) + i] / chain.total;
        gradient.doubles(column++)[row] = isFinite(logMean) && abs(slope) <= most ? slope : NaN;
      }
    }
  }
}
