import { createRandom } from '../../../src/math/index.js';

export const SPECIES = ['a', 'b', 'c', 'd', 'e', 'f'];

/** Counts of six species, a size and a grade, which share one factor. */
export function drawCommunity(rows = 60, seed = 4) {
  const random = createRandom({ seed });
  const [x, u] = [[...random.normal(rows, { mean: 3 })], [...random.normal(rows)]];
  const noise = (sd) => random.normal(1, { sd })[0];
  const counts = (j) =>
    u.map(
      (score, row) => random.poisson(1, { mean: Math.exp(0.3 * x[row] + (1.2 - 0.4 * j) * score + noise(0.5)) })[0],
    );
  return {
    ...Object.fromEntries(SPECIES.map((name, j) => [name, counts(j)])),
    x,
    size: u.map((score) => 10 * (score + noise(1))),
    grade: u.map((score, row) => Math.min(Math.max(Math.round(score + x[row] / 2 + noise(1)), 0), 3)),
  };
}
