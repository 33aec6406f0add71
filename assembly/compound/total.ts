import { Doubles } from '../memory';
import { fillBeta, fillGamma } from '../random/arrays';
import { Generator, uniform } from '../random/generator';
import { Part } from './quantities';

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
  for (let k = 0; k < count; k++) mass += parts[Part.Count * k + Part.Chance];
  for (let i = 0; i < draws; i++) {
    let left = mass * uniform(generator);
    let at = 0;
    for (; at < Part.Count * (count - 1) && left >= parts[at + Part.Chance]; at += Part.Count)
      left -= parts[at + Part.Chance];
    const intensity = drawEffect(
      generator,
      scratch,
      parts[at + Part.IntensityMean],
      parts[at + Part.IntensityShape],
      false,
    );
    if (intensity > 0)
      totals[i] +=
        (factor * intensity) /
        drawEffect(generator, scratch, parts[at + Part.MarkMean], parts[at + Part.MarkShape], overBeta);
  }
}
