// Predictions, with limits by the delta method over each response's own parameters.
import type { Table } from '../../data/table.js';
import type { Distributions } from '../../families/distributions.js';
import { clamp } from '../../families/family.js';
import { marginalMeansOf, posteriorMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import { dot, tabulate } from '../../numeric/dense.js';
import { predictCalibrated, requireCalibrations } from '../../regression/calibration.js';
import { limitsThrough, rescale } from '../../regression/limits.js';
import { addColumns, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, etaOf, firstOwn } from '../../regression/response-model.js';
import { rangeOfMeans, slopesOf } from '../../regression/response-predict.js';
import { withArena } from '../../wasm/bridge.js';
import { rowsOf } from './calibration.js';
import { type FactorSpecified, ownCovariance, type Part, partsOf, sharedCovariance } from './parameters.js';
import { cavitiesOf, settlePosterior } from './posterior.js';

/** What a row's responses say of one of them. */
interface Evidence {
  mean: Float64Array;
  variance: Float64Array;
  /** Its own values, if they count. */
  y?: Float64Array;
  scores: Float64Array[];
}

const STEP = 1e-4;

/** The variance of a function with these slopes in a response's first parameters, by one part of their covariance. */
function samplingVariance(
  specified: FactorSpecified,
  part: Part,
  table: Table,
  covariance: (a: number, b: number) => number,
  slopes?: Float64Array[],
): Float64Array {
  const { terms, factors } = estimatedTerms(part);
  const size = slopes?.length ?? terms.length;
  const design = { factors, terms: Array.from({ length: size }, (_, a) => terms[a] ?? { name: '', parts: [] }) };
  const vcov = tabulate(size, size, covariance);
  return predictorVariance(
    table,
    { design, first: 0 },
    specified.parameters.slice(part.first, part.first + size),
    vcov,
    slopes,
  );
}

function predictMean(
  specified: FactorSpecified,
  part: Part,
  table: Table,
  interval: PredictionRequest['interval'],
  evidence?: Evidence,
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
  const slopes = [...estimatedTerms(part).terms.map(() => inEta), ...inOwn, ...inLoadings];
  // Scores that are inferred undo a shift of all the responses, as far as they are known.
  const ofShifts = samplingVariance(
    specified,
    part,
    table,
    (a, b) => sharedCovariance(specified, part, a, part, b),
    slopes.slice(0, firstLoading - first),
  );
  const ofOwn = samplingVariance(
    specified,
    part,
    table,
    (a, b) => (isHeld(a) || isHeld(b) ? 0 : ownCovariance(part, a, b)),
    slopes,
  );
  const uncertainty = {
    level: interval.level,
    variance: ofOwn.map((value, row) => value + unknown[row] ** 2 * ofShifts[row]),
  };
  return {
    ...limitsThrough(centre, uncertainty, (values) => (range ? rescale(values, range, 'fromOpenScale') : values)),
    estimate,
  };
}

export function predictFactors(
  specified: FactorSpecified,
  table: Table,
  { type, interval }: PredictionRequest,
): Map<string, Predicted> {
  const evidence =
    type === 'conditional' || type === 'fitted'
      ? withArena((arena): Evidence[] => {
          const posterior = settlePosterior(arena, specified, table);
          const scores = posterior.sweeper.scores.map((block) => block.copy());
          return cavitiesOf(arena, posterior).map((cavity, j) => ({
            ...cavity,
            scores,
            y: type === 'fitted' ? posterior.seen[j]?.y : undefined,
          }));
        })
      : undefined;
  const predictOne = (part: Part, j: number): Predicted => {
    const covariance = (a: number, b: number): number =>
      ownCovariance(part, a, b) + sharedCovariance(specified, part, a, part, b);
    const calibration = type === 'calibrated' && requireCalibrations(specified.state.calibrations)[j];
    if (calibration) return predictCalibrated(rowsOf(part, table), calibration, covariance, interval?.level);
    if (type !== 'link') return predictMean(specified, part, table, interval, evidence?.[j]);
    const uncertainty = interval && {
      level: interval.level,
      variance: samplingVariance(specified, part, table, covariance),
    };
    return limitsThrough(etaOf(part, table), uncertainty);
  };
  return new Map(partsOf(specified).map((part, j) => [part.spec.column, predictOne(part, j)]));
}
