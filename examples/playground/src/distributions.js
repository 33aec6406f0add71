// Summaries of weighted samples, small enough to plot.
import { createRandom } from 'tallyfit/math';

/** @typedef {{ value: number, weight: number }} Weighted */

const MOST_BINS = 14;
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

/** @param {number} value @returns {number} */
const tidy = (value) => +value.toPrecision(12);
/** 1, 2, 5, 10, 20 and so on, from below one value to above another. @param {number} least @param {number} most @returns {number[]} */
function roundNumbers(least, most) {
  const first = Math.floor(Math.log10(least));
  const decades = Array.from({ length: Math.ceil(Math.log10(most)) - first + 1 }, (_, i) => 10 ** (first + i));
  return decades.flatMap((decade) => [1, 2, 5].map((digit) => tidy(digit * decade)));
}

/** The upper ends of all bins but the last. They widen along a long tail. @param {Weighted[]} sample @param {boolean} isWhole @returns {number[]} */
function cutsOf(sample, isWhole) {
  const [least, median, most] = quantiles(sample, [0.002, 0.5, 0.998]);
  if (least === most) return [most];
  if (least > 0 && most > MOST_BINS * median) {
    return roundNumbers(least, most)
      .filter((cut) => cut >= least && cut < most)
      .slice(-MOST_BINS);
  }
  const narrowest = Math.max((most - least) / MOST_BINS, isWhole ? 1 : 0);
  const width = roundNumbers(narrowest, narrowest).find((step) => step >= narrowest);
  const first = Math.ceil(least / width);
  return Array.from({ length: Math.max(Math.ceil(most / width) - first, 1) }, (_, i) => tidy((first + i) * width));
}

/**
 * Both samples' weights in the same bins. The bins at the ends hold all that lies beyond, and the zeros of a count or an
 * amount have a bin to themselves.
 * @param {Weighted[]} observed @param {Weighted[]} expected
 * @returns {{ label: string, observed: number, expected: number }[]}
 */
export function histogram(observed, expected) {
  if (observed.length === 0 || expected.length === 0) return [];
  const both = [...observed, ...expected].filter(({ value }) => Number.isFinite(value));
  const isWhole = both.every(({ value }) => Number.isInteger(value));
  const hasZeroBin = both.every(({ value }) => value >= 0) && both.some(({ value }) => value === 0);
  const rest = observed.filter(({ value }) => !hasZeroBin || value > 0);
  const cuts = [...(hasZeroBin ? [0] : []), ...(rest.length > 0 ? cutsOf(rest, isWhole) : [])];
  const labelOf = (to, i) => {
    if (i === 0) return hasZeroBin ? '0' : `≤ ${to}`;
    const from = cuts[i - 1] + (isWhole ? 1 : 0);
    return from === to ? `${to}` : `${from}${from < 0 ? ' to ' : '–'}${to}`;
  };
  const bins = [...cuts.map(labelOf), `> ${cuts.at(-1)}`].map((label) => ({ label, observed: 0, expected: 0 }));
  for (const [key, sample] of Object.entries({ observed, expected })) {
    for (const { value, weight } of sample) bins.at(cuts.findIndex((cut) => value <= cut))[key] += weight;
  }
  return bins;
}

/** Many draws, in order, stand in for the normal quantile function: to a plot's precision they are the same. */
const NORMAL = createRandom().normal(200_000).sort();

/** @param {number} share @returns {number} */
const normalQuantile = (share) => NORMAL[Math.min(Math.floor(share * NORMAL.length), NORMAL.length - 1)];

const ENVELOPE_DRAWS = 1000;
/** By the size of the sample, as most responses of a fit have the same. @type {Map<number, object[]>} */
const envelopes = new Map();

/**
 * Where some of the ordered values of a standard normal sample lie, 95 times in 100. The kth of n uniform values is
 * Beta(k, n + 1 − k), which is a ratio of gammas.
 * @param {number} size @returns {{ share: number, normal: number, lower: number, upper: number }[]}
 */
function envelope(size) {
  const random = createRandom();
  const count = Math.min(size, MOST_QUANTILES);
  return Array.from({ length: count }, (_, i) => {
    const rank = 1 + Math.round((i * (size - 1)) / Math.max(count - 1, 1));
    const [below, above] = [rank, size + 1 - rank].map((shape) => random.gamma(ENVELOPE_DRAWS, { shape, rate: 1 }));
    const draws = below.map((value, j) => value / (value + above[j])).sort();
    const [lower, upper] = [0.025, 0.975].map((tail) => normalQuantile(draws[Math.round(tail * ENVELOPE_DRAWS)]));
    const share = (rank - 0.5) / size;
    return { share, normal: normalQuantile(share), lower, upper };
  });
}

/** @param {Weighted[]} sample @returns {{ normal: number, residual: number, lower: number, upper: number }[]} */
export function normalQuantilePairs(sample) {
  const size = Math.round(totalWeight(sample));
  if (size === 0) return [];
  if (!envelopes.has(size)) envelopes.set(size, envelope(size));
  const band = envelopes.get(size);
  return quantiles(
    sample,
    band.map(({ share }) => share),
  ).map((residual, i) => ({ ...band[i], residual }));
}
