import { Doubles } from '../memory';
import { logGammaFactor } from './incomplete-gamma';
import { HALF_LOG_TWO_PI, stirlingError } from './lgamma';
import { halfDeviance, log } from './log';

export function logPoisson(k: f64, mean: f64): f64 {
  return k === 0 ? -mean : logGammaFactor(mean, k) - log(k);
}

const TABULATED = 256;
/** Filled as it is needed. The first entry is −0, so that no filled one has the bits of an empty one. */
const SATURATED = memory.data(TABULATED * 8, 16);

function computeSaturated(y: f64, k: i32): f64 {
  const value = y > 0 ? -HALF_LOG_TWO_PI - 0.5 * log(y) - stirlingError(y) : -0.0;
  if (<f64>k === y) Doubles.at(SATURATED)[k] = value;
  return value;
}

/** The log of the Poisson probability of y at mean y, without the cancellation of y·log y − y − log y!. */
export function saturatedLogLik(y: f64): f64 {
  const k = (<i32>y) & (TABULATED - 1);
  const known = Doubles.at(SATURATED)[k];
  return <f64>k === y && reinterpret<i64>(known) !== 0 ? known : computeSaturated(y, k);
}

// These are of x successes and y failures. They take both p and q = 1 − p, as the smaller may be known better.

/** The binomial log probability at p = x/n. */
export function saturatedBinomial(x: f64, y: f64): f64 {
  return saturatedLogLik(x) + saturatedLogLik(y) - saturatedLogLik(x + y);
}

/** How far the binomial log probability lies below that. */
export function binomialShortfall(x: f64, y: f64, p: f64, q: f64): f64 {
  const n = x + y;
  const excess = y * p - x * q;
  return (x > 0 ? halfDeviance(x, n * p, excess) : n * p) + (y > 0 ? halfDeviance(y, n * q, -excess) : n * q);
}

export function logBinomial(x: f64, y: f64, p: f64, q: f64): f64 {
  return saturatedBinomial(x, y) - binomialShortfall(x, y, p, q);
}
