// Robust and clustered errors: the option, and what a fit that has them cannot do.
import { TallyfitError } from '../core/errors.js';
import { type Check, columnName, isRecord, record, satisfying } from '../core/options.js';
import type { ModelOptions } from './model.js';

type Errors = NonNullable<ModelOptions['errors']>;

export const errorsCheck: Check<Errors> = (value, name) =>
  isRecord(value)
    ? record({ cluster: columnName })(value, name)
    : satisfying<'robust'>((given) => given === 'robust', "'robust', or { cluster } with a column's name")(value, name);

export const clusterColumns = ({ errors }: Pick<ModelOptions, 'errors'>): string[] =>
  typeof errors === 'object' ? [errors.cluster] : [];

export const kindOfErrors = ({ errors }: ModelOptions): string => (errors === 'robust' ? 'robust' : 'clustered');

/** Refuses a `procedure` that trusts the likelihood, where a fit's errors do not. */
export function requireModelErrors(
  fits: readonly { options: ModelOptions }[],
  procedure: string,
  advice: string,
): void {
  const robust = fits.find(({ options }) => options.errors);
  if (!robust) return;
  const message = `${procedure} takes the family's variance and independent rows on trust, so it would ignore the ${kindOfErrors(robust.options)} errors. ${advice}, or fit without \`errors\`.`;
  throw new TallyfitError('invalid-option', message);
}
