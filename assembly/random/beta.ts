import { V } from '../lanes';
import { Exp, exp } from '../special/exp';
import { exponential } from './exponential';
import { gamma } from './gamma';
import { Generator, MOST_TRIES } from './generator';

/** Jöhnk's method for shapes up to 1: X/(X + Y) for X = U^(1/a) and Y = V^(1/b), given that X + Y ≤ 1. */
function fromPowers(g: Generator, a: f64, b: f64): f64 {
  for (let i = 0; i < MOST_TRIES; i++) {
    const first = inline.always(exponential(g));
    const second = inline.always(exponential(g));
    const powers = Exp.lanes(V.div(V.pair(first, second), V.pair(-a, -b)));
    const sum = V.sum(powers);
    if (sum > 1) continue;
    if (V.first(powers) > 1e-300 && V.second(powers) > 1e-300) return V.first(powers) / sum;
    // The powers underflow long before their ratio does.
    const least = min(a, b);
    return 1 / (1 + exp((first * (least / a) - second * (least / b)) / least));
  }
  return a / (a + b);
}

export function beta(g: Generator, a: f64, b: f64): f64 {
  if (max(a, b) <= 1) return fromPowers(g, a, b);
  const x = 0.5 * gamma(g, a); // halved, so that the sum cannot overflow
  return x / (x + 0.5 * gamma(g, b));
}
