// The response families, given their linear predictor η. `size` is the number of trials for binomial, the shape for
// gamma, and the standard deviation for gaussian and lognormal.
import { Doubles } from '../memory';
import { binomial } from '../random/binomial';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { normal } from '../random/normal';
import { poisson } from '../random/poisson';
import { exp } from '../special/exp';
import { logBetaCdfAtLogit } from '../special/incomplete-beta';
import { logGammaCdfAtLog } from '../special/incomplete-gamma';
import { log } from '../special/log';
import { logistic } from '../special/log-scale';
import { logNormalCdf } from '../special/normal';

/** FAMILY_CODES in src/regression/family.ts has the same numbers. */
export enum Family {
  Gaussian,
  Lognormal,
  Poisson,
  Binomial,
  Gamma,
}

export const LOG_TWO_PI: f64 = 1.8378770664093453;

/** Replaces each η by the response's mean. For lognormal, η must already include half the variance. */
export function inverseLink(eta: Doubles, family: i32, size: Doubles, rows: i32): void {
  if (family === Family.Gaussian) return;
  for (let i = 0; i < rows; i++) eta[i] = family === Family.Binomial ? size[i] * logistic(eta[i]) : exp(eta[i]);
}

function draw(generator: Generator, family: i32, eta: f64, size: f64): f64 {
  if (isNaN(eta) || isNaN(size)) return NaN;
  if (family === Family.Poisson) return poisson(generator, exp(eta));
  if (family === Family.Binomial) return binomial(generator, size, logistic(eta));
  // A tiny shape underflows to 0, which is outside the family's range.
  if (family === Family.Gamma) return max((gamma(generator, size) * exp(eta)) / size, 1e-300);
  const value = eta + size * normal(generator);
  return family === Family.Gaussian ? value : exp(value);
}

/** Replaces each η by a draw of the response. */
export function drawResponses(eta: Doubles, family: i32, size: Doubles, rows: i32, generator: Generator): void {
  for (let i = 0; i < rows; i++) eta[i] = draw(generator, family, eta[i], size[i]);
}

/** log P(Y ≤ y), or log P(Y > y). The first falls as η grows. */
export function familyLogTail(family: i32, y: f64, eta: f64, size: f64, upper: bool): f64 {
  if (family !== Family.Gaussian && y < 0) return upper ? 0 : -Infinity;
  if (family === Family.Poisson) return logGammaCdfAtLog(eta, floor(y) + 1, !upper);
  if (family === Family.Binomial) {
    if (y >= size) return upper ? -Infinity : 0;
    return logBetaCdfAtLogit(eta, floor(y) + 1, size - floor(y), !upper);
  }
  if (family === Family.Gamma) return logGammaCdfAtLog(log(y) + log(size) - eta, size, upper);
  const z = ((family === Family.Gaussian ? y : log(y)) - eta) / size;
  return logNormalCdf(upper ? -z : z);
}

export function isDiscrete(family: i32): bool {
  return family === Family.Poisson || family === Family.Binomial;
}
