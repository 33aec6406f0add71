// Calibrated means. A mean over a normal η rests on a tail that no row shows, so η is shifted until the training rows'
// means add up to what was observed. Under a log link that multiplies them by one factor.
import { TallyfitError } from '../core/errors.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { Distributions } from '../families/distributions.js';
import { clamp } from '../families/family.js';
import { marginalMeansOf } from '../families/normal-eta.js';
import type { Grid, ParameterValue, Predicted, Total } from '../inference/model.js';
import { dot, tabulate } from '../numeric/dense.js';
import { limitsThrough } from './limits.js';
import { addColumns, predictorVariance } from './linear-predictor.js';
import { type SlopedMeans, sumByGroup, totalsOf } from './totals.js';

/** What the training rows say of one response's level. Saved fits hold it. */
export interface Calibration {
  /** Added to η. Under a log link it stands in for half of η's variance too. */
  shift: number;
  /** What the noise of the observed total gives the shift. */
  variance: number;
  /** Each term's average, weighted by the rows' part in the total. There the coefficients do not move the mean. */
  centre: number[];
  observedMean: number;
}

/** By response; null for one that is left alone. */
export type Calibrations = (Calibration | null)[];

/** A response in some rows, whose η is normal about a regression. */
export interface NormalEtaRows {
  table: Table;
  given: Distributions;
  /** Of η. */
  variance: number;
  design: DesignSpec;
  coefficients: readonly ParameterValue[];
}

type Covariance = SlopedMeans['covariance'];

const STEP = 1e-4;
const MOST_STEPS = 60;
const LONGEST_MOVE = 10;
const TOLERANCE = 1e-7;
/** On the scale of η. Binning costs a total under 10⁻³ of itself, and one exact step then squares that. */
const BIN_WIDTH = 0.1;

export function requireCalibrations(calibrations: Calibrations | undefined): Calibrations {
  if (calibrations) return calibrations;
  const message =
    "The type 'calibrated' needs the training rows' totals, which this model lacks: it has known parameters, or was saved by an earlier release. Fit it again, or use the type 'mean'.";
  throw new TallyfitError('invalid-option', message);
}

const isShare = ({ given }: NormalEtaRows): boolean => given.family.support.range === 'bounded';

export function meansAt(rows: NormalEtaRows, shift: number, eta = rows.given.eta): Float64Array {
  const moved = addColumns(eta, new Float64Array(eta.length).fill(shift));
  return marginalMeansOf({ ...rows.given, eta: moved }, isShare(rows) ? rows.variance : 0);
}

function slopesAt(rows: NormalEtaRows, shift: number, means: Float64Array): Float64Array {
  if (!isShare(rows)) return means;
  return addColumns(new Float64Array(means.length), addColumns(meansAt(rows, shift + STEP), means, -1), 1 / STEP);
}

/** The root of an increasing function that is nearly straight, by secants that stay within what is known of it. */
export function rootOf(gapAt: (shift: number) => number, firstSlope: number): number {
  let [low, high, shift, slope, gap] = [-Infinity, Infinity, 0, firstSlope, gapAt(0)];
  for (let step = 0; step < MOST_STEPS && Math.abs(gap) > TOLERANCE; step++) {
    if (gap < 0) low = shift;
    else high = shift;
    const move = slope > 0 && slope < Infinity ? Math.abs(gap / slope) : LONGEST_MOVE;
    const guess = shift - Math.sign(gap) * Math.min(move, LONGEST_MOVE);
    const next = guess > low && guess < high ? guess : (low + high) / 2;
    if (!Number.isFinite(next) || next === shift) break;
    const nextGap = gapAt(next);
    [shift, slope, gap] = [next, (nextGap - gap) / (next - shift), nextGap];
  }
  return shift;
}

interface Solved {
  shift: number;
  /** By row, near enough for the shift's error. */
  means: Float64Array;
  inEta: Float64Array;
}

/** A share's mean is an integral, so the search runs over bins of η, and only its last step over the rows. */
function solveShares(rows: NormalEtaRows, weights: Float64Array, observed: number): Solved {
  const { table, given } = rows;
  const bins = new Map<number, number>();
  const groups = Int32Array.from(given.eta, (eta, row) => {
    if (!(weights[row] > 0)) return 0;
    const key = Math.round(eta / BIN_WIDTH);
    return bins.get(key) ?? bins.set(key, bins.size).size - 1;
  });
  const trials = given.trials ?? weights.map(() => 1);
  const grid = { table, weights, groups, count: bins.size };
  const [sizes, moments] = sumByGroup(grid, [trials, trials.map((size, row) => size * given.eta[row])]);
  const eta = moments.map((moment, bin) => moment / sizes[bin]);
  const binned = { ...rows, given: { ...given, eta, trials: eta.map(() => 1) } };
  const most = sizes.reduce((sum, size) => sum + size, 0);
  const logit = (total: number): number => Math.log(clamp(total, 0, most) / clamp(most - total, 0, most));
  const gapAt = (shift: number): number => logit(dot(sizes, meansAt(binned, shift))) - logit(observed);
  const rough = rootOf(gapAt, 1 / Math.sqrt(1 + rows.variance / 3));
  const slopes = slopesAt(binned, rough, meansAt(binned, rough));
  const means = meansAt(rows, rough);
  const total = sumByGroup(grid, [means])[0].reduce((sum, part) => sum + part, 0);
  const step = clamp((observed - total) / dot(sizes, slopes), -BIN_WIDTH, BIN_WIDTH);
  return { shift: rough + step, means, inEta: trials.map((size, row) => size * slopes[groups[row]]) };
}

/** For the training rows, where `y` may be missing. Null for a gaussian or ordinal response. */
export function calibrate(rows: NormalEtaRows, y: Float64Array, rowWeights: Float64Array): Calibration | null {
  const { table, given, design } = rows;
  if (!isShare(rows) && given.family.support.range !== 'positive') return null;
  const weights = rowWeights.map((weight, row) => (Number.isNaN(y[row] + given.eta[row]) ? 0 : weight));
  const grid = { table, weights, groups: new Int32Array(y.length), count: 1 };
  const sums = (columns: Float64Array[], terms?: DesignSpec): number[] =>
    sumByGroup(grid, columns, terms).map(([sum]) => sum);
  const ones = new Float64Array(y.length).fill(1);
  const [observed, n] = sums([y, ones]);
  const solveAmounts = (): Solved => {
    const shift = Math.log(observed / sums([meansAt(rows, 0)])[0]);
    const means = meansAt(rows, shift);
    return { shift, means, inEta: means };
  };
  const { shift, means, inEta } = isShare(rows) ? solveShares(rows, weights, observed) : solveAmounts();
  const squares = addColumns(y, means, -1).map((residual) => residual * residual);
  const moments = sums([...design.terms.map(() => inEta), inEta, squares], design);
  const [slope, scatter] = moments.splice(-2);
  // A total of 0, or one that overflows, has no factor.
  if (!Number.isFinite(shift + scatter / slope)) return null;
  return {
    shift,
    variance: (scatter / slope / slope) * (n > 1 ? n / (n - 1) : 1),
    centre: moments.map((moment) => moment / slope),
    observedMean: observed / n,
  };
}

/**
 * The regression with the shift as one more coefficient: the observed level, less the coefficients' value at the centre.
 * Efficient estimates covary with that level as they do with their own value there, as far as its variance allows.
 */
function withShift(
  { design, coefficients }: NormalEtaRows,
  { shift, variance, centre }: Calibration,
  covariance: Covariance,
): { design: DesignSpec; parameters: ParameterValue[]; covariance: Covariance } {
  const p = centre.length;
  const among: Covariance = (j, k) =>
    coefficients[j].estimate === null || coefficients[k].estimate === null ? 0 : covariance(j, k);
  const withCentre = centre.map((_, j) => centre.reduce((sum, term, k) => sum + term * among(j, k), 0));
  const atCentre = dot(centre, withCentre);
  const share = atCentre > variance ? Math.sqrt(variance / atCentre) : 1;
  const withCoefficients = withCentre.map((value) => (share - 1) * value);
  const ofShift = variance + (1 - 2 * share) * atCentre;
  return {
    design: { ...design, terms: [...design.terms, { name: '', parts: [] }] },
    parameters: [...coefficients.slice(0, p), { name: '', estimate: shift }],
    covariance: (j, k) => (j < p && k < p ? among(j, k) : j === k ? ofShift : withCoefficients[Math.min(j, k)]),
  };
}

/** `covariance` is that of the coefficients, and is read only if a `level` asks for limits. */
export function predictCalibrated(
  rows: NormalEtaRows,
  calibration: Calibration,
  covariance: Covariance,
  level?: number,
): Predicted {
  const through = (eta: Float64Array): Float64Array => meansAt(rows, calibration.shift, eta);
  if (level === undefined) return { estimate: through(rows.given.eta) };
  const { design, parameters, covariance: widened } = withShift(rows, calibration, covariance);
  const vcov = tabulate(parameters.length, parameters.length, widened);
  const variance = predictorVariance(rows.table, { design, first: 0 }, parameters, vcov);
  return limitsThrough(rows.given.eta, { level, variance }, through);
}

export function calibratedTotals(
  grid: Grid,
  rows: NormalEtaRows,
  calibration: Calibration,
  covariance: Covariance,
): Total[] {
  const mean = meansAt(rows, calibration.shift);
  const inEta = slopesAt(rows, calibration.shift, mean);
  const shifted = withShift(rows, calibration, covariance);
  return totalsOf(grid, { ...shifted, given: rows.given, mean, slopes: shifted.parameters.map(() => inEta) });
}
