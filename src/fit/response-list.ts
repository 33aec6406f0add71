// The `responses` of a model that has several, each with its own options.
import { invalidOption } from '../core/errors.js';
import { type Check, isRecord, listOf } from '../core/options.js';
import { type FamilyName, familyNamed } from '../families/registry.js';
import type { OffsetOptions } from './options.js';

/** Reads an array of options with a `column` in each, or an object of options or families by column. */
export function responseEntries<Entry>(value: unknown, name: string, check: Check<Entry>): Entry[] {
  const count = Array.isArray(value) || isRecord(value) ? Object.keys(value).length : 0;
  if (count === 0 || (Array.isArray(value) && typeof value[0] === 'string'))
    throw invalidOption(name, value, "at least one column with its family, such as { count: 'poisson' }");
  if (Array.isArray(value)) return listOf(check)(value, name);
  return Object.entries(value as object).map(([column, given]) =>
    check({ ...(isRecord(given) ? given : { family: given }), column }, `${name}.${column}`),
  );
}

/** Gives each response the model's exposure and offset, where they apply and it has none of its own. */
export function shareOffsets<Response extends { family: FamilyName }>(
  responses: Response[],
  shared: OffsetOptions,
): (Response & OffsetOptions)[] {
  const reaches = (key: keyof OffsetOptions, { family }: Response): boolean =>
    familyNamed(family).support.range === 'positive' || (key === 'offset' && responses.length === 1);
  const keys = (['exposure', 'offset'] as const).filter((key) => shared[key] !== undefined);
  for (const key of keys) {
    if (responses.some((response) => reaches(key, response))) continue;
    const requirement = 'left out, as no response is a count or an amount; any response may name its own `offset`';
    throw invalidOption(key, shared[key], requirement);
  }
  return responses.map((response) => {
    const inherited = keys.filter((key) => reaches(key, response)).map((key) => [key, shared[key]]);
    return { ...Object.fromEntries(inherited), ...response };
  });
}
