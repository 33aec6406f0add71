import { invalidOption, TallyfitError } from '../../core/errors.js';
import { columnName, flag, isRecord, listOf, oneOf, optional, readOptions, record } from '../../core/options.js';
import type { Table } from '../../data/table.js';
import { predictorList } from '../../data/terms.js';
import { termColumns } from '../../effects/kinds.js';
import type { GroupSettings } from '../../effects/terms/group.js';
import { familyNamed } from '../../families/registry.js';
import { commonChecks, type CommonOptions, type DesignOptions, type OffsetOptions } from '../../fit/options.js';
import {
  checkResponseSettings,
  responseChecks,
  type ResponseOptions,
  type ResponseSettings,
} from '../../fit/response-options.js';
import type { ModelOptions } from '../../inference/model.js';

/** How the groups' effects are integrated out. 'exact' is for a gaussian or lognormal response. */
export type MixedMethod = 'exact' | 'quadrature' | 'ep' | 'laplace';

/** The options of `fitMixed`. */
export interface MixedOptions<Formula extends string = string>
  extends CommonOptions, Pick<DesignOptions, 'factors' | 'levels'>, OffsetOptions, Omit<ResponseOptions, 'response'> {
  /** As in lme4, such as `'count ~ mined + (1 + cover | site) + (1 | year)'`. */
  formula: Formula;
  /** 'auto' is 'quadrature' for one grouping of up to three effects, else 'ep' if the family allows, else 'laplace'. */
  method?: 'auto' | MixedMethod;
  /** For a gaussian or lognormal response: whether to maximise the restricted likelihood. The default is true. */
  reml?: boolean;
}

export interface MixedSettings extends ModelOptions, ResponseSettings {
  groups: GroupSettings[];
  method: 'auto' | MixedMethod;
  reml: boolean;
}

export const isNormal = ({ family, zeros }: ResponseSettings): boolean => !!familyNamed(family).isNormal && !zeros;

/** Whether predictions and totals have limits by Student's t. */
export const hasStudentLimits = (options: MixedSettings): boolean => isNormal(options);

/** The columns that a row needs for its effects. */
export function effectColumns(table: Table, options: MixedSettings): string[] {
  const columns = termColumns(table, options);
  if (!columns.includes(options.response)) return columns;
  throw invalidOption('formula', options.response, 'a column other than the response, in a group term');
}

const groupCheck = record({ by: listOf(columnName, 1), predictors: predictorList, intercept: flag, correlated: flag });

export function readMixedOptions(given: unknown): MixedSettings {
  if (isRecord(given) && !(Array.isArray(given.groups) && given.groups.length > 0))
    throw new TallyfitError(
      'invalid-option',
      "fitMixed needs a `formula` with a group term, such as 'y ~ x + (1 | site)'. For a model without one, use fitGlm.",
    );
  const { reml, ...options } = readOptions(given, {
    ...responseChecks,
    groups: listOf(groupCheck),
    method: optional(oneOf(['auto', 'exact', 'quadrature', 'ep', 'laplace']), 'auto'),
    reml: optional(flag),
    ...commonChecks,
  });
  checkResponseSettings(options);
  const only = 'a gaussian or lognormal response without `zeros`';
  if (reml && !isNormal(options)) throw invalidOption('reml', reml, `left out, except for ${only}`);
  if (options.method === 'exact' && !isNormal(options))
    throw invalidOption('method', 'exact', `another, except for ${only}`);
  return { ...options, reml: reml ?? isNormal(options) };
}
