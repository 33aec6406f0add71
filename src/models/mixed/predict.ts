// Predictions for rows in known groups, or over the population of groups.
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import type { DesignSpec } from '../../data/terms.js';
import { type Distributions, drawsOf } from '../../families/distributions.js';
import { marginalLogDensitiesOf, marginalMeansOf } from '../../families/normal-eta.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { rowOf, transpose } from '../../numeric/dense.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { limitsThrough, type Range, rescale } from '../../regression/limits.js';
import { addColumns, combineTerms, predictorVariance } from '../../regression/linear-predictor.js';
import { distributionsOf, estimatedTerms, etaOf, type ResponseModel } from '../../regression/response-model.js';
import { allTerms, predictLevels, predictResponse, rangeOfMeans, slopesOf } from '../../regression/response-predict.js';
import { withArena } from '../../wasm/bridge.js';
import { findLevels, matchGroups } from './groupings.js';
import { covarianceEntries, covariancesOf, firstVariance, type MixedSpecified, regressionOf } from './parameters.js';

/** By grouping, the columns of ZΛ: each row's η moves by these times independent standard normals. */
export function rootedColumns(specified: MixedSpecified, table: Table): Float64Array[][] {
  return covariancesOf(specified).map((covariance, g) => {
    const roots = transpose(choleskyDropping(covariance, 1e-13).factor);
    return Array.from({ length: roots.rows }, (_, b) =>
      combineTerms(table, specified.state.groupings[g].effects, rowOf(roots, b)),
    );
  });
}

/** What the groups add to each row's η. */
export interface GroupPart {
  /** The sum of the effects that are known, and its posterior variance. */
  shift: Float64Array;
  doubt: Float64Array;
  /** The variance of the others. */
  variance: Float64Array;
  /** By grouping, 1 in the rows where it is among those others. */
  isOpen: Float64Array[];
}

export function groupPart(specified: MixedSpecified, table: Table, usesLevels: boolean): GroupPart {
  const [shift, doubt, variance] = [0, 1, 2].map(() => new Float64Array(table.rowCount));
  const isOpen = rootedColumns(specified, table).map((rooted, g) => {
    const { by, effects, labels, means, covariances } = specified.state.groupings[g];
    const levels =
      usesLevels && means.length > 0 ? matchGroups(table, by, labels) : new Int32Array(table.rowCount).fill(-1);
    const values = effects.terms.map((term) => combineTerms(table, { ...effects, terms: [term] }, [1]));
    levels.forEach((level, row) => {
      if (level < 0) for (const column of rooted) variance[row] += column[row] ** 2;
      for (let a = 0, pair = 0; level >= 0 && a < values.length; a++) {
        shift[row] += values[a][row] * means[a][level];
        for (let b = 0; b <= a; b++)
          doubt[row] += (a === b ? 1 : 2) * values[a][row] * values[b][row] * covariances[pair++][level];
      }
    });
    return Float64Array.from(levels, (level) => +(level < 0));
  });
  return { shift, doubt, variance, isOpen };
}

/** Whether the mean is η itself. Differences of it would depend on the response's unit. */
export const isLinear = ({ spec }: ResponseModel): boolean => spec.family === 'gaussian' && !spec.zeros;

type Quantity = (given: Distributions, variance: Float64Array) => Float64Array;

/** One term for each parameter. A covariance's is the product of its two effects. */
export function termsOfAll(specified: MixedSpecified): DesignSpec {
  const [{ terms, factors }, { groupings }] = [allTerms(regressionOf(specified)), specified.state];
  const products = covarianceEntries(groupings).map(({ grouping, row, column }) => ({
    name: '',
    parts: [row, column].flatMap((a) => groupings[grouping].effects.terms[a].parts),
  }));
  return {
    terms: [...terms, ...products],
    factors: [...factors, ...groupings.flatMap(({ effects }) => effects.factors)],
  };
}

/** For each of `termsOfAll`, the slope of each row's quantity in that term's part of the model. */
export function slopesInAll(
  specified: MixedSpecified,
  given: Distributions,
  part: GroupPart,
  quantity: Quantity,
): Float64Array[] {
  const { variance, isOpen } = part;
  const steps = variance.map((value) => 1e-6 * (1 + value));
  const [centre, moved] = [variance, addColumns(variance, steps)].map((spread) => quantity(given, spread));
  const inCovariances = covarianceEntries(specified.state.groupings).map(({ grouping, row, column }, k) => {
    // One that is held at 0 has no error.
    const count = specified.parameters[firstVariance(specified) + k].estimate === 0 ? 0 : row === column ? 1 : 2;
    return isOpen[grouping].map((open, i) => (count * open * (moved[i] - centre[i])) / steps[i]);
  });
  return [...slopesOf(regressionOf(specified), given, (at) => quantity(at, variance)), ...inCovariances];
}

export function predictMixed(
  specified: MixedSpecified,
  table: Table,
  request: PredictionRequest,
): Map<string, Predicted> {
  const [{ type, interval }, { parameters }, model] = [request, specified, regressionOf(specified)];
  const { spec } = model;
  if (type === 'zero') return predictResponse(model, table, request);
  const part = groupPart(specified, table, type !== 'mean');
  if (type === 'link' || (type !== 'probabilities' && isLinear(model))) {
    const uncertainty = interval && {
      ...interval,
      variance: addColumns(
        predictorVariance(table, { design: estimatedTerms(model), first: 0 }, parameters, interval.vcov),
        part.doubt,
      ),
    };
    return new Map([[spec.column, limitsThrough(addColumns(etaOf(model, table), part.shift), uncertainty)]]);
  }
  const plain = distributionsOf(model, table);
  const given = { ...plain, eta: addColumns(plain.eta, part.shift) };
  const withLimits = (quantity: Quantity, range: Range | null): Predicted => {
    const estimate = quantity(given, part.variance);
    if (!interval) return { estimate };
    const opened: Quantity = range ? (at, spread) => rescale(quantity(at, spread), range, 'toOpenScale') : quantity;
    const centre = opened(given, part.variance);
    const ofParameters = predictorVariance(
      table,
      { design: termsOfAll(specified), first: 0 },
      parameters,
      interval.vcov,
      slopesInAll(specified, given, part, opened),
    );
    const nudged = opened(
      { ...given, eta: given.eta.map((eta, row) => eta + 1e-4 * Math.sqrt(Math.max(part.doubt[row], 0))) },
      part.variance,
    );
    const variance = ofParameters.map((value, row) => value + ((nudged[row] - centre[row]) / 1e-4) ** 2);
    return {
      ...limitsThrough(centre, { ...interval, variance }, (values) =>
        range ? rescale(values, range, 'fromOpenScale') : values,
      ),
      estimate,
    };
  };
  if (type !== 'probabilities')
    return new Map([
      [spec.column, withLimits(marginalMeansOf, given.family.support.range === 'real' ? null : rangeOfMeans(given))],
    ]);
  return predictLevels(model, table, (y, range) =>
    withLimits((at, spread) => marginalLogDensitiesOf(at, y, spread).map(Math.exp), range),
  );
}

/** Each group of the table gets new effects. */
export function simulateMixed(specified: MixedSpecified, table: Table, stream: Stream): Map<string, Float64Array> {
  const given = distributionsOf(regressionOf(specified), table);
  return withArena((arena, { fillNormal }) => {
    const generator = newGenerator(arena, stream);
    let { eta } = given;
    rootedColumns(specified, table).forEach((rooted, g) => {
      const { codes, labels } = findLevels(table, specified.state.groupings[g].by, rowRange(table.rowCount));
      const draws = arena.f64(labels[0].length);
      for (const column of rooted) {
        fillNormal(generator, draws.ptr, draws.length);
        const { view } = draws;
        eta = eta.map((value, row) => value + column[row] * (view[codes[row]] ?? NaN));
      }
    });
    return new Map([[specified.options.response, drawsOf({ ...given, eta }, generator)]]);
  });
}
