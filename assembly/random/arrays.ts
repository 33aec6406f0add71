// Many draws with the same parameters.
import { Doubles } from '../memory';
import { beta } from './beta';
import { binomial } from './binomial';
import { gamma } from './gamma';
import { Generator } from './generator';
import { multinomial } from './multinomial';
import { multivariateT } from './multivariate-t';
import { normal } from './normal';
import { poisson } from './poisson';

export function fillScaledNormal(g: Generator, out: Doubles, count: i32, mean: f64, sd: f64): void {
  for (let i = 0; i < count; i++) out[i] = mean + sd * inline.always(normal(g));
}

export function fillGamma(g: Generator, out: Doubles, count: i32, shape: f64, rate: f64): void {
  for (let i = 0; i < count; i++) out[i] = gamma(g, shape) / rate;
}

export function fillBeta(g: Generator, out: Doubles, count: i32, a: f64, b: f64): void {
  for (let i = 0; i < count; i++) out[i] = beta(g, a, b);
}

export function fillPoisson(g: Generator, out: Doubles, count: i32, mean: f64): void {
  for (let i = 0; i < count; i++) out[i] = poisson(g, mean);
}

export function fillBinomial(g: Generator, out: Doubles, count: i32, n: f64, p: f64): void {
  for (let i = 0; i < count; i++) out[i] = binomial(g, n, p);
}

export function fillMultinomial(g: Generator, out: Doubles, count: i32, n: f64, probabilities: Doubles, k: i32): void {
  for (let i = 0; i < count; i++) multinomial(g, n, probabilities, k, out.from(i * k));
}

export function fillMultivariateT(
  g: Generator,
  out: Doubles,
  count: i32,
  df: f64,
  location: Doubles,
  factor: Doubles,
  k: i32,
): void {
  for (let i = 0; i < count; i++) multivariateT(g, df, location, factor, k, out.from(i * k));
}
