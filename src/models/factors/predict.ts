// Predictions, with limits by the delta method over each response's own parameters.
import type { Table } from '../../data/table.js';
import { ones } from '../../effects/structured.js';
import type { Distributions } from '../../families/distributions.js';
import { clamp } from '../../families/family.js';
import { marginalMeansOf, posteriorMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import { dot, entry, tabulate } from '../../numeric/dense.js';
import { predictCalibrated, requireCalibrations } from '../../regression/calibration.js';
import { limitsThrough, rescale } from '../../regression/limits.js';
import { addColumns, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, etaOf, firstOwn } from '../../regression/response-model.js';
import { rangeOfMeans, slopesOf } from '../../regression/response-predict.js';
import { type Arena, withArena } from '../../wasm/bridge.js';
import { rowsOf } from './calibration.js';
import {
  calibratedMeans,
  covarianceBeside,
  rowVariance,
  slopesOfCalibrated,
  termSlopes,
  varianceShare,
  withCalibration,
  withShift,
} from './design-means.js';
import { DesignPosterior, type Doubts, type KnownEffects } from './design-posterior.js';
import { hasCurves } from './design-rows.js';
import { type FactorSpecified, ownCovariance, type Part, partsOf, sharedCovariance } from './parameters.js';
import { cavitiesOf, effectsOfRows, type RowEffects, settlePosterior } from './posterior.js';

/** What a row's responses say of one of them. */
interface Evidence {
  mean: Float64Array;
  variance: Float64Array;
  /** Its own values, if they count. */
  y?: Float64Array;
  scores: Float64Array[];
}

/** The effects that a table's rows name. `doubts` are there if limits are wanted. */
interface Named {
  posterior: DesignPosterior;
  known: KnownEffects;
  doubts?: Doubts;
}

const STEP = 1e-4;

/** The variance of a function with these slopes in a response's first parameters, by one part of their covariance. */
function samplingVariance(
  part: Part,
  table: Table,
  covariance: (a: number, b: number) => number,
  slopes?: Float64Array[],
): Float64Array {
  const { terms, factors } = estimatedTerms(part);
  const size = slopes?.length ?? terms.length;
  const design = { factors, terms: Array.from({ length: size }, (_, a) => terms[a] ?? { name: '', parts: [] }) };
  const vcov = tabulate(size, size, covariance);
  const parameters = design.terms.map((_, a) => (a < terms.length ? part.parameters[a] : { name: '', estimate: 0 }));
  return predictorVariance(table, { design, first: 0 }, parameters, vcov, slopes);
}

function predictMean(
  specified: FactorSpecified,
  part: Part,
  table: Table,
  interval: PredictionRequest['interval'],
  evidence?: Evidence,
  named?: Named,
): Predicted {
  const prior = distributionsOf(part, table);
  // Where the prior has no mean, the posterior has none.
  const given = evidence
    ? { ...prior, eta: prior.eta.map((eta, row) => (Number.isFinite(eta) ? evidence.mean[row] : eta)) }
    : prior;
  const variance = evidence?.variance ?? new Float64Array(table.rowCount).fill(part.variance);
  const meanAt = (at: Distributions, spread = variance): Float64Array =>
    evidence?.y ? posteriorMeansOf(at, evidence.y, spread) : marginalMeansOf(at, spread);
  const estimate = meanAt(given);
  if (!interval) return { estimate };
  const range = given.family.support.range === 'real' ? null : rangeOfMeans(given);
  const opened = (at: Distributions, spread?: Float64Array): Float64Array =>
    range ? rescale(meanAt(at, spread), range, 'toOpenScale') : meanAt(at, spread);
  const centre = opened(given);
  // Steps follow a gaussian response's own unit, and stay above the rounding of its mean.
  const step = STEP * (part.variance || 1);
  const etaSteps = given.eta.map((eta) => (range ? STEP : Math.sqrt(part.variance) + STEP * Math.abs(eta)));
  const [above, below] = [1, -1].map((side) => opened({ ...given, eta: addColumns(given.eta, etaSteps, side) }));
  const inEta = above.map((value, row) => (value - below[row]) / (2 * etaSteps[row]));
  const inVariance = opened(
    given,
    variance.map((value) => value + step),
  ).map((value, row) => (value - centre[row]) / step);
  const inOwn = part.kept.specific ? [inVariance] : slopesOf(part, given, opened).slice(firstOwn(part));
  // The share of the factors' variance that the row's other responses leave unknown.
  const common = dot(part.loadings, part.loadings);
  const unknown = variance.map((value) => (common > 0 ? clamp((value - part.specific) / common, 0, 1) : 1));
  const inLoadings = part.loadings.map((loading, a) =>
    inVariance.map(
      (slope, row) => 2 * loading * unknown[row] * slope + (evidence ? inEta[row] * evidence.scores[a][row] : 0),
    ),
  );
  const { firstLoading, first } = part;
  // An own parameter at an end of its range has no error, and counts as known.
  const isHeld = (a: number): boolean =>
    a >= firstOwn(part) && a < firstLoading - first && Number.isNaN(ownCovariance(part, a, a));
  const inTerms = termSlopes(
    specified,
    part,
    { inEta, inVariance },
    named && { known: named.known, terms: named.posterior.terms },
  );
  const slopes = [...estimatedTerms(part).terms.map(() => inEta), ...inOwn, ...inLoadings, ...inTerms];
  const withLimits = (spread: Float64Array): Predicted => ({
    ...limitsThrough(centre, { level: interval.level, variance: spread }, (values) =>
      range ? rescale(values, range, 'fromOpenScale') : values,
    ),
    estimate,
  });
  if (named) {
    const { variances, hasCoefficients } = named.doubts!;
    const beside = covarianceBeside(specified, part, slopes.length, hasCoefficients);
    const ofParameters = samplingVariance(part, table, (a, b) => entry(beside, a, b), slopes);
    return withLimits(ofParameters.map((value, row) => value + inEta[row] ** 2 * variances[part.index].each[row]));
  }
  // Scores that are inferred undo a shift of all the responses, as far as they are known.
  const ofShifts = samplingVariance(
    part,
    table,
    (a, b) => sharedCovariance(specified, part, a, part, b),
    slopes.slice(0, firstLoading - first),
  );
  const ofOwn = samplingVariance(
    part,
    table,
    (a, b) => (isHeld(a) || isHeld(b) ? 0 : ownCovariance(part, a, b)),
    slopes,
  );
  // A row's own factors stand in for no effect that other rows share.
  const left = (row: number): number => (specified.state.design ? 1 : unknown[row] ** 2);
  return withLimits(ofOwn.map((value, row) => value + left(row) * ofShifts[row]));
}

function evidenceOf(
  arena: Arena,
  specified: FactorSpecified,
  table: Table,
  isFitted: boolean,
  effects?: RowEffects,
): Evidence[] {
  const posterior = settlePosterior(arena, specified, table, effects);
  const cavities = cavitiesOf(arena, posterior);
  const scores = posterior.sweeper.scores.slice(0, specified.options.rank).map((block) => block.copy());
  // A row that lacks a term's value has no prediction.
  return cavities.map((cavity, j) => ({
    ...cavity,
    mean: addColumns(cavity.mean, effects?.shifts?.[j] ?? null, 0),
    scores,
    y: isFitted ? posterior.seen[j]?.y : undefined,
  }));
}

/** With any design's effects at no known level. */
function predictUnnamed(
  specified: FactorSpecified,
  part: Part,
  table: Table,
  { type, interval }: PredictionRequest,
  evidence?: Evidence,
): Predicted {
  const covariance = (a: number, b: number): number =>
    ownCovariance(part, a, b) + sharedCovariance(specified, part, a, part, b);
  const calibration = type === 'calibrated' && requireCalibrations(specified.state.calibrations)[part.index];
  if (calibration) return predictCalibrated(rowsOf(part, table), calibration, covariance, interval?.level);
  if (type !== 'link') return predictMean(specified, part, table, interval, evidence);
  const uncertainty = interval && {
    level: interval.level,
    variance: samplingVariance(part, table, covariance),
  };
  return limitsThrough(etaOf(part, table), uncertainty);
}

function predictNamed(
  part: Part,
  table: Table,
  { type, interval }: PredictionRequest,
  named: Named,
  evidence?: Evidence,
): Predicted {
  const [{ posterior, known, doubts }, rows] = [named, table.rowCount];
  const [{ specified }, open] = [posterior, posterior.openVariance(part)];
  const calibration = type === 'calibrated' && specified.state.design!.calibrations![part.index];
  // A row that lacks a term's value has no prediction.
  const shift = addColumns(known.shift, open, 0);
  const variance = addColumns(known.variance, open);
  if (type !== 'link' && !calibration) {
    const given = evidence
      ? { ...evidence, variance: addColumns(evidence.variance, known.variance) }
      : {
          mean: addColumns(etaOf(part, table), shift),
          variance: variance.map((value) => value + rowVariance(part)),
          scores: part.loadings.map(() => new Float64Array(rows)),
        };
    return predictMean(specified, part, table, interval, given, named);
  }
  const given = calibration ? withShift(withShift(distributionsOf(part, table), shift), calibration.shift) : null;
  const centre = given?.eta ?? addColumns(etaOf(part, table), shift);
  const estimate = given ? calibratedMeans(part, given, variance) : centre;
  if (!interval) return { estimate };
  const slopes = slopesOfCalibrated(part, posterior, known, ones(rows), given ? varianceShare(given) : 0);
  const { each, centre: ofCentre } = doubts!.variances[part.index];
  const beside = covarianceBeside(specified, part, slopes.length, doubts!.hasCoefficients);
  const whole = calibration ? withCalibration(beside, calibration, ofCentre) : beside;
  const ofParameters = samplingVariance(
    part,
    table,
    (a, b) => entry(whole, a, b),
    calibration ? [...slopes, ones(rows)] : slopes,
  );
  const uncertainty = { level: interval.level, variance: addColumns(each, ofParameters) };
  if (!given) return limitsThrough(centre, uncertainty);
  // The limits are of the mean at the true effects, and the estimate averages over those. A long tail can put it above.
  const { lower, upper } = limitsThrough(centre, uncertainty, (eta) => calibratedMeans(part, { ...given, eta }, open));
  return {
    estimate,
    lower: lower!.map((value, row) => Math.min(value, estimate[row])),
    upper: upper!.map((value, row) => Math.max(value, estimate[row])),
  };
}

export function predictFactors(
  specified: FactorSpecified,
  table: Table,
  request: PredictionRequest,
): Map<string, Predicted> {
  const [{ type, interval }, { design }] = [request, specified.state];
  return withArena((arena) => {
    const posterior =
      design && (type !== 'mean' || hasCurves(specified))
        ? new DesignPosterior(arena, specified, table, type !== 'mean')
        : undefined;
    const known = posterior?.known(!!interval);
    const evidence =
      type === 'conditional' || type === 'fitted'
        ? evidenceOf(arena, specified, table, type === 'fitted', posterior && effectsOfRows(arena, posterior, known!))
        : undefined;
    const isNamed = posterior?.isNamed.includes(1) && posterior.isNamed;
    const shares = type === 'calibrated' ? (design?.calibrations ?? []).map((one) => one?.shares) : [];
    const doubts = isNamed && interval ? posterior!.ofRows(shares) : undefined;
    const predictOne = (part: Part, j: number): Predicted => {
      const unnamed = (): Predicted => predictUnnamed(specified, part, table, request, evidence?.[j]);
      if (!isNamed) return unnamed();
      const named = predictNamed(
        part,
        table,
        request,
        { posterior: posterior!, known: known![j], doubts },
        evidence?.[j],
      );
      if (isNamed.includes(0))
        for (const [key, values] of Object.entries(unnamed()) as [keyof Predicted, Float64Array][])
          named[key] = named[key]!.map((value, row) => (isNamed[row] ? value : values[row]));
      return named;
    };
    return new Map(partsOf(specified).map((part, j) => [part.spec.column, predictOne(part, j)]));
  });
}
