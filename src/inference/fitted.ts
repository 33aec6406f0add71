import { TallyfitError } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { withDictionaryLevels } from '../data/dictionaries.js';
import { gapWarnings } from '../data/doubts.js';
import { takeFingerprint } from '../data/fingerprint.js';
import type { Table } from '../data/table.js';
import { type Dense, tabulate } from '../numeric/dense.js';
import type { IterationControl } from '../optimize/iteration-log.js';
import type { Fitted, Model, ModelOptions, Specified } from './model.js';

/** A function that computes its value at most once. */
export function once<Value>(compute: () => Value): () => Value {
  let known: { value: Value } | undefined;
  return () => (known ??= { value: compute() }).value;
}

const MOST_FOR_MATRIX = 8000;

/** The matrix of a model that has `covarianceAt`. */
export function wholeCovariance<Options extends ModelOptions, State>(
  model: Pick<Model<Options, State>, 'covarianceAt'>,
  specified: Specified<Options, State>,
): Dense {
  const { length } = specified.parameters;
  checkLimit('parameters for `vcov`', length, MOST_FOR_MATRIX, 'Read each standard error from `parameters`.');
  return tabulate(length, length, (i, j) => model.covarianceAt!(specified, i, j));
}

export const cannotCompute = (): TallyfitError =>
  new TallyfitError(
    'not-estimable',
    'The likelihood cannot be computed for these data. Look for extreme values, above all in an offset.',
  );

/** Checked options, with what the user's table adds to them. */
export function learnOptions<Options extends ModelOptions, State>(
  model: Model<Options, State>,
  table: Table,
  checked: Options,
): Options {
  const options = model.learn?.(table, checked) ?? checked;
  const inputs = (): string[] => {
    const responses = new Set(model.observe(table, options).responses.map(({ column }) => column));
    return table.namesRead().filter((name) => !responses.has(name));
  };
  // A model without a formula has no predictors.
  return model.formula ? withDictionaryLevels(table, options, inputs) : options;
}

/** Fits a model to a table, with options that are already checked. */
export function runModel<Options extends ModelOptions, State>(
  model: Model<Options, State>,
  source: Table,
  options: Options,
  onProgress?: IterationControl['onProgress'],
): Fitted<Options, State> {
  const { vcov, ...estimate } = model.estimate(source, options, onProgress);
  if (!Number.isFinite(estimate.logLik) || estimate.parameters.some(({ estimate }) => Number.isNaN(estimate)))
    throw cannotCompute();
  estimate.warnings.unshift(...source.notices.values());
  estimate.warnings.push(...gapWarnings(source));
  const table = source.snapshot();
  return {
    ...estimate,
    model,
    options,
    table,
    deferred: typeof vcov === 'function' && !model.covarianceAt,
    vcov: typeof vcov === 'function' ? once(vcov) : () => vcov,
    fingerprint: once(() => takeFingerprint(table, model.observe(table, options))),
  };
}

/** The training table. `purpose` completes "… needs the rows". */
export function trainingTable({ table }: Pick<Fitted, 'table'>, purpose: string): Table {
  if (table) return table;
  const message = `${purpose} needs the rows that the model was fitted to. Load the fit with \`loadFit(json, { data })\`.`;
  throw new TallyfitError('needs-data', message);
}

/** A registered symbol, so that the ESM and the CommonJS copy of the library take each other's fits. */
export const FITTED = Symbol.for('tallyfit.fitted');

/** The inside of a user's fit. `name` is the argument's, for the error. */
export function fittedOf(fit: unknown, name: string): Fitted {
  const fitted = (fit as { [FITTED]?: Fitted } | null | undefined)?.[FITTED];
  if (fitted) return fitted;
  throw new TallyfitError(
    'invalid-option',
    `\`${name}\` is not a fit. It must come from a fit… function or from loadFit.`,
  );
}
