// A response's means given the effects that rows name, with their calibration and their slopes in its parameters.
import { valuesAt } from '../../data/column.js';
import type { Table } from '../../data/table.js';
import { ones, rowsOf } from '../../effects/structured.js';
import type { Distributions } from '../../families/distributions.js';
import { marginalMeansOf } from '../../families/normal-eta.js';
import { type Dense, dot, entry, tabulate, zeros } from '../../numeric/dense.js';
import { rootOf } from '../../regression/calibration.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, firstOwn } from '../../regression/response-model.js';
import { sumByGroup } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { rounded } from './design-cells.js';
import { DesignPosterior, type KnownEffects } from './design-posterior.js';
import type { TermRows } from './design-rows.js';
import { type FactorSpecified, ownCovariance, type Part, partsOf, sharedCovariance } from './parameters.js';
import type { FactorProblem } from './problem.js';

/** What the training rows say of a response's level, given their effects. Saved fits hold it. */
export interface EffectsCalibration {
  /** Added to η. Under a log link it stands in for half the variance of the row's own latents too. */
  shift: number;
  /** What the noise of the observed total gives the shift. */
  variance: number;
  /** Each row's part in the total, and by parameter the slope of η's average under those. */
  shares: number[];
  centre: number[];
}

const STEP = 1e-4;

export const rowVariance = ({ loadings, specific }: Part): number => dot(loadings, loadings) + specific;

export const withShift = (given: Distributions, shift: Float64Array | number): Distributions => ({
  ...given,
  eta: typeof shift === 'number' ? given.eta.map((eta) => eta + shift) : addColumns(given.eta, shift),
});

/** `variance` is that of the effects. The shift must be in `given`. */
export function calibratedMeans(part: Part, given: Distributions, variance: Float64Array): Float64Array {
  const rest = given.family.support.range === 'bounded' ? rowVariance(part) : 0;
  return marginalMeansOf(
    given,
    variance.map((value) => value + rest),
  );
}

export function calibratedSlopes(
  part: Part,
  given: Distributions,
  variance: Float64Array,
  means: Float64Array,
): Float64Array {
  if (given.family.support.range !== 'bounded') return means;
  return calibratedMeans(part, withShift(given, STEP), variance).map((mean, row) => (mean - means[row]) / STEP);
}

/**
 * A function's slopes in a response's parameters of the design, from those in η and in its variance. Without
 * `named`, every row is a typical one at no known level.
 */
export function termSlopes(
  { state }: FactorSpecified,
  { terms, firstLoading, loadings }: Part,
  { inEta, inVariance }: Record<'inEta' | 'inVariance', Float64Array>,
  named?: { known: KnownEffects; terms: readonly TermRows[] },
): Float64Array[] {
  const [slopes, start]: [Float64Array[], number] = [[], firstLoading + loadings.length];
  terms.forEach((term, t) => {
    if (state.design!.terms[t].isRowEffect) return;
    const inOwn = inVariance.map((slope, row) => slope * (named ? named.terms[t].open[row] ** 2 : term.typical));
    term.loadings.forEach((loading, a) => {
      const scores = named?.known.slopes[t][a];
      slopes[term.firstLoading + a - start] = inOwn.map(
        (slope, row) => 2 * loading * slope + (scores ? inEta[row] * scores[row] : 0),
      );
    });
    if (term.ownIndex >= 0) slopes[term.ownIndex - start] = inOwn;
  });
  return slopes;
}

/** The slopes of a function of η and the effects alone, to be multiplied by the terms as `totalsOf` does. */
function slopesThroughEta(part: Part, inEta: Float64Array, ofTerms: Float64Array[]): Float64Array[] {
  const [none, count] = [new Float64Array(inEta.length), part.firstLoading + part.loadings.length - part.first];
  return [...Array.from({ length: count }, (_, a) => (a < firstOwn(part) ? inEta : none)), ...ofTerms];
}

/**
 * Of a response's first `size` parameters. Where the effects' system has the coefficients, only what the others add: their
 * own covariance, and the coefficients' as far as they move with them.
 */
export function covarianceBeside(
  specified: FactorSpecified,
  part: Part,
  size: number,
  hasCoefficients: boolean,
): Dense {
  const p = firstOwn(part);
  // Neither a collinear term nor an own parameter at an end of its range has an error.
  const isHeld = (a: number): boolean =>
    a < p
      ? part.parameters[a].estimate === null
      : part.first + a < part.firstLoading && Number.isNaN(ownCovariance(part, a, a));
  const rest = tabulate(size, size, (a, b) =>
    isHeld(a) || isHeld(b)
      ? 0
      : ownCovariance(part, a, b) + (hasCoefficients ? 0 : sharedCovariance(specified, part, a, part, b)),
  );
  if (!hasCoefficients || rest.data.some(Number.isNaN)) return rest;
  const [moved, before] = [zeros(size), { ...rest, data: rest.data.slice() }];
  for (let k = p; k < size; k++) {
    const pivot = entry(rest, k, k);
    if (!(pivot > 1e-10 * entry(before, k, k))) continue;
    const column = rest.data.slice(k * size, (k + 1) * size);
    rest.data.forEach((_, i) => {
      const product = (column[Math.floor(i / size)] * column[i % size]) / pivot;
      moved.data[i] += product;
      rest.data[i] -= product;
    });
  }
  return moved;
}

/**
 * The covariance with a calibration's shift as one more parameter, which undoes the others' move at the centre and has
 * the noise of the observed total. `ofCentre` is the variance that the effects' system already gives that total.
 */
export function withCalibration(covariance: Dense, { centre, variance }: EffectsCalibration, ofCentre: number): Dense {
  const size = covariance.rows;
  const against = centre.map((_, a) => -centre.reduce((sum, slope, b) => sum + slope * entry(covariance, a, b), 0));
  // A little more, or a variance at the centre itself would be lost in rounding.
  const ofShift = Math.max(variance - ofCentre, 0) - (1 + 1e-6) * dot(centre, against);
  return tabulate(size + 1, size + 1, (a, b) =>
    a < size && b < size ? entry(covariance, a, b) : a === b ? ofShift : against[Math.min(a, b)],
  );
}

/** Those of a calibrated mean, from its slopes in η. Under a log link, open effects add half their variance to η. */
export function slopesOfCalibrated(
  part: Part,
  posterior: DesignPosterior,
  known: KnownEffects,
  inEta: Float64Array,
  share: number,
): Float64Array[] {
  const inVariance = inEta.map((slope) => share * slope);
  return slopesThroughEta(
    part,
    inEta,
    termSlopes(posterior.specified, part, { inEta, inVariance }, { known, terms: posterior.terms }),
  );
}

export const varianceShare = ({ family }: Distributions): number => (family.support.range === 'bounded' ? 0 : 0.5);

/** For each response that has a calibration without the effects. */
export function calibrateDesign(
  specified: FactorSpecified,
  source: Table,
  { sample, responses }: FactorProblem,
): (EffectsCalibration | null)[] {
  const table = rowsOf(source, sample.rows);
  return withArena((arena) => {
    const posterior = new DesignPosterior(arena, specified, table);
    const all = posterior.known(true);
    return partsOf(specified).map((part, j) => {
      if (!specified.state.calibrations![j]) return null;
      const [y, given] = [valuesAt(responses[j].y, sample.rows), withShift(distributionsOf(part, table), all[j].shift)];
      const variance = addColumns(all[j].variance, posterior.openVariance(part));
      const weights = y.map((value, row) => +!Number.isNaN(value + given.eta[row]));
      const grid = { table, weights, groups: new Int32Array(y.length), count: 1 };
      const sum = (column: Float64Array): number => sumByGroup(grid, [column])[0][0];
      const [observed, n] = [y, ones(y.length)].map(sum);
      const shift = rootOf((at) => Math.log(sum(calibratedMeans(part, withShift(given, at), variance)) / observed), 1);
      const means = calibratedMeans(part, withShift(given, shift), variance);
      const inEta = calibratedSlopes(part, withShift(given, shift), variance, means);
      const [slope, scatter] = [inEta, means.map((mean, row) => (y[row] - mean) ** 2)].map(sum);
      if (!Number.isFinite(shift + scatter / slope)) return null;
      const slopes = slopesOfCalibrated(part, posterior, all[j], inEta, varianceShare(given));
      return {
        shift,
        variance: (scatter / slope / slope) * (n / (n - 1)),
        shares: rounded(
          inEta.map((value, row) => weights[row] && value / slope),
          6,
        ),
        centre: sumByGroup(grid, slopes, estimatedTerms(part)).map(([moment]) => moment / slope),
      };
    });
  });
}
