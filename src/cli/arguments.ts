import { parseArgs } from 'node:util';
import { show } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { expandRange } from './column-ranges.js';
import { usageError } from './failure.js';
import { type Flag, type Flags, optionName } from './flags.js';

/** A flag as it was typed. A switch has an empty value. */
export interface Given {
  name: string;
  value: string;
}

export interface Arguments {
  files: string[];
  /** In the order typed. */
  given: Given[];
}

/** A value may start with a dash, as -999 and a column -logP do, but a file's name hardly ever does. */
const looksLikeFlag = (value: string, flag: Flag): boolean =>
  (flag.value === 'FILE' ? /^-./ : /^--|^-[a-z]$/i).test(value);

export function readArguments(args: string[], flags: Flags): Arguments {
  const types = Object.entries(flags).map(([name, { kind }]) => [
    name,
    { type: kind === 'switch' ? 'boolean' : 'string' },
  ]);
  const { tokens, positionals } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
  const given = tokens
    .filter((token) => token.kind === 'option')
    .map(({ name, rawName, value, inlineValue }) => {
      if (!Object.hasOwn(flags, name)) {
        const advice = suggest(name, Object.keys(flags)).replace(/"(.+?)"/g, '--$1');
        throw usageError(`This command has no flag ${rawName}. ${advice}`);
      }
      const flag = flags[name];
      if (flag.kind === 'switch') {
        if (value !== undefined) throw usageError(`--${name} takes no value.`);
      } else if (value === undefined || (value === '' && flag.value === 'FILE')) {
        throw usageError(`--${name} needs a value: --${name} ${flag.value}.`);
      } else if (!inlineValue && looksLikeFlag(value, flag)) {
        const remedy = `If ${value} is the value, write --${name}=${value}.`;
        throw usageError(`--${name} needs a value: --${name} ${flag.value}. ${remedy}`);
      } else if (flag.kind === 'number' && (value.trim() === '' || !Number.isFinite(Number(value)))) {
        throw usageError(`--${name} is ${show(value)}. It must be a number.`);
      }
      return { name, value: value ?? '' };
    });
  return { files: positionals, given };
}

/** A term keeps the commas inside its brackets, as in matern(x, y). */
function splitTerms(text: string): string[] {
  const terms = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === ',' && depth === 0) terms.push('');
    else terms[terms.length - 1] += character;
  }
  return terms;
}

const splitList = (text: string, flag: Flag): string[] =>
  (flag.value === 'TERMS' ? splitTerms(text) : text.split(','))
    .map((item) => item.trim())
    .filter((item) => item !== '');

/** The library's options from those of the given flags that are in `flags`. No list splits a name in `columns`. */
export function toOptions(
  given: readonly Given[],
  flags: Flags,
  columns: readonly string[] = [],
): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const { name, value: typed } of given.filter(({ name }) => Object.hasOwn(flags, name))) {
    const { kind } = flags[name];
    const option = optionName(name.replace(/^no-/, ''));
    // Names in a file are normalised likewise. A file's own name must stay as it is.
    const value = /^(COLUMN|FORMULA|TERMS)/.test(flags[name].value ?? '') ? typed.normalize() : typed;
    if (kind === 'list') {
      const listed = columns.includes(value) ? [value] : splitList(value, flags[name]);
      const items = flags[name].takesRanges ? listed.flatMap((item) => expandRange(item, columns)) : listed;
      options[option] = [...((options[option] ?? []) as string[]), ...items];
    } else if (kind === 'lists') {
      const column = columns.find((column) => value.startsWith(`${column}=`)) ?? value.split('=')[0];
      const items = splitList(value.slice(column.length + 1), flags[name]);
      if (items.length === 0) throw usageError(`--${name} is ${show(value)}. Write --${name} ${flags[name].value}.`);
      const lists = new Map(Object.entries((options[option] ?? {}) as Record<string, string[]>));
      options[option] = Object.fromEntries(lists.set(column, [...(lists.get(column) ?? []), ...items]));
    } else if (kind === 'switch') {
      options[option] = !name.startsWith('no-');
    } else if (option in options) {
      throw usageError(`--${name} is given twice, and takes one value.`);
    } else {
      options[option] = kind === 'number' ? Number(value) : value;
    }
  }
  return options;
}
