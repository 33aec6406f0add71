// Turns a user's `formula` into the options that it stands for, so that no model needs to know of it.
import { invalidOption } from '../core/errors.js';
import { isRecord, text } from '../core/options.js';
import type { Table } from '../data/table.js';
import { FAMILIES } from '../families/registry.js';
import { type Formula, readFormula } from '../formula/formula.js';
import type { Model } from '../inference/model.js';

type Options = Record<string, unknown>;

const ROLES = ['column', 'trials', 'exposure', 'offset', 'weights'];

/** The columns that the options give another role, which `.` leaves out. */
function takenColumns(options: Options): unknown[] {
  const { responses } = options;
  const listed: unknown[] = Array.isArray(responses)
    ? responses
    : isRecord(responses)
      ? Object.entries(responses).flat()
      : [];
  return [options, ...listed].flatMap((one) => (isRecord(one) ? ROLES.map((role) => one[role]) : [one]));
}

/** Adds what a formula gives, which the user must not give too. */
function merged({ ...options }: Options, given: Options, prefix = ''): Options {
  delete options.formula;
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (options[key] !== undefined && options[key] !== null)
      throw invalidOption(prefix + key, options[key], 'left out, as `formula` gives it');
    options[key] = value;
  }
  return options;
}

const effectOptions = ({ groups, structures }: Pick<Formula, 'groups' | 'structures'>): Options => ({
  groups: groups.length > 0 ? groups : undefined,
  structures: structures.length > 0 ? structures : undefined,
});

/** A family of amounts would take the labels of `factor(y)` for numbers. */
function checkTakesCategories(family: unknown): void {
  const support = FAMILIES.find(({ name }) => name === family)?.support;
  if (support && !support.isBinary && support.range !== 'ordered')
    throw invalidOption('family', family, '"ordinal" or "bernoulli", as the response in `formula` is a factor');
}

/** `tableOf` is called only for a formula. `inherited` are the options that these will be laid over. */
export function withFormula(
  { formula: use }: Pick<Model, 'formula'>,
  options: unknown,
  tableOf: () => Table,
  inherited: object = {},
): unknown {
  if (!use || !isRecord(options)) return options;
  let result = options;
  let left: string[] = [];
  const read = (given: unknown, name: string, own: Partial<Parameters<typeof readFormula>[1]>): Formula => {
    const others = (): string[] => {
      const all: Options = { ...inherited, ...result };
      const taken = new Set([...takenColumns(all), ...left, use.response && all[use.response]]);
      return tableOf()
        .names()
        .filter((column) => !taken.has(column));
    };
    const formula = readFormula(text(given, name), {
      name,
      hasResponse: false,
      others,
      structures: use.structures?.(),
      ...own,
    });
    // A misspelt column is an error even in a term that is taken away.
    for (const column of formula.columns) if (!tableOf().has(column)) tableOf().column(column);
    return formula;
  };
  if (options.formula !== undefined && options.formula !== null) {
    const { response, isFactor, trials, predictors, intercept, offset, leftColumns, ...effects } = read(
      options.formula,
      'formula',
      {
        hasResponse: !!use.response,
      },
    );
    left = leftColumns;
    if (isFactor) checkTakesCategories({ ...inherited, ...options }.family);
    const ofResponse = use.response && { [use.response]: response, trials };
    result = merged(options, { ...ofResponse, predictors, intercept, offset, ...effectOptions(effects) });
  }
  if (typeof options.spread === 'string') {
    const { predictors, intercept, groups, structures } = read(options.spread, 'spread', { takesOffset: false });
    if (intercept === false || groups.length + structures.length > 0)
      throw invalidOption('spread', options.spread, 'a formula that keeps its intercept, and has only fixed terms');
    result = { ...result, spread: { predictors } };
  }
  const { zeros } = options;
  if (!isRecord(zeros) || zeros.formula === undefined || zeros.formula === null) return result;
  const { predictors, intercept, ...effects } = read(zeros.formula, 'zeros.formula', { takesOffset: false });
  if (!intercept && predictors.length === 0)
    throw invalidOption('zeros.formula', zeros.formula, 'a formula with a term');
  return { ...result, zeros: merged(zeros, { predictors, intercept, ...effectOptions(effects) }, 'zeros.') };
}
