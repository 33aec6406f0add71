import { Doubles } from '../memory';
import { binomial } from './binomial';
import { Generator } from './generator';

/** Shares n trials among k classes, as a chain of binomials. The probabilities need not sum to 1. */
export function multinomial(g: Generator, n: f64, probabilities: Doubles, k: i32, out: Doubles): void {
  // Summing what remains from the end, instead of subtracting, leaves no trials for a class of probability 0.
  let remaining: f64 = 0;
  for (let j = k - 1; j >= 0; j--) out[j] = remaining += probabilities[j];
  for (let j = 0; j < k; j++) {
    out[j] = n > 0 ? binomial(g, n, probabilities[j] / out[j]) : n;
    n -= out[j];
  }
}
