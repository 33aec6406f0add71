// Summaries of weighted samples, small enough to plot.
import { createRandom } from 'tallyfit/math';

/** @typedef {{ value: number, weight: number }} Weighted */

const MOST_BINS = 30;
const MOST_QUANTILES = 300;

/** @param {Weighted[]} sample @returns {number} */
const totalWeight = (sample) => sample.reduce((sum, { weight }) => sum + weight, 0);

/** @param {Weighted[]} sample @param {number[]} shares In rising order. @returns {number[]} */
function quantiles(sample, shares) {
  const sorted = sample.toSorted((a, b) => a.value - b.value);
  const total = totalWeight(sorted);
  let [i, upTo] = [0, sorted[0].weight];
  return shares.map((share) => {
    while (upTo < share * total && i + 1 < sorted.length) upTo += sorted[++i].weight;
    return sorted[i].value;
  });
}

/**
 * Both samples' weights in the same bins. The bins at the ends hold all that lies beyond.
 * @param {Weighted[]} observed @param {Weighted[]} expected
 * @returns {{ from: number, to: number, observed: number, expected: number }[]}
 */
export function histogram(observed, expected) {
  if (observed.length === 0 || expected.length === 0) return [];
  const [least, most] = quantiles([...observed, ...expected], [0.002, 0.998]);
  const isWhole = observed.every(({ value }) => Number.isInteger(value));
  const width = (isWhole ? Math.ceil((most - least + 1) / MOST_BINS) : (most - least) / MOST_BINS) || 1;
  const start = isWhole ? Math.floor(least) - 0.5 : least;
  const count = Math.max(Math.ceil((most - start) / width - 1e-9), 1);
  const bins = Array.from({ length: count }, (_, i) => ({
    from: start + i * width,
    to: start + (i + 1) * width,
    observed: 0,
    expected: 0,
  }));
  for (const [key, sample] of Object.entries({ observed, expected })) {
    for (const { value, weight } of sample)
      bins[Math.max(Math.min(Math.floor((value - start) / width), count - 1), 0)][key] += weight;
  }
  return bins;
}

/** Many draws, in order, stand in for the normal quantile function: to a plot's precision they are the same. */
const NORMAL = createRandom().normal(200_000).sort();

/** @param {Weighted[]} sample @returns {{ normal: number, residual: number }[]} */
export function normalQuantilePairs(sample) {
  const count = Math.min(Math.round(totalWeight(sample)), MOST_QUANTILES);
  if (count === 0) return [];
  const shares = Array.from({ length: count }, (_, i) => (i + 0.5) / count);
  return quantiles(sample, shares).map((residual, i) => ({
    normal: NORMAL[Math.floor(shares[i] * NORMAL.length)],
    residual,
  }));
}
