import { invalidOption, TallyfitError } from '../../core/errors.js';
import { flag, isRecord, listOf, oneOf, optional, readOptions, satisfying } from '../../core/options.js';
import type { Table } from '../../data/table.js';
import { groupCheck, structureCheck } from '../../effects/checks.js';
import type { ListedOptions } from '../../effects/structured.js';
import type { Stacking } from '../../effects/design.js';
import { learnTerms, termChecks, termColumns, type TermOptions } from '../../effects/kinds.js';
import type { LearnedTerm } from '../../effects/term.js';
import type { FieldOptions } from '../../effects/terms/matern.js';
import { familyNamed } from '../../families/registry.js';
import { commonChecks, type CommonOptions, type DesignOptions, type OffsetOptions } from '../../fit/options.js';
import {
  checkResponseSettings,
  responseChecks,
  type ResponseOptions,
  type ResponseSettings,
  zeroCheck,
  type ZeroSettings,
} from '../../fit/response-options.js';
import type { ModelOptions } from '../../inference/model.js';

/** How the groups' effects are integrated out. 'exact' is for a gaussian or lognormal response. */
export type MixedMethod = 'exact' | 'quadrature' | 'ep' | 'laplace';

/** The options of `fitMixed`. */
export interface MixedOptions<Formula extends string = string>
  extends
    CommonOptions,
    Pick<DesignOptions, 'factors' | 'levels'>,
    OffsetOptions,
    FieldOptions,
    ListedOptions,
    Omit<ResponseOptions, 'response'> {
  /** As in lme4, such as `'count ~ mined + (1 + cover | site) + (1 | year)'`. */
  formula: Formula;
  /** 'auto' is 'quadrature' for one grouping of up to three effects, else 'ep' if the family allows, else 'laplace'. */
  method?: 'auto' | MixedMethod;
  /** For a gaussian or lognormal response: whether to maximise the restricted likelihood. The default is true. */
  reml?: boolean;
}

export interface MixedSettings extends ModelOptions, ResponseSettings, Omit<TermOptions, keyof ResponseSettings> {
  zeros?: ZeroSettings & Partial<Pick<TermOptions, 'groups' | 'structures'>>;
  method: 'auto' | MixedMethod;
  reml: boolean;
}

export const isNormal = ({ family, zeros }: ResponseSettings): boolean => !!familyNamed(family).isNormal && !zeros;

export const stackingOf = ({ zeros }: MixedSettings): Stacking => (zeros?.model === 'hurdle' ? 'apart' : 'linked');

export const hasStructures = ({ structures, zeros }: MixedSettings): boolean => !!(structures ?? zeros?.structures);

/** Whether predictions and totals have limits by Student's t. */
export const hasStudentLimits = (options: MixedSettings): boolean => isNormal(options) && !hasStructures(options);

/** The options of the mean's terms, and of the zero part's. */
export function termOptionsOf(options: MixedSettings): [TermOptions, TermOptions] {
  const { groups = [], structures } = options.zeros ?? {};
  const ofMean = { ...options, allStructures: [...(options.structures ?? []), ...(structures ?? [])] };
  return [ofMean, { ...ofMean, groups, structures }];
}

/** The columns that a row needs for its effects. */
export function effectColumns(table: Table, options: MixedSettings): string[] {
  const columns = termOptionsOf(options).flatMap((part) => termColumns(table, part));
  if (!columns.includes(options.response)) return columns;
  throw invalidOption('formula', options.response, 'a column other than the response, in a group or structured term');
}

export function learnAllTerms(table: Table, options: MixedSettings, rows: Int32Array): LearnedTerm[] {
  const [ofMean, ofZeros] = termOptionsOf(options);
  const terms = [...learnTerms(table, ofMean, rows), ...learnTerms(table, ofZeros, rows, 'zeros')];
  const twice = terms.find(({ name }, t) => terms.findIndex((other) => other.name === name) < t);
  if (twice) throw invalidOption('formula', twice.name, 'in it only once');
  return terms;
}

export function readMixedOptions(given: unknown): MixedSettings {
  const hasTerms = (part: unknown): boolean =>
    isRecord(part) && [part.groups, part.structures].some((list) => Array.isArray(list) && list.length > 0);
  if (isRecord(given) && !hasTerms(given) && !hasTerms(given.zeros))
    throw new TallyfitError(
      'invalid-option',
      "fitMixed needs a `formula` with a group term, such as 'y ~ x + (1 | site)', or a structured one, such as s(x). For a model without one, use fitGlm.",
    );
  if (isRecord(given) && given.spread !== undefined && given.spread !== null)
    throw new TallyfitError(
      'invalid-option',
      'fitMixed does not take `spread`. Only fitGlm gives the spread predictors.',
    );
  const structures = optional(listOf(structureCheck, 1));
  const { reml, ...options } = readOptions(given, {
    ...responseChecks,
    zeros: optional(zeroCheck({ groups: optional(listOf(groupCheck)), structures })),
    groups: optional(listOf(groupCheck), []),
    structures,
    ...(termChecks() as object),
    method: optional(oneOf(['auto', 'exact', 'quadrature', 'ep', 'laplace']), 'auto'),
    reml: optional(flag),
    priorWeights: optional(satisfying<undefined>(() => false, 'left out: only fitGlm takes prior weights')),
    ...commonChecks,
  });
  checkResponseSettings(options);
  const only = 'a gaussian or lognormal response without `zeros`';
  if (reml && !isNormal(options)) throw invalidOption('reml', reml, `left out, except for ${only}`);
  if (options.method === 'exact' && !isNormal(options))
    throw invalidOption('method', 'exact', `another, except for ${only}`);
  return { ...options, reml: reml ?? isNormal(options) };
}
