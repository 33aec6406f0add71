// One response's regression with values for its parameters: coefficients, the family's own, then the zero part's.
import { invalidOption } from '../core/errors.js';
import { categoriesOf } from '../data/labelled-response.js';
import { readExposures, readOffset, type ResponseSpec } from '../data/response.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { Distributions } from '../families/distributions.js';
import type { OwnParameter } from '../families/family.js';
import type { Law } from '../families/load.js';
import { type Category, ownParameters } from '../families/own.js';
import { familyNamed } from '../families/registry.js';
import { spreadIndex, spreadName, withoutCoefficients } from '../families/spread.js';
import type { ParameterValue, Structure } from '../inference/model.js';
import { familyKey, freeTerms } from '../inference/structure.js';
import { SCALES } from '../numeric/scales.js';
import { withArena } from '../wasm/bridge.js';
import { assumeCoefficients } from './coefficients.js';
import { zeroPartName } from './joint/report.js';
import { linearPredictor, withoutRelations } from './linear-predictor.js';

/** What the training rows fix. Saved fits hold it. */
export interface ResponseDesigns {
  /** An ordinal response's has an intercept too, for the coding of factors, but no coefficient for it. */
  design: DesignSpec;
  zeroDesign?: DesignSpec;
  /** Its coefficients stand in the spread's place among the own parameters. */
  spreadDesign?: DesignSpec;
  categories?: Category[];
}

export interface ResponseModel extends ResponseDesigns {
  spec: ResponseSpec;
  parameters: readonly ParameterValue[];
}

/** From this logit, a hurdle's row is surely 0. */
const SURELY_ZERO = 16;

export const lawOf = ({ family, link, zeros }: ResponseSpec, categories?: Category[]): Law => ({
  family: familyNamed(family),
  link,
  zeros,
  categories,
});

/** The design's terms that have coefficients. */
export const estimatedTerms = ({ design, categories }: ResponseDesigns): DesignSpec =>
  categories ? { ...design, terms: design.terms.slice(1) } : design;

export const ownOf = ({ spec, categories, spreadDesign }: Omit<ResponseModel, 'parameters'>): OwnParameter[] =>
  ownParameters(familyNamed(spec.family), spec.column, categories, spreadDesign);

export const firstOwn = (model: ResponseDesigns): number => estimatedTerms(model).terms.length;

export const firstZero = (model: ResponseModel): number => firstOwn(model) + ownOf(model).length;

export function etaOf(model: ResponseModel, table: Table, offset = readOffset(table, model.spec)): Float64Array {
  const { design, categories, parameters } = model;
  const coefficients = categories ? [{ name: '', estimate: 0 }, ...parameters] : parameters;
  return linearPredictor(table, { design, first: 0 }, coefficients, offset);
}

export function zetaOf(model: ResponseModel, table: Table): Float64Array | undefined {
  const { zeroDesign: design, parameters } = model;
  return design && linearPredictor(table, { design, first: firstZero(model) }, parameters, null);
}

/** With `forMeans`, the spread's columns are read only if the means depend on them. */
export function distributionsOf(model: ResponseModel, table: Table, forMeans = false): Distributions {
  const { spec, parameters, categories } = model;
  const { trials, offset } = readExposures(table, spec);
  const zeta = zetaOf(model, table);
  let eta = etaOf(model, table, offset);
  if (spec.zeros === 'hurdle' && parameters.some(({ relation }) => relation)) {
    // A level that has only zeros says nothing of its amounts, and needs nothing of them.
    const anyhow = etaOf({ ...model, parameters: withoutRelations(parameters) }, table, offset);
    eta = withArena((arena, { fillGapsWhere }) => {
      const filled = arena.f64(eta);
      fillGapsWhere(filled.ptr, arena.f64(anyhow).ptr, arena.f64(zeta!).ptr, SURELY_ZERO, filled.length);
      return filled.copy();
    });
  }
  const own = parameters.slice(firstOwn(model), firstZero(model)).map(({ estimate }) => estimate!);
  const given = { ...lawOf(spec, categories), own, eta, zeta, trials };
  const [{ family }, design] = [given, model.spreadDesign];
  if (!design) return given;
  const isIdle = forMeans && !spec.zeros && !family.isMeanShifted;
  const first = firstOwn(model) + spreadIndex(family);
  const spread = isIdle ? new Float64Array(eta.length) : linearPredictor(table, { design, first }, parameters, null);
  return { ...given, own: withoutCoefficients(family, own, 0.5), spread };
}

/** The levels of an ordinal response that has no values yet. */
export function assumeCategories(spec: ResponseSpec): Category[] | undefined {
  if (familyNamed(spec.family).support.range !== 'ordered') return undefined;
  if (spec.levels && spec.levels.length > 1) return categoriesOf(spec);
  throw invalidOption(
    `levels.${spec.column}`,
    spec.levels,
    "the ordinal response's levels, from the lowest to the highest",
  );
}

function assumeOwn(own: readonly OwnParameter[], valueOf: (name: string) => number): ParameterValue[] {
  return own.map(({ name, scale, edges, isCoefficient }, k) => {
    if (isCoefficient) return { name, estimate: valueOf(name) };
    const [estimate, { lower, upper }] = [valueOf(name), SCALES[scale]];
    const isEdge = edges?.some((edge) => edge?.value === estimate);
    if (!(estimate > lower && estimate < upper) && !isEdge)
      throw invalidOption(name, estimate, upper < Infinity ? `between ${lower} and ${upper}` : 'positive');
    if (scale === 'identity' && own[k - 1]?.scale === 'identity' && !(estimate > valueOf(own[k - 1].name)))
      throw invalidOption(name, estimate, 'above the threshold before it');
    return { name, estimate, scale };
  });
}

export function assumeParameters(
  model: Omit<ResponseModel, 'parameters'>,
  valueOf: (name: string) => number,
): ParameterValue[] {
  const { spec, zeroDesign } = model;
  return [
    ...assumeCoefficients(spec.column, estimatedTerms(model), valueOf),
    ...assumeOwn(ownOf(model), valueOf),
    ...(zeroDesign ? assumeCoefficients(zeroPartName(spec.column), zeroDesign, valueOf) : []),
  ];
}

export function responseStructure(model: Omit<ResponseModel, 'parameters'>): Structure {
  const { spec, design, zeroDesign, spreadDesign } = model;
  const family = familyNamed(spec.family);
  const { base, isNormal } = family;
  const own = ownOf({ ...model, spreadDesign: undefined }).map(({ name }) => name);
  const zeroPart = spec.zeros === 'inflated' ? [zeroPartName(spec.column)] : [];
  return {
    families: familyKey([spec]),
    variation: null,
    free: [
      ...freeTerms(spec.column, design),
      ...own,
      ...(spreadDesign && spreadDesign.terms.length > 1
        ? freeTerms(spreadName(family, spec.column), spreadDesign)
        : []),
      ...(zeroDesign ? freeTerms(zeroPartName(spec.column), zeroDesign) : []),
    ],
    spreads: [...(base || isNormal ? own.slice(0, 1) : []), ...zeroPart],
    entangled: [
      ...(zeroDesign?.terms.some(({ parts }) => parts.length > 0) ? zeroPart : []),
      ...(base && spreadDesign && spreadDesign.terms.length > 1 ? own.slice(0, 1) : []),
    ],
    restrictions: [],
  };
}
