// The response families, given their linear predictor η. `size` is the number of trials for binomial, the shape for
// gamma, and the standard deviation for gaussian and lognormal.
import { Doubles } from '../memory';
import { binomial } from '../random/binomial';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { normal } from '../random/normal';
import { poisson } from '../random/poisson';
import { binomialCdf, poissonCdf } from '../special/discrete';
import { exp } from '../special/exp';
import { gammaCdf } from '../special/incomplete-gamma';
import { stirlingError } from '../special/lgamma';
import { log } from '../special/log';
import { normalCdf } from '../special/normal';

/** FAMILY_CODES in src/regression/family.ts has the same numbers. */
export enum Family {
  Gaussian,
  Lognormal,
  Poisson,
  Binomial,
  Gamma,
}

export const LOG_TWO_PI: f64 = 1.8378770664093453;

/** The log of the Poisson probability of y at mean y, without the cancellation of y·log y − y − log y!. */
export function saturatedLogLik(y: f64): f64 {
  return y > 0 ? -0.5 * (LOG_TWO_PI + log(y)) - stirlingError(y) : 0;
}

function logistic(eta: f64): f64 {
  return 1 / (1 + exp(-eta));
}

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

/** P(Y ≤ y) */
export function familyCdf(family: i32, y: f64, eta: f64, size: f64): f64 {
  if (family === Family.Poisson) return poissonCdf(y, exp(eta));
  if (family === Family.Binomial) return binomialCdf(y, size, logistic(eta));
  if (family === Family.Gamma) return gammaCdf(y * size * exp(-eta), size, false);
  return normalCdf(((family === Family.Gaussian ? y : log(y)) - eta) / size);
}

export function isDiscrete(family: i32): bool {
  return family === Family.Poisson || family === Family.Binomial;
}
