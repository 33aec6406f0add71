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
import { type Block, withArena } from '../../wasm/bridge.js';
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
  const rows = table.rowCount;
  return withArena((arena, { addByLevel }) => {
    const [shift, doubt, variance] = [0, 1, 2].map(() => arena.f64(rows));
    const ones = arena.f64(new Float64Array(rows).fill(1)).ptr;
    const isOpen = rootedColumns(specified, table).map((rooted, g) =>
      withArena((scope) => {
        const { by, effects, labels, means, covariances } = specified.state.groupings[g];
        const isKnown = usesLevels && means.length > 0;
        const levels = scope.i32(isKnown ? matchGroups(table, by, labels) : new Int32Array(rows).fill(-1)).ptr;
        const add = (out: Block, byLevel: number[], otherwise: number, first = ones, second = ones): void =>
          addByLevel(out.ptr, levels, rows, scope.f64(byLevel).ptr, otherwise, first, second);
        const [open, none] = [scope.f64(rows), isKnown ? means[0].map(() => 0) : []];
        add(open, none, 1);
        for (const { ptr } of rooted.map(scope.f64)) add(variance, none, 1, ptr, ptr);
        const values = effects.terms.map(
          (term) => scope.f64(combineTerms(table, { ...effects, terms: [term] }, [1])).ptr,
        );
        for (let a = 0, pair = 0; isKnown && a < values.length; a++) {
          add(shift, means[a], 0, values[a]);
          for (let b = 0; b <= a; b++)
            add(
              doubt,
              covariances[pair++].map((one) => (a === b ? one : 2 * one)),
              0,
              values[a],
              values[b],
            );
        }
        return open.copy();
      }),
    );
    return { shift: shift.copy(), doubt: doubt.copy(), variance: variance.copy(), isOpen };
  });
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
  return withArena((arena, { addByLevel, fillNormal }) => {
    const generator = newGenerator(arena, stream);
    const [eta, ones] = [given.eta, new Float64Array(table.rowCount).fill(1)].map(arena.f64);
    rootedColumns(specified, table).forEach((rooted, g) => {
      const { codes, labels } = findLevels(table, specified.state.groupings[g].by, rowRange(table.rowCount));
      const [levels, draws] = [arena.i32(codes), arena.f64(labels[0].length)];
      for (const column of rooted) {
        fillNormal(generator, draws.ptr, draws.length);
        addByLevel(eta.ptr, levels.ptr, eta.length, draws.ptr, NaN, arena.f64(column).ptr, ones.ptr);
      }
    });
    return new Map([[specified.options.response, drawsOf({ ...given, eta: eta.copy() }, generator)]]);
  });
}
