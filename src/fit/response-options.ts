// The options of a model of one response.
import { invalidOption } from '../core/errors.js';
import { type Check, columnName, flag, isRecord, oneOf, optional, record } from '../core/options.js';
import { categoriesOf } from '../data/labelled-response.js';
import { listedLevels } from '../data/levels.js';
import { withoutWeightless } from '../data/prior-weights.js';
import {
  checkEstimable,
  checkIntercept,
  checkResponseSpec,
  readResponse,
  type ResponseSpec,
} from '../data/response.js';
import { completeRows, type Observed, selectRows } from '../data/sample.js';
import type { Table } from '../data/table.js';
import {
  type Predictor,
  predictorColumns,
  predictorList,
  type PredictorOptions,
  type Predictors,
  specifyDesign,
} from '../data/terms.js';
import { type Link, LINKS, ZERO_MODELS, type ZeroModel } from '../families/family.js';
import { FAMILY_NAMES, type FamilyName, familyNamed } from '../families/registry.js';
import type { PredictorChange } from '../inference/model.js';
import type { JointProblem } from '../regression/joint/likelihood.js';
import { assumeCategories, lawOf, type ResponseDesigns } from '../regression/response-model.js';
import { designChecks, offsetChecks } from './options.js';

/** A model for zeros. Its coefficients are on the logit of their chance. */
export interface ZeroOptions {
  /** Extra zeros on top of the family's, or a hurdle that decides all zeros. */
  model: ZeroModel;
  /** The default is an intercept alone. */
  predictors?: readonly Predictor[];
  /** In place of `predictors`, with no left side, such as `'~ depth'`. */
  formula?: string;
}

export interface ZeroSettings {
  model: ZeroModel;
  predictors: Predictors;
  intercept?: boolean;
}

export interface ResponseOptions {
  /** The response's column, unless `formula` names it. */
  response?: string;
  /** The response's distribution. */
  family: FamilyName;
  /** For a family of chances: 'logit' (the default), 'probit' or 'cloglog'. */
  link?: Link;
  /** For 'binomial' and 'beta-binomial': the column of trials. */
  trials?: string;
  /** More zeros, or fewer, than the family gives. */
  zeros?: ZeroModel | ZeroOptions;
}

export interface ResponseSettings
  extends PredictorOptions, Omit<ResponseOptions, 'zeros'>, Pick<ResponseSpec, 'exposure' | 'offset'> {
  response: string;
  zeros?: ZeroSettings;
  spread?: { predictors: Predictors };
  weights?: string;
  priorWeights?: string;
}

/** `further` are the checks of anything more that a model's zero part takes. */
export const zeroCheck =
  (further: object = {}): Check<ZeroSettings> =>
  (value, name) =>
    isRecord(value)
      ? record({
          ...further,
          model: oneOf(ZERO_MODELS),
          predictors: optional(predictorList, []),
          intercept: optional(flag),
          formula: designChecks.formula,
        })(value, name)
      : { model: oneOf(ZERO_MODELS)(value, name), predictors: [] };

/** What `withFormula` makes of the user's formula. */
export const spreadCheck: Check<{ predictors: Predictors }> = (value, name) => {
  if (isRecord(value)) return record({ predictors: predictorList })(value, name);
  throw invalidOption(name, value, "a formula with no left side, such as '~ arm'");
};

export const responseChecks = {
  response: columnName,
  family: oneOf(FAMILY_NAMES),
  link: optional(oneOf(LINKS)),
  trials: optional(columnName),
  zeros: optional(zeroCheck()),
  ...designChecks,
  ...offsetChecks,
};

export function specOf({
  response,
  family,
  link,
  zeros,
  trials,
  exposure,
  offset,
  levels,
}: ResponseSettings): ResponseSpec {
  const listed = listedLevels(levels, response);
  return { column: response, family, link, zeros: zeros?.model, trials, exposure, offset, levels: listed };
}

export function checkResponseSettings(options: ResponseSettings): void {
  checkResponseSpec(specOf(options));
  checkIntercept(options.family, options.intercept);
}

/** The options with the predictors of the mean, and of the zeros, changed. */
export function withResponsePredictors<Options extends ResponseSettings>(
  options: Options,
  change: PredictorChange,
): Options {
  const [predictors, { zeros }] = [change(options.predictors, {}), options];
  return {
    ...options,
    predictors,
    zeros: zeros && { ...zeros, predictors: change(zeros.predictors, { part: 'zeros' }) },
  };
}

const zeroOptions = (options: ResponseSettings): PredictorOptions => ({
  ...options,
  predictors: options.zeros?.predictors ?? [],
  intercept: options.zeros?.intercept ?? true,
});

const spreadOptions = (options: ResponseSettings): PredictorOptions => ({
  ...options,
  ...options.spread,
  intercept: true,
});

function neededColumns(table: Table, options: ResponseSettings): string[] {
  const parts = options.zeros ? [options, zeroOptions(options)] : [options];
  if (options.spread) parts.push(spreadOptions(options));
  return parts.flatMap((part) => predictorColumns(table, part, [options.response]));
}

/** `further` are other columns that a row must have. */
export function observeResponse(table: Table, options: ResponseSettings, further: readonly string[] = []): Observed {
  const responses = [readResponse(table, specOf(options))];
  const { weights, priorWeights } = options;
  const needed = [...neededColumns(table, options), ...further].concat(priorWeights ?? []);
  return { sample: withoutWeightless(table, selectRows(table, responses, needed, weights), priorWeights), responses };
}

function specifyDesigns(table: Table, options: ResponseSettings, rows: Int32Array): ResponseDesigns {
  const zeroDesign = options.zeros && specifyDesign(table, zeroOptions(options), rows);
  const spread = options.spread && { spreadDesign: specifyDesign(table, spreadOptions(options), rows) };
  return { design: specifyDesign(table, options, rows), zeroDesign, ...spread };
}

export function poseResponse(table: Table, options: ResponseSettings, further?: readonly string[]): JointProblem {
  const { sample, responses } = observeResponse(table, options, further);
  const [[response], spec] = [responses, specOf(options)];
  checkEstimable(response, options.family, sample.rows);
  const isOrdered = familyNamed(options.family).support.range === 'ordered';
  const law = lawOf(spec, isOrdered ? categoriesOf(spec, response.y, sample.rows) : undefined);
  const { design, zeroDesign, spreadDesign } = specifyDesigns(table, options, sample.rows);
  return { ...law, table, sample, response, spec: design, zeroSpec: zeroDesign, spreadSpec: spreadDesign };
}

/** For a table whose response may be absent. */
export function assumeDesigns(table: Table, options: ResponseSettings): ResponseDesigns {
  const rows = completeRows(table, neededColumns(table, options));
  return { ...specifyDesigns(table, options, rows), categories: assumeCategories(specOf(options)) };
}

/** Such as "y (binomial, probit link, zero-inflated)". */
export function describeResponse({ response, family, link, zeros }: ResponseSettings): string {
  const linked = link && link !== familyNamed(family).links[0] ? `, ${link} link` : '';
  return `${response} (${family}${linked}${zeros ? (zeros.model === 'hurdle' ? ', hurdle' : ', zero-inflated') : ''})`;
}
