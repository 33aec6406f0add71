import { Doubles } from '../memory';
import { fillBeta, fillGamma } from '../random/arrays';
import { Generator, uniform } from '../random/generator';

const PART = 5;

function drawEffect(generator: Generator, scratch: Doubles, mean: f64, size: f64, isBeta: bool): f64 {
  if (size === Infinity) return mean;
  if (isBeta) fillBeta(generator, scratch, 1, size * mean, size * (1 - mean));
  else fillGamma(generator, scratch, 1, size, size / mean);
  return scratch[0];
}

/** Adds to each of the totals a draw of factor·intensity/mark, from a mixture laid out as for `effectRatioCdf`. */
export function addEffectRatios(
  generator: Generator,
  totals: Doubles,
  draws: i32,
  factor: f64,
  parts: Doubles,
  count: i32,
  overBeta: bool,
  scratch: Doubles,
): void {
  let mass: f64 = 0;
  for (let k = 0; k < count; k++) mass += parts[PART * k];
  for (let i = 0; i < draws; i++) {
    let left = mass * uniform(generator);
    let at = 0;
    for (; at < PART * (count - 1) && left >= parts[at]; at += PART) left -= parts[at];
    const intensity = drawEffect(generator, scratch, parts[at + 1], parts[at + 2], false);
    if (intensity > 0)
      totals[i] += (factor * intensity) / drawEffect(generator, scratch, parts[at + 3], parts[at + 4], overBeta);
  }
}
