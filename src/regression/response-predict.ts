// Predictions of one response, with limits by the delta method.
import { invalidOption, TallyfitError } from '../core/errors.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import { bernoulli } from '../families/binomial.js';
import { densitiesOf, type Distributions, meansOf } from '../families/distributions.js';
import { atCoordinate } from '../families/own.js';
import { inPlaceOfSpread } from '../families/spread.js';
import { familyNamed } from '../families/registry.js';
import type { Predicted, PredictionRequest } from '../inference/model.js';
import { limitsThrough, meansWithLimits, type Range, rescale, type Uncertainty } from './limits.js';
import { addColumns, predictorVariance } from './linear-predictor.js';
import {
  distributionsOf,
  estimatedTerms,
  etaOf,
  firstZero,
  ownOf,
  type ResponseModel,
  zetaOf,
} from './response-model.js';

/** Central differences over twice this are right to about ten digits. */
const STEP = 1e-5;

type Quantity = (given: Distributions) => Float64Array;

/** One term for each of the model's parameters. An own parameter's is a column of ones. */
export function allTerms(model: ResponseModel): DesignSpec {
  const { zeroDesign = { terms: [], factors: [] } } = model;
  const { terms, factors } = estimatedTerms(model);
  const { spreadDesign, spec } = model;
  const family = familyNamed(spec.family);
  const isSpreadFelt = spreadDesign && (spec.zeros || family.isMeanShifted);
  const ones = ownOf(isSpreadFelt ? { ...model, spreadDesign: undefined } : model).map(({ name }) => ({
    name,
    parts: [],
  }));
  const own = isSpreadFelt ? inPlaceOfSpread<DesignSpec['terms'][number]>(family, ones, spreadDesign.terms) : ones;
  return {
    terms: [...terms, ...own, ...zeroDesign.terms],
    factors: [...factors, ...(isSpreadFelt ? spreadDesign.factors : []), ...zeroDesign.factors],
  };
}

function slopeAlong(
  given: Distributions,
  quantity: Quantity,
  moved: (step: number) => Partial<Distributions>,
  unit = 1,
): Float64Array {
  const [above, below] = [STEP, -STEP].map((step) => quantity({ ...given, ...moved(step) }));
  return addColumns(new Float64Array(above.length), addColumns(above, below, -1), unit / (2 * STEP));
}

/** The slope of each row's quantity in one of its linear predictors. */
export function slopeInEta(
  given: Distributions,
  quantity: Quantity,
  key: 'eta' | 'zeta' | 'spread' = 'eta',
): Float64Array {
  const ones = new Float64Array(given.eta.length).fill(1);
  return slopeAlong(given, quantity, (step) => ({ [key]: addColumns(given[key]!, ones, step) }));
}

/** For each of `allTerms`, the slope of each row's quantity in that term's part of the model. */
export function slopesOf(
  model: ResponseModel,
  given: Distributions,
  quantity: Quantity,
  dependsOnOwn: (k: number) => boolean = () => true,
): Float64Array[] {
  if (model.spreadDesign && !given.spread) {
    const message =
      "This fit's mean may depend on its `spread`, so it has no marginal means. Use predict or predictTotal on rows of your choice.";
    throw new TallyfitError('invalid-option', message);
  }
  const none = new Float64Array(given.eta.length);
  const [inEta, inZeta] = [slopeInEta(given, quantity), given.zeta && slopeInEta(given, quantity, 'zeta')];
  const inShared = ownOf({ ...model, spreadDesign: undefined }).map((own, k) => {
    const [{ coordinate, bounds }, value] = [own, given.own![k]];
    const x = coordinate.to(value);
    if (!dependsOnOwn(k) || atCoordinate(own, x).edge !== undefined) return none;
    const share = Math.min(1, (x - bounds[0]) / STEP, (bounds[1] - x) / STEP);
    const moved = (step: number): Partial<Distributions> => ({
      own: given.own!.with(k, coordinate.from(x + share * step)),
    });
    return slopeAlong(given, quantity, moved, coordinate.slope(value) / share);
  });
  const inSpread = given.spread && slopeInEta(given, quantity, 'spread');
  const inOwn = inSpread
    ? inPlaceOfSpread(
        given.family,
        inShared,
        model.spreadDesign!.terms.map(() => inSpread),
      )
    : inShared;
  const zeroTerms = model.zeroDesign?.terms ?? [];
  return [...estimatedTerms(model).terms.map(() => inEta), ...inOwn, ...zeroTerms.map(() => inZeta!)];
}

/** Where each row's mean lies. */
export function rangeOfMeans({ family, categories, trials, eta }: Distributions): Range {
  const values = categories?.map(({ value }) => value) ?? [0, 1];
  const high = trials ?? new Float64Array(eta.length).fill(Math.max(...values));
  return { low: Math.min(...values), high: family.support.range === 'positive' ? null : high };
}

/** A column for each level of an ordinal response. `chanceOf` gets that level in every row, and a chance's range. */
export function predictLevels(
  { spec, categories }: ResponseModel,
  table: Table,
  chanceOf: (y: Float64Array, range: Range, place: number) => Predicted,
): Map<string, Predicted> {
  if (!categories) throw invalidOption('type', 'probabilities', 'another, as only an ordinal response has levels');
  const filled = (value: number): Float64Array => new Float64Array(table.rowCount).fill(value);
  return new Map(
    categories.map(({ label, value }, place) => [
      `${spec.column}[${label}]`,
      chanceOf(filled(value), { low: 0, high: filled(1) }, place),
    ]),
  );
}

export function predictResponse(
  model: ResponseModel,
  table: Table,
  request: PredictionRequest,
): Map<string, Predicted> {
  const [{ spec, parameters, categories, zeroDesign }, { type, interval }] = [model, request];
  const uncertainty = (design: DesignSpec, first: number, slopes?: Float64Array[]): Uncertainty | undefined =>
    interval && {
      ...interval,
      variance: predictorVariance(table, { design, first }, parameters, interval.vcov, slopes),
    };
  const only = (predicted: Predicted): Map<string, Predicted> => new Map([[spec.column, predicted]]);
  if (type === 'link') return only(limitsThrough(etaOf(model, table), uncertainty(estimatedTerms(model), 0)));
  if (type === 'zero') {
    if (!zeroDesign) throw invalidOption('type', type, 'another, as this model has no `zeros`');
    const chances = { family: bernoulli, eta: zetaOf(model, table)! };
    return only(meansWithLimits(chances, uncertainty(zeroDesign, firstZero(model))));
  }
  const given = distributionsOf(model, table, true);
  const withLimits = (quantity: Quantity, range: Range, dependsOnOwn?: (k: number) => boolean): Predicted => {
    if (!interval) return { estimate: quantity(given) };
    const opened: Quantity = (moved) => rescale(quantity(moved), range, 'toOpenScale');
    const spread = uncertainty(allTerms(model), 0, slopesOf(model, given, opened, dependsOnOwn));
    const limits = limitsThrough(opened(given), spread, (values) => rescale(values, range, 'fromOpenScale'));
    return { ...limits, estimate: quantity(given) };
  };
  if (type === 'probabilities') {
    return predictLevels(model, table, (y, range, place) =>
      withLimits(
        (moved) => densitiesOf(moved, y, false),
        range,
        (k) => k === place || k === place - 1,
      ),
    );
  }
  if (zeroDesign || categories || given.family.isMeanShifted || given.family.support.hasEnds)
    return only(withLimits(meansOf, rangeOfMeans(given)));
  return only(meansWithLimits(given, uncertainty(model.design, 0)));
}
