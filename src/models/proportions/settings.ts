// The options of fitProportions.
import { invalidOption } from '../../core/errors.js';
import { columnName, integer, oneOf, optional, readOptions } from '../../core/options.js';
import type { PredictorOptions } from '../../data/terms.js';
import { commonChecks, designChecks, offsetChecks } from '../../fit/options.js';
import type { ModelOptions } from '../../inference/model.js';
import type { GlmSettings } from '../glm/model.js';

/** The models that take predictors. */
export const REGRESSIONS = ['binomial', 'beta-binomial', 'logit-normal'] as const;

export const VARIANT_NAMES = [
  ...REGRESSIONS,
  'correlated-binomial',
  'beta-correlated-binomial',
  'binomial-mixture',
  'nonparametric-mixture',
  'beta-binomial-mixture',
] as const;

/** The models that `fitProportions` fits. */
export type ProportionsModel = (typeof VARIANT_NAMES)[number];

export const MOST_COMPONENTS = 20;

export interface Settings extends ModelOptions, PredictorOptions {
  successes: string;
  trials: string;
  model: ProportionsModel;
  components?: number;
  offset?: string;
}

export const takesPredictors = (model: ProportionsModel): boolean => REGRESSIONS.some((name) => name === model);

/** Whether all litters of one size have the same distribution. */
export const isHomogeneous = ({ predictors, intercept, offset }: PredictorOptions & { offset?: string }): boolean =>
  predictors.length === 0 && intercept && offset === undefined;

/** The checks of all options but `model` and `components`. */
export const sharedChecks = {
  successes: columnName,
  trials: columnName,
  ...designChecks,
  offset: offsetChecks.offset,
  ...commonChecks,
};

export function readSettings(given: unknown): Settings {
  const options = readOptions(given, {
    ...sharedChecks,
    model: oneOf(VARIANT_NAMES),
    components: optional(integer(1, MOST_COMPONENTS)),
  });
  const { model, components, successes, trials } = options;
  if (trials === successes) throw invalidOption('trials', trials, 'a column other than `successes`');
  if (!takesPredictors(model) && !isHomogeneous(options)) {
    const remedy = "'binomial', 'beta-binomial' or 'logit-normal' to use `predictors`, `offset` or `intercept`";
    throw invalidOption('model', model, `${remedy}. Or fit each group of litters on its own`);
  }
  if (model === 'binomial-mixture') return { ...options, components: components ?? 2 };
  if (components !== undefined)
    throw invalidOption('components', components, "left out, except for 'binomial-mixture'");
  return options;
}

/** The options that pass unchanged to the models on which these are built. */
export function regressionOptions(options: Settings): Omit<GlmSettings, 'response' | 'family'> {
  const { predictors, factors, levels, intercept, offset, weights, seed, maxIterations, tolerance } = options;
  return { predictors, factors, levels, intercept, offset, weights, seed, maxIterations, tolerance };
}

/** The binomial regression with the same rows and terms. */
export function glmSettings(options: Settings): GlmSettings {
  return { response: options.successes, family: 'binomial', trials: options.trials, ...regressionOptions(options) };
}
