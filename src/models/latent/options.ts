import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import {
  type Check,
  columnName,
  flag,
  isList,
  isRecord,
  listOf,
  nonNegative,
  oneOf,
  optional,
  readOptions,
  record,
  text,
} from '../../core/options.js';
import { checkResponseSpec, type ResponseSpec } from '../../data/response.js';
import { type Predictor, predictorList, type PredictorOptions, type Predictors } from '../../data/terms.js';
import type { FamilyName } from '../../families/registry.js';
import type { ByResponse } from '../../fit/names.js';
import {
  commonChecks,
  type CommonOptions,
  designChecks,
  type DesignOptions,
  offsetChecks,
  type OffsetOptions,
} from '../../fit/options.js';
import { responseEntries, shareOffsets } from '../../fit/response-list.js';
import type { ModelOptions } from '../../inference/model.js';
import { constraintChecks, type CovarianceConstraints } from '../../numeric/nearest-covariance.js';
import { hasShape, isDiscrete, isNormal, LATENT_FAMILIES, type LatentFamily } from './families.js';

/** One response of a latent Gaussian model. */
export interface LatentResponseOptions extends OffsetOptions {
  /** 'poisson', 'bernoulli', 'binomial', 'gaussian', 'lognormal' or 'gamma'. The other families are refused. */
  family: FamilyName;
  /** For 'binomial': the column of trials. */
  trials?: string;
  /** A known ψ: the error variance for gaussian and lognormal, 1/shape for gamma, and a quasi-likelihood's for 'pql'. */
  dispersion?: number;
  /** For 'gamma': the variance is e^φ for a second latent, named after the response with `.variance` added. */
  variance?: 'latent';
  /** Another response, whose latent and coefficients this one shares. */
  latent?: string;
  /** In place of the model's. */
  predictors?: readonly Predictor[];
  /** In place of the model's. */
  intercept?: boolean;
}

/** How the latents are integrated out. */
export type LatentMethod = 'quadrature' | 'ep' | 'pql' | 'mcem';

interface MethodOptions {
  /** The form of the latents' covariance. The default is 'full'. */
  covariance: 'full' | 'diagonal' | CovarianceConstraints<string>;
  /**
   * Coefficients that are equal. A term's name shares it among all responses that have it. A list of parameter
   * names, such as `['a ~ x', 'b ~ z']`, shares those.
   */
  shared: readonly (string | readonly string[])[];
  /** 'auto' is 'quadrature' up to three integrated latents, and 'ep' above. */
  method: 'auto' | LatentMethod;
  /** For 'mcem'. The default is 'importance'. */
  sampler?: 'importance' | 'metropolis';
  /** For 'pql': Newton's method, the default, or the paper's slower route to the same maximum. */
  optimizer?: 'newton' | 'projected-gradient';
  /** For 'pql', and only when it finds the rows' modes: `floor` is added to Σ's diagonal, and `ridge` to its inverse's. */
  stabilizers?: {
    /** Added to the diagonal of Σ's inverse. */
    ridge?: number;
    /** Added to the diagonal of Σ. */
    floor?: number;
  };
}

/** The options of `fitLatentGaussian`. */
export interface LatentGaussianOptions<Name extends string = string>
  extends CommonOptions, DesignOptions, OffsetOptions, Partial<MethodOptions> {
  /** By column. The array form keeps its order whatever the names. */
  responses:
    | ByResponse<Name, FamilyName | LatentResponseOptions>
    | readonly (LatentResponseOptions & {
        /** The response's column. */
        column: Name;
      })[];
}

/** A response with its own exposure and offset, and its family's dispersion if it has no other. */
export interface LatentResponse extends Omit<ResponseSpec, 'family'>, Omit<LatentResponseOptions, 'predictors'> {
  family: LatentFamily;
  predictors?: Predictors;
  dispersion: number;
}

export interface LatentSettings extends ModelOptions, PredictorOptions, MethodOptions {
  responses: LatentResponse[];
}

export const MOST_RESPONSES = 80;

/** A response whose latent is observed, up to its offset. */
export const isExact = ({ family, dispersion }: LatentResponse): boolean => isNormal(family) && dispersion === 0;

export const isQuasi = ({ family, dispersion }: LatentResponse): boolean => isDiscrete(family) && dispersion !== 1;

const responseCheck = record({
  column: columnName,
  family: oneOf(LATENT_FAMILIES),
  trials: optional(columnName),
  dispersion: optional(nonNegative),
  variance: optional(oneOf(['latent'])),
  latent: optional(columnName),
  predictors: optional(predictorList),
  intercept: optional(flag),
  ...offsetChecks,
});

const oneResponse: Check<LatentResponse> = (value, name) => {
  const given = responseCheck(value, name);
  const { family, variance, dispersion } = given;
  checkResponseSpec(given, `${name}.`);
  if (variance && (!hasShape(family) || dispersion !== undefined)) {
    throw invalidOption(`${name}.variance`, variance, 'left out, except for a gamma response with no `dispersion`');
  }
  if (hasShape(family) && !variance && dispersion === undefined) {
    throw invalidOption(`${name}.dispersion`, dispersion, "the known 1/shape; or give `variance: 'latent'`");
  }
  if (dispersion === 0 && !isNormal(family)) throw invalidOption(`${name}.dispersion`, 0, 'above 0');
  if (
    given.latent !== undefined &&
    given.latent !== given.column &&
    (given.predictors || given.intercept !== undefined)
  ) {
    throw invalidOption(
      `${name}.latent`,
      given.latent,
      'left out if the response has its own `predictors` or `intercept`',
    );
  }
  return { ...given, dispersion: dispersion ?? (isNormal(family) ? 0 : 1) };
};

const responseList: Check<LatentResponse[]> = (value, name) => {
  const responses = responseEntries(value, name, oneResponse);
  checkLimit('responses', responses.length, MOST_RESPONSES, 'fitLatentFactors takes thousands.');
  return responses;
};

const constraintsCheck = record(constraintChecks(text, "two latents and a value, such as ['a', 'b', 0.2]"));

const covarianceCheck: Check<MethodOptions['covariance']> = (value, name) => {
  if (value === 'full' || value === 'diagonal') return value;
  if (!isRecord(value)) throw invalidOption(name, value, "'full', 'diagonal' or an object of constraints");
  return constraintsCheck(value, name);
};

/** Options that are easily put at the top level, and where they belong. */
const NESTED = {
  family: "responses: { count: 'poisson' }",
  trials: "responses: { dead: { family: 'binomial', trials: 'total' } }",
  fixed: "covariance: { fixed: [['a', 'b', 0]] }",
};

export function readLatentOptions(given: unknown): LatentSettings {
  for (const [key, example] of Object.entries(NESTED)) {
    // Data in the options' place may have a column of that name.
    if (!isRecord(given) || !(key in given) || (!given.responses && isList(given[key]))) continue;
    throw new TallyfitError(
      'invalid-option',
      `There is no option ${show(key)} at the top level. It belongs in ${example}.`,
    );
  }
  const { exposure, offset, ...options } = readOptions(given, {
    responses: responseList,
    covariance: optional(covarianceCheck, 'full'),
    shared: optional(
      listOf<string | string[]>((value, name) =>
        Array.isArray(value) ? listOf(text, 2)(value, name) : text(value, name),
      ),
      [],
    ),
    method: optional(oneOf(['auto', 'quadrature', 'ep', 'pql', 'mcem']), 'auto'),
    sampler: optional(oneOf(['importance', 'metropolis'])),
    optimizer: optional(oneOf(['newton', 'projected-gradient'])),
    stabilizers: optional(record({ ridge: optional(nonNegative), floor: optional(nonNegative) })),
    ...designChecks,
    ...offsetChecks,
    ...commonChecks,
  });
  for (const key of ['optimizer', 'stabilizers'] as const) {
    if (options[key] && options.method !== 'pql')
      throw invalidOption(key, options[key], "left out, unless the method is 'pql'");
  }
  const quasi = options.responses.find(isQuasi);
  if (quasi && options.method !== 'pql') {
    const message = `Response ${show(quasi.column)} has a dispersion of ${quasi.dispersion}. A ${quasi.family} response's must be 1, unless the method is 'pql'.`;
    throw new TallyfitError('invalid-option', message, { column: quasi.column });
  }
  return { ...options, responses: shareOffsets(options.responses, { exposure, offset }) };
}
