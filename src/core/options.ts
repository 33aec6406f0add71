// Checks of options. Each takes the value and the option's name, and returns the value typed or throws.
import { invalidOption, show, showList, TallyfitError } from './errors.js';
import { suggest } from './suggest.js';

export type Check<Value> = (value: unknown, name: string) => Value;
export type Checked<Checks> = { [Key in keyof Checks]: Checks[Key] extends Check<infer Value> ? Value : never };

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** An array or a typed array, from any realm. */
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

export function satisfying<Value>(test: (value: unknown) => boolean, requirement: string): Check<Value> {
  return (value, name) => {
    if (!test(value)) throw invalidOption(name, value, requirement);
    return value as Value;
  };
}

export function numberThat(test: (value: number) => boolean, requirement: string): Check<number> {
  return satisfying((value) => typeof value === 'number' && test(value), requirement);
}

export const columnName = satisfying<string>((value) => typeof value === 'string', 'the name of a column');
export const text = satisfying<string>((value) => typeof value === 'string', 'a string');
export const flag = satisfying<boolean>((value) => typeof value === 'boolean', 'true or false');
export const finite = numberThat(Number.isFinite, 'a finite number');
export const positive = numberThat((value) => value > 0 && value < Infinity, 'a positive number');
export const nonNegative = numberThat((value) => value >= 0 && value < Infinity, 'a number, 0 or more');
export const level = numberThat((value) => value > 0 && value < 1, 'between 0 and 1, such as 0.95');
export const seed = numberThat(Number.isSafeInteger, 'a whole number');
export const anything: Check<unknown> = (value) => value;

export function callback<Callback>(): Check<Callback> {
  return satisfying((value) => typeof value === 'function', 'a function');
}

export function integer(least: number, most: number): Check<number> {
  return numberThat(
    (value) => Number.isInteger(value) && value >= least && value <= most,
    `a whole number from ${least} to ${most}`,
  );
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Check<Choice> {
  return satisfying((value) => choices.includes(value as Choice), `one of ${showList(choices, 20)}`);
}

export function listOf<Item>(check: Check<Item>, least = 0): Check<Item[]> {
  return (value, name) => {
    if (!Array.isArray(value) || value.length < least) {
      throw invalidOption(name, value, least > 0 ? `an array of at least ${least}` : 'an array');
    }
    return Array.from(value, (item, i) => check(item, `${name}[${i}]`));
  };
}

/** Lets an option be left out. `null` counts as left out, as JSON has no `undefined`. */
export function optional<Value>(check: Check<Value>): Check<Value | undefined>;
export function optional<Value>(check: Check<Value>, fallback: Value): Check<Value>;
export function optional<Value>(check: Check<Value>, fallback?: Value): Check<Value | undefined> {
  return (value, name) => (value === undefined || value === null ? fallback : check(value, name));
}

/** A sentence for options that look like rows or columns, if the function takes data somewhere else. */
function misplacedData(given: unknown, known: readonly string[]): string {
  const isData = Array.isArray(given) ? isRecord(given[0]) : isRecord(given) && Object.values(given).every(isList);
  if (isData && known.includes('data')) return ' These look like data: pass them as { data }.';
  // Only the functions that fit take weights.
  return isData && known.includes('weights') ? ' These look like data, which go before the options.' : '';
}

/** An object with these options and no others. Those that are left out and have no default stay out. */
export function record<Checks extends Record<string, Check<unknown>>>(checks: Checks): Check<Checked<Checks>> {
  const known = Object.keys(checks);
  return (value, name) => {
    const given = value ?? {};
    if (!isRecord(given)) {
      const { code, message } = invalidOption(name || 'options', value, 'an object');
      throw new TallyfitError(code, message + misplacedData(given, known));
    }
    for (const key of Object.keys(given)) {
      if (known.includes(key)) continue;
      const where = name ? ` in \`${name}\`` : '';
      const advice = suggest(key, known) + misplacedData(given, known);
      throw new TallyfitError('invalid-option', `There is no option ${show(key)}${where}. ${advice}`);
    }
    const checked: Record<string, unknown> = {};
    for (const key of known) {
      const option = checks[key](given[key], name ? `${name}.${key}` : key);
      if (option !== undefined) checked[key] = option;
    }
    return checked as Checked<Checks>;
  };
}

/** Checks a function's whole options object. */
export function readOptions<Checks extends Record<string, Check<unknown>>>(
  options: unknown,
  checks: Checks,
): Checked<Checks> {
  return record(checks)(options, '');
}
