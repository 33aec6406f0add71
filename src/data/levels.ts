// The levels of a category: which a column has, their order, and how new rows match them.
import { invalidOption, invalidValue, show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { type Check, isRecord, listOf, satisfying } from '../core/options.js';
import { suggest } from '../core/suggest.js';
import { type CategoricalColumn, firstWord, withoutLevels } from './column.js';
import type { Table } from './table.js';
import { isBlank, isDateText, isNumberText, marksGap } from './text.js';

/** By column, the levels that come first. */
export type Levels = Record<string, string[]>;

/** More whole numbers than this, written as text, are taken for measurements and not for labels. */
const MOST_NUMERIC_LABELS = 20;

export const label = satisfying(
  (value) => /^(string|number|boolean|bigint)$/.test(typeof value),
  'a level, such as "reef"',
);

export const levelsCheck: Check<Levels> = (value, name) => {
  if (!isRecord(value)) throw invalidOption(name, value, "an object of lists by column, such as { site: ['reef'] }");
  const entries = Object.entries(value).map(([column, given]) => {
    const listed = listOf(label, 1)(given, `${name}.${column}`).map(String);
    if (new Set(listed).size < listed.length) throw invalidOption(`${name}.${column}`, given, 'free of repeats');
    return [column, listed];
  });
  return Object.fromEntries(entries);
};

export const listedLevels = (levels: Levels | undefined, column: string): string[] | undefined =>
  levels && Object.hasOwn(levels, column) ? levels[column] : undefined;

/** The levels found, with the listed ones first. A whole list may name levels that these rows lack. */
export function arrangeLevels(column: string, found: readonly string[], listed: readonly string[] = []): string[] {
  const [present, named] = [new Set(found), new Set(listed)];
  const rest = found.filter((level) => !named.has(level));
  const absent = listed.find((level) => !present.has(level));
  if (absent !== undefined && rest.length > 0) {
    const message = `\`levels\` names ${show(absent)}, which ${show(column)} does not have in the rows used. ${suggest(absent, rest)}`;
    throw new TallyfitError('unknown-level', message, { column });
  }
  return [...listed.filter((level) => present.has(level)), ...rest];
}

/** Why text that became a category may have been meant as a quantity. */
function doubtAbout(levels: readonly string[]): string | undefined {
  const written = levels.filter((level) => !marksGap(level));
  const words = written.filter((level) => !isNumberText(level));
  if (written.length === 0) return undefined;
  if (words.length === 0) return 'whole numbers written as text. For a slope, convert them to numbers';
  if (words.every(isDateText)) return 'dates written as text. For a trend, convert them to numbers, such as days';
  if (written.length < 4 * words.length) return undefined;
  return `numbers written as text, but also ${show(words[0])}. For a slope, write a missing value as NA`;
}

/** A predictor's levels in the given rows, sorted, or null if it is a number. A `declared` one is a category. */
export function predictorLevels(table: Table, name: string, declared: boolean, rows: Int32Array): string[] | null {
  if ((table.column(name).kind === 'numeric' || table.quantities.has(name)) && !declared) return null;
  const column = table.categories(name);
  const { kind, codes, levels, amounts } = column;
  if (kind === 'mixed' && !declared) {
    if (amounts) return null;
    const [row, requirement] = [firstWord(column), 'a number like others in the column'];
    throw invalidValue(name, row, levels[codes[row]], `${requirement}; list it in \`factors\` if they are all labels`);
  }
  const used = new Uint8Array(levels.length);
  for (let i = 0; i < rows.length; i++) used[codes[rows[i]]] = 1;
  const found = levels.filter((_, code) => used[code]);
  const values = declared ? undefined : amounts?.filter((_, code) => used[code]);
  if (values && (values.length > MOST_NUMERIC_LABELS || !values.every(Number.isInteger))) return null;
  const doubt = declared ? undefined : doubtAbout(found);
  const remedy = doubt ? `It holds ${doubt}.` : 'An ID column cannot be a predictor.';
  checkLimit(`levels of ${show(name)}`, found.length, LIMITS.terms, remedy, name);
  if (doubt) {
    const message = `Predictor ${show(name)} was taken as a category of ${found.length} levels. It holds ${doubt}. If they are labels, list it in \`factors\`.`;
    table.notices.set(name, { code: 'text-as-category', message });
  }
  return found;
}

/** A column of new rows as categories, with its levels spelt as a fit knows them. */
export function labelsLike(
  table: Table,
  name: string,
  known: readonly string[],
): Pick<CategoricalColumn, 'codes' | 'levels'> {
  const { literal, ...column } = table.categories(name);
  const present = new Set(known);
  // What marks a gap in these rows may be a level of the fit.
  const { codes, levels } =
    literal && literal.kind !== 'numeric' && known.some(marksGap)
      ? withoutLevels(literal, (level) => (column.amounts ? marksGap : isBlank)(level) && !present.has(level))
      : column;
  // A fit to numbers knows 1.0 as 1.
  const wereNumbers = known.every((level) => String(Number(level)) === level);
  const respell = (level: string): string =>
    isNumberText(level) && present.has(String(Number(level))) ? String(Number(level)) : level;
  return { codes, levels: wereNumbers && table.column(name).kind !== 'numeric' ? levels.map(respell) : levels };
}

/** For each row, the place of its level among the known ones, or −1 if it is missing. */
export function matchLevels(table: Table, column: string, known: readonly string[], rows: Int32Array): Int32Array {
  const { codes, levels } = labelsLike(table, column, known);
  const places = new Map(known.map((level, place) => [level, place]));
  const recode = levels.map((level) => places.get(level));
  const matched = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const place = codes[row] < 0 ? -1 : recode[codes[row]];
    if (place === undefined) {
      const level = levels[codes[row]];
      const message = `Column ${show(column)} has ${show(level)} in row ${row}, a level that the fit has not seen. ${suggest(level, known)}`;
      throw new TallyfitError('unknown-level', message, { column, row });
    }
    matched[i] = place;
  }
  return matched;
}
