// The groupings of a formula: their effects, and the level of each row.
import { invalidOption } from '../../core/errors.js';
import { labelsLike } from '../../data/levels.js';
import type { Table } from '../../data/table.js';
import { checkDistinctNames, type DesignSpec, predictorColumns, specifyDesign } from '../../data/terms.js';
import type { MixedSettings } from './options.js';

/** All the group terms that have the same columns. */
export interface Grouping {
  by: string[];
  effects: DesignSpec;
  /** The effects come in runs of these sizes, and are correlated only within a run. */
  blocks: number[];
}

export const groupingName = ({ by }: Pick<Grouping, 'by'>): string => by.join(':');

/** The columns that a row needs for its groups' effects. */
export function groupColumns(table: Table, options: MixedSettings): string[] {
  if (options.groups.some(({ by }) => by.includes(options.response)))
    throw invalidOption('formula', options.response, 'a column other than the response, as a grouping');
  return options.groups.flatMap((group) => [
    ...group.by,
    ...predictorColumns(table, { ...options, ...group }, [options.response]),
  ]);
}

export function specifyGroupings(table: Table, options: MixedSettings, rows: Int32Array): Grouping[] {
  const groupings = new Map<string, Grouping>();
  for (const group of options.groups) {
    const key = JSON.stringify(group.by.toSorted());
    if (!groupings.has(key)) groupings.set(key, { by: group.by, effects: { terms: [], factors: [] }, blocks: [] });
    const [{ effects, blocks }, { terms, factors }] = [
      groupings.get(key)!,
      specifyDesign(table, { ...options, ...group }, rows),
    ];
    const repeated = terms.find(({ name }) => effects.terms.some((other) => other.name === name));
    if (repeated)
      throw invalidOption(
        'formula',
        `${repeated.name} | ${groupingName(group)}`,
        'in only one group term. Write a second as (0 + x | g)',
      );
    effects.terms.push(...terms);
    effects.factors.push(...factors);
    blocks.push(...(group.correlated ? [terms.length] : terms.map(() => 1)));
    checkDistinctNames(effects.terms);
  }
  return [...groupings.values()];
}

export interface Levels {
  /** By row. −1 where a column is missing. */
  codes: Int32Array;
  /** For each of the grouping's columns, its label in each level. */
  labels: string[][];
}

/** Numbers the combinations of labels that the given rows have, in the order of the labels. */
export function findLevels(table: Table, by: readonly string[], rows: Int32Array): Levels {
  let { codes, labels }: Levels = { codes: new Int32Array(rows.length), labels: [] };
  for (const name of by) {
    const column = table.categories(name);
    const [size, before, known] = [column.levels.length, codes, labels];
    const keyAt = (i: number): number =>
      before[i] < 0 || column.codes[rows[i]] < 0 ? -1 : before[i] * size + column.codes[rows[i]];
    const places = new Map<number, number>();
    for (let i = 0; i < rows.length; i++) places.set(keyAt(i), -1);
    const keys = Array.from(Float64Array.from(places.keys()).sort()).filter((key) => key >= 0);
    keys.forEach((key, place) => places.set(key, place));
    codes = before.map((_, i) => places.get(keyAt(i))!);
    labels = [
      ...known.map((outer) => keys.map((key) => outer[Math.floor(key / size)])),
      keys.map((key) => column.levels[key % size]),
    ];
  }
  return { codes, labels };
}

/** Each row's place among a fit's levels, or −1 if its level is new or missing, or the table lacks a column. */
export function matchGroups(table: Table, by: readonly string[], labels: readonly string[][]): Int32Array {
  const places = new Int32Array(table.rowCount).fill(-1);
  // A column that seems misspelt is read all the same, for the error.
  if (by.some((name) => !table.has(name) && table.lookalikes(name).length === 0)) return places;
  const known = new Map(labels[0].map((_, level) => [labels.map((column) => column[level]).join('\0'), level]));
  const columns = by.map((name, k) => labelsLike(table, name, labels[k]));
  return places.map((_, row) =>
    columns.some(({ codes }) => codes[row] < 0)
      ? -1
      : (known.get(columns.map(({ codes, levels }) => levels[codes[row]]).join('\0')) ?? -1),
  );
}
