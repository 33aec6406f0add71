import { invalidOption } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import {
  type Check,
  columnName,
  flag,
  integer,
  isRecord,
  listOf,
  nonNegative,
  oneOf,
  optional,
  readOptions,
  record,
} from '../../core/options.js';
import { listedLevels } from '../../data/levels.js';
import { checkIntercept, checkResponseSpec, type ResponseSpec } from '../../data/response.js';
import { type Predictor, predictorList, type PredictorOptions, type Predictors } from '../../data/terms.js';
import { groupCheck, structureCheck } from '../../effects/checks.js';
import { termChecks, type TermOptions } from '../../effects/kinds.js';
import type { ListedOptions } from '../../effects/structured.js';
import type { FieldOptions } from '../../effects/terms/matern.js';
import { type Link, LINKS } from '../../families/family.js';
import { FAMILIES, type FamilyName, familyNamed } from '../../families/registry.js';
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
import { keepTraits, type TraitOptions, traitsCheck, type TraitSettings } from './traits.js';

/** One response of a latent factor model. */
export interface FactorResponseOptions extends OffsetOptions {
  /** Any but 'negative-binomial-1', 'student' and the beta families. */
  family: FamilyName;
  /** For a family of chances: 'logit' (the default), 'probit' or 'cloglog'. */
  link?: Link;
  /** For 'binomial': the column of trials. */
  trials?: string;
  /** In place of the model's. */
  predictors?: readonly Predictor[];
  /** In place of the model's. */
  intercept?: boolean;
}

type Shared = Partial<Pick<FactorResponseOptions, 'family' | 'link' | 'trials'>>;

/** The options of `fitLatentFactors`. */
export interface LatentFactorsOptions<Name extends string = string>
  extends CommonOptions, DesignOptions, OffsetOptions, Shared, FieldOptions, ListedOptions {
  /** Names, which all have `family`, `link` and `trials`. For a mix, give each its family, by column or in an array. */
  responses:
    | readonly `${Name}`[]
    | readonly string[]
    | ByResponse<Name, FamilyName | FactorResponseOptions>
    | readonly (FactorResponseOptions & {
        /** The response's column. */
        column: Name;
      })[];
  /** The number of factors. The default is 2, and 0 makes the responses independent. */
  rank?: number;
  /** The weight of the penalty on loadings, specific variances and extreme shapes and powers. The default is 1, and 0 is maximum likelihood. */
  shrinkage?: number;
  /** How many searches to run. All but the first start at random. The default is 1. */
  starts?: number;
  /** By term of the formula, such as `site` or `matern(x, y)`: its number of factors. The default is `rank`. */
  termRanks?: Readonly<Record<string, number>>;
  /** Effects that are the same for all responses, such as `'~ (1 | year)'`. `true` is one for each row. */
  rowEffects?: boolean | string;
  /** Draws each response's slopes toward the community's, as far as the data support. The default is false. */
  pooling?: boolean;
  /** Draws the slopes toward what the responses' traits suggest. It implies `pooling`. */
  traits?: TraitOptions;
}

type Given = Partial<Omit<FactorResponseOptions, 'predictors'>> & { column: string; predictors?: Predictors };

/** What the responses share stays at the top, which keeps a saved fit small. */
export interface FactorSettings
  extends
    ModelOptions,
    PredictorOptions,
    OffsetOptions,
    Shared,
    Partial<Omit<TermOptions, keyof PredictorOptions | 'weights'>> {
  termRanks?: Record<string, number>;
  rowEffects?: true | string;
  pooling?: true;
  traits?: TraitSettings;
  responses: (string | Given)[];
  rank: number;
  shrinkage: number;
  starts: number;
}

/** A response with all that applies to it. */
export type FactorResponse = ResponseSpec & Omit<PredictorOptions, 'levels'>;

export const FACTOR_LIMITS = { responses: 10_000, rank: 20, cells: 20_000_000, blockEntries: 50_000_000 } as const;

const sharedChecks = {
  family: optional(oneOf(FAMILIES.filter(({ isLogConcave }) => isLogConcave).map(({ name }) => name))),
  link: optional(oneOf(LINKS)),
  trials: optional(columnName),
};

const responseCheck = record({
  column: columnName,
  ...sharedChecks,
  predictors: optional(predictorList),
  intercept: optional(flag),
  ...offsetChecks,
});

const responseList: Check<(string | Given)[]> = (value, name) => {
  const areNames = Array.isArray(value) && typeof value[0] === 'string';
  const list = areNames ? listOf(columnName)(value, name) : responseEntries(value, name, responseCheck);
  checkLimit('responses', list.length, FACTOR_LIMITS.responses, 'Leave out the rarest.');
  return list;
};

const rankCheck: Check<number> = (value, name) => {
  const rank = integer(0, 1e9)(value, name);
  checkLimit('factors', rank, FACTOR_LIMITS.rank, 'Use a lower `rank`.');
  return rank;
};

const ranksCheck: Check<Record<string, number>> = (value, name) => {
  if (!isRecord(value)) throw invalidOption(name, value, 'an object of ranks by term, such as { site: 1 }');
  return Object.fromEntries(Object.entries(value).map(([term, rank]) => [term, rankCheck(rank, `${name}.${term}`)]));
};

const rowEffectsCheck: Check<true | string | undefined> = (value, name) => {
  if (typeof value === 'boolean') return value || undefined;
  if (typeof value === 'string') return value;
  throw invalidOption(name, value, "true, or a formula such as '~ (1 | year)'");
};

const expanded = new WeakMap<object, FactorResponse[]>();

export function responsesOf(options: FactorSettings): FactorResponse[] {
  const known = expanded.get(options);
  if (known) return known;
  const { predictors, factors, levels, intercept } = options;
  const responses = options.responses.map((one) => {
    const given: Given = typeof one === 'string' ? { column: one } : one;
    const family = given.family ?? options.family;
    if (!family) throw invalidOption('family', family, "the responses' family, such as 'poisson'");
    // The shared link and trials reach the families that can take them.
    const { links, support } = familyNamed(family);
    const link = family === options.family || links.length > 1 ? options.link : undefined;
    const trials = family === options.family || support.hasTrials ? options.trials : undefined;
    const spec = { link, trials, predictors, factors, intercept, ...given, family };
    return { ...spec, levels: listedLevels(levels, given.column) };
  });
  expanded.set(options, shareOffsets(responses, options) as FactorResponse[]);
  return expanded.get(options)!;
}

export function readFactorOptions(given: unknown): FactorSettings {
  const { pooling, traits, ...rest } = readOptions(given, {
    responses: responseList,
    ...sharedChecks,
    rank: optional(rankCheck, 2),
    shrinkage: optional(nonNegative, 1),
    starts: optional(integer(1, 1000), 1),
    groups: optional(listOf(groupCheck, 1)),
    structures: optional(listOf(structureCheck, 1)),
    termRanks: optional(ranksCheck),
    rowEffects: optional(rowEffectsCheck),
    pooling: optional(flag),
    traits: optional(traitsCheck),
    ...(termChecks() as object),
    ...designChecks,
    ...offsetChecks,
    ...commonChecks,
  });
  if (traits && pooling === false)
    throw invalidOption('pooling', pooling, 'true or left out, as `traits` pools the slopes');
  const options: FactorSettings = pooling || traits ? { ...rest, pooling: true } : rest;
  if (options.termRanks && !(options.groups ?? options.structures))
    throw invalidOption('termRanks', options.termRanks, 'left out, as `formula` has no group term, series or field');
  const seen = new Set<string>();
  for (const [j, response] of responsesOf(options).entries()) {
    const { column, family, intercept } = response;
    const prefix = typeof options.responses[j] === 'string' ? '' : `responses.${column}.`;
    checkResponseSpec(response, prefix);
    checkIntercept(family, intercept, prefix);
    if (options.pooling && !intercept)
      throw invalidOption(
        `${prefix}intercept`,
        intercept,
        'true with `pooling`, which leaves each response its own level',
      );
    if (seen.has(column)) throw invalidOption('responses', column, 'listed once');
    seen.add(column);
  }
  if (traits) options.traits = keepTraits(traits, [...seen]);
  return options;
}
