// What `car` and `related` share: one column of labels, whose levels an option lists.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { type Check, isRecord, optional } from '../core/options.js';
import { suggest } from '../core/suggest.js';
import type { Table } from '../data/table.js';
import { isNumberText } from '../data/text.js';
import { matchArguments } from '../formula/functions.js';
import type { StructureReading } from '../formula/structures.js';
import { type Call, Mistake, type Node, print } from '../formula/syntax.js';
import { callsOf, type StructureOptions } from './structured.js';

export interface ListedSpec {
  name: string;
  column: string;
  levels: string[];
}

function columnOf(call: Call): Extract<Node, { kind: 'name' }> {
  const { x } = matchArguments(call, ['x']);
  if (x.kind !== 'name') throw new Mistake(x.at, `${call.name}() takes the name of one column of labels.`);
  return x;
}

export const readListed = (call: Call): StructureReading => ({ variables: [columnOf(call)] });

/** An option that has one entry for each column. */
export const byColumn = <Entry>(check: Check<Entry>, example: string): Check<Record<string, Entry> | undefined> =>
  optional((value, name) => {
    if (!isRecord(value)) throw invalidOption(name, value, `an object by column, such as ${example}`);
    return Object.fromEntries(Object.entries(value).map(([column, one]) => [column, check(one, `${name}.${column}`)]));
  });

/** The formula's terms of a kind, each with its entry of the option that is named `option`. */
export function withEntries<Entry>(
  kind: string,
  { structures, allStructures = structures }: StructureOptions,
  option: string,
  entries: Record<string, Entry> = {},
): { name: string; column: string; entry: Entry }[] {
  const terms = callsOf(structures, kind).map((call) => {
    const [name, column] = [print(call), columnOf(call).name];
    if (Object.hasOwn(entries, column)) return { name, column, entry: entries[column] };
    const message = `${name} needs \`${option}\` for the column ${show(column)}.`;
    const advice = Object.keys(entries).length > 0 ? ` ${suggest(column, Object.keys(entries))}` : '';
    throw new TallyfitError('invalid-option', message + advice, { column });
  });
  const used = callsOf(allStructures, kind).map((call) => columnOf(call).name);
  const unused = Object.keys(entries).find((column) => !used.includes(column));
  if (unused === undefined) return terms;
  const message = `\`${option}\` is given for ${show(unused)}, but the formula has no term ${kind}(${unused}).`;
  throw new TallyfitError('invalid-option', message);
}

export const plainLabel = (label: string): string => (isNumberText(label) ? String(Number(label)) : label);

/** Spells labels as the column does: where that holds numbers, "007" is 7, unless two labels would merge. */
export function speltAs(table: Table, column: string, labels: string[]): string[] {
  if (table.column(column).kind !== 'numeric') return labels;
  const plain = labels.map(plainLabel);
  return new Set(plain).size === new Set(labels).size ? plain : labels;
}
