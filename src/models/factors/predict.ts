// Predictions, with limits by the delta method over each response's own parameters.
import type { Table } from '../../data/table.js';
import type { Distributions } from '../../families/distributions.js';
import { marginalMeansOf, posteriorMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import { tabulate } from '../../numeric/dense.js';
import { limitsThrough, rescale } from '../../regression/limits.js';
import { addColumns, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, etaOf, firstOwn } from '../../regression/response-model.js';
import { rangeOfMeans, slopesOf } from '../../regression/response-predict.js';
import { withArena } from '../../wasm/bridge.js';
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

/** The variance of a function with these slopes in a response's first parameters. Scores that are inferred undo any shift. */
function samplingVariance(
  specified: FactorSpecified,
  part: Part,
  table: Table,
  slopes: Float64Array[] | undefined,
  isShared: boolean,
): Float64Array {
  const { terms, factors } = estimatedTerms(part);
  const size = slopes?.length ?? terms.length;
  const design = { factors, terms: Array.from({ length: size }, (_, a) => terms[a] ?? { name: '', parts: [] }) };
  const vcov = tabulate(
    size,
    size,
    (a, b) => ownCovariance(part, a, b) + (isShared ? sharedCovariance(specified, part, a, part, b) : 0),
  );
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
  const [centre, none] = [opened(given), new Float64Array(table.rowCount)];
  const step = STEP * (part.variance || 1);
  const inVariance = addColumns(
    none,
    addColumns(
      opened(
        given,
        variance.map((value) => value + step),
      ),
      centre,
      -1,
    ),
    1 / step,
  );
  const [inEta] = slopesOf(
    { ...part, design: { terms: [{ name: '', parts: [] }], factors: [] }, categories: undefined },
    given,
    opened,
    () => false,
  );
  const inOwn = part.kept.specific ? [inVariance] : slopesOf(part, given, opened).slice(firstOwn(part));
  const inLoadings = part.loadings.map((loading, a) =>
    evidence ? inEta.map((slope, row) => slope * evidence.scores[a][row]) : addColumns(none, inVariance, 2 * loading),
  );
  const { firstLoading, first } = part;
  const isHeld = (k: number): boolean =>
    Number.isNaN(ownCovariance(part, firstLoading - first - inOwn.length + k, firstLoading - first - inOwn.length + k));
  const slopes = [
    ...estimatedTerms(part).terms.map(() => inEta),
    ...inOwn.map((slope, k) => (isHeld(k) ? none : slope)),
    ...inLoadings,
  ];
  const uncertainty = { level: interval.level, variance: samplingVariance(specified, part, table, slopes, !evidence) };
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
    if (type !== 'link') return predictMean(specified, part, table, interval, evidence?.[j]);
    const uncertainty = interval && {
      level: interval.level,
      variance: samplingVariance(specified, part, table, undefined, true),
    };
    return limitsThrough(etaOf(part, table), uncertainty);
  };
  return new Map(partsOf(specified).map((part, j) => [part.spec.column, predictOne(part, j)]));
}
