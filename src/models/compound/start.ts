// Starting values, from moment estimates within each stratum.
import { digamma, logit } from '../../numeric/special.js';
import type { Marks } from './settings.js';
import type { Totals } from './survey.js';

/** From the share of zeros or, where there is none, from the catches' variance. */
function roughClumps({ samples, positives, effort, total, squares }: Totals, marks: Marks, shape: number): number {
  let clumps = Math.max(-samples * Math.log1p(-positives / (samples + 0.5)), positives);
  if (positives === samples && samples > 2) {
    const unevenness = Math.max(((squares / total) * effort) / total - 1, 1e-12);
    clumps = Math.max(((samples - 1) * (1 + 1 / shape)) / unevenness || 0, clumps);
  }
  return marks === 'geometric' ? Math.min(clumps, total) : clumps;
}

function meanAndVariance(values: readonly number[]): [number, number] {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return [mean, values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length];
}

/** A spread starts inside its range, from where the search can reach either the boundary or a maximum within. */
const inside = (spread: number): number => Math.min(Math.max(spread || 0, 0.02), 5);

export function startingPoint(strata: readonly Totals[], marks: Marks, shape: number): number[] {
  const rough = strata.map((stratum) => roughClumps(stratum, marks, shape));
  // A few equal catches say little against the other strata.
  const typical = Float64Array.from(strata, ({ samples }, s) => rough[s] / samples).sort()[strata.length >> 1];
  const clumps = strata.map(({ samples }, s) => Math.min(rough[s], 20 * samples * (typical + 1)));
  const [intensity, variance] = meanAndVariance(strata.map(({ effort }, s) => clumps[s] / effort));
  const [chance] = meanAndVariance(strata.map(({ effort }) => 1 / (effort * intensity)));
  const first = [Math.log(intensity), inside(variance / intensity / intensity - chance)];
  const caught = strata.flatMap(({ total }, s) => (total > 0 ? [{ total, mass: clumps[s] * shape }] : []));
  if (marks === 'geometric') {
    const [p, scatter] = meanAndVariance(caught.map(({ total, mass }) => mass / (total + 0.5)));
    return [...first, logit(p), inside(scatter / (p * (1 - p) - scatter)), 0];
  }
  const [centre, scatter] = meanAndVariance(caught.map(({ total, mass }) => Math.log(mass) - Math.log(total)));
  const excess = Math.max(scatter - meanAndVariance(caught.map(({ mass }) => 1 / (mass + 1)))[0], scatter / 4);
  // The variance of a gamma variable's log is about κ + κ²/2.
  const spread = inside(Math.sqrt(1 + 2 * excess) - 1);
  return [...first, centre - Math.log(spread) - digamma(1 / spread), spread, Math.log(shape)];
}
