// What Arrow's dictionaries say of their columns goes into a fit's options, so that refits, jobs and saved fits keep it.
import { arrangeLevels, type Levels, listedLevels } from './levels.js';
import type { Table } from './table.js';
import { isBlank } from './text.js';

/** A dictionary's levels, if they would otherwise be sorted or taken for numbers. */
function declaredLevels(table: Table, name: string): string[] | undefined {
  const dictionary = table.dictionary(name);
  if (!dictionary) return undefined;
  if (dictionary.order) return dictionary.order.filter((level) => !isBlank(level));
  const column = table.column(name);
  return column.kind === 'numeric' || column.amounts ? table.categories(name).levels : undefined;
}

/** The options with `levels` for the dictionaries among `columns`, which is called only if the table has any. */
export function withDictionaryLevels<Options extends object>(
  table: Table,
  options: Options & { levels?: Levels },
  columns: () => string[],
): Options {
  if (!table.names().some((name) => table.dictionary(name))) return options;
  const learned = columns().flatMap((name) => {
    const levels = declaredLevels(table, name);
    return levels?.length ? [[name, arrangeLevels(name, levels, listedLevels(options.levels, name))]] : [];
  });
  return learned.length > 0 ? { ...options, levels: { ...options.levels, ...Object.fromEntries(learned) } } : options;
}
