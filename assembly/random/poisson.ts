import { V } from '../lanes';
import { exp } from '../special/exp';
import { logGammaFactor } from '../special/incomplete-gamma';
import { logFactorial } from '../special/lgamma';
import { Log, log } from '../special/log';
import { Generator, MOST_TRIES, uniform } from './generator';

/** Inversion, by a search up from 0. */
function search(g: Generator, mean: f64): f64 {
  let mass = exp(-mean);
  let left = uniform(g) - mass;
  let k: f64 = 0;
  while (left > 0 && mass > 1e-17) {
    mass *= mean / ++k;
    left -= mass;
  }
  return k;
}

function isBelowMass(height: f64, k: f64, mean: f64): bool {
  // The plain formula loses about 1e-16·k·log k.
  if (k > 1e5) return log(height * k) <= logGammaFactor(mean, k);
  const logs = Log.lanes(V.pair(height, mean));
  return V.first(logs) <= k * V.second(logs) - mean - logFactorial(k);
}

/** Transformed rejection with a squeeze (PTRS), with the constants of Hörmann (1993), for a mean of 10 or more. */
function reject(g: Generator, mean: f64): f64 {
  const b = 0.931 + 2.53 * sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  // Set aside, so that a huge mean does not round the fraction away.
  const whole = floor(mean);
  for (let i = 0; i < MOST_TRIES; i++) {
    const u = inline.always(uniform(g)) - 0.5;
    const v = inline.always(uniform(g));
    const edge = 0.5 - abs(u);
    const k = whole + floor(((2 * a) / edge + b) * u + (mean - whole + 0.43));
    if (edge >= 0.07 && (0.9277 - v) * (b - 2) >= 3.6224) return k;
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    if (isBelowMass((v * (1.1239 + 1.1328 / (b - 3.4))) / (a / (edge * edge) + b), k, mean)) return k;
  }
  return whole;
}

/** An infinite or NaN mean is returned as it is. */
export function poisson(g: Generator, mean: f64): f64 {
  if (!(mean < Infinity)) return mean;
  if (mean < 0) return NaN;
  return mean < 10 ? search(g, mean) : reject(g, mean);
}
