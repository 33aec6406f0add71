import { exp } from '../special/exp';
import { exponential } from './exponential';
import { gamma } from './gamma';
import { Generator } from './generator';

/** X/(X + Y) for gamma draws X and Y. */
export function beta(g: Generator, a: f64, b: f64): f64 {
  const x = gamma(g, a < 1 ? a + 1 : a);
  const y = gamma(g, b < 1 ? b + 1 : b);
  if (a >= 1 && b >= 1) return (0.5 * x) / (0.5 * x + 0.5 * y);
  // The factors U^(1/shape) of small shapes can both underflow, so only their ratio is formed.
  const least = min(a, b);
  const shrinkX = a < 1 ? exponential(g) * (least / a) : 0;
  const shrinkY = b < 1 ? exponential(g) * (least / b) : 0;
  const shrink = exp(-abs(shrinkX - shrinkY) / least);
  return shrinkX > shrinkY ? (x * shrink) / (x * shrink + y) : x / (x + y * shrink);
}
