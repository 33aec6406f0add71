// Effects for each level of a grouping, as in `(1 + x | g)`: independent between levels, with Q = I.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { buildDesign, loadTerms } from '../../data/design.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import {
  checkDistinctNames,
  type DesignSpec,
  predictorColumns,
  type PredictorOptions,
  specifyDesign,
} from '../../data/terms.js';
import type { VariableOptions } from '../../data/variables.js';
import { entry, zeros } from '../../numeric/dense.js';
import { findLevels, matchCombinations } from '../levels.js';
import { blankWhereSet, placeByLevel } from '../placement.js';
import type { LearnedTerm, Term, TermKind } from '../term.js';

/** A group term of the formula. */
export interface GroupSettings extends Pick<PredictorOptions, 'predictors' | 'intercept'> {
  by: string[];
  correlated: boolean;
}

export interface GroupOptions extends VariableOptions {
  groups: readonly GroupSettings[];
}

/** All the group terms that have the same columns. */
export interface GroupSpec {
  kind: 'group';
  by: string[];
  effects: DesignSpec;
  blocks: number[];
  /** For each of its columns, the label in each level. */
  labels: string[][];
}

function restore(spec: GroupSpec): Term {
  const { by, effects, blocks, labels } = spec;
  const [name, channels] = [by.join(':'), effects.terms.map((term) => term.name)];
  return {
    spec,
    name,
    column: by.at(-1)!,
    channels,
    blocks,
    shapes: [],
    absence: `The levels of ${show(name)} differ no more than chance would make them, so their variance is 0.`,
    label: (places, isCanonical) =>
      `${places.map((a) => channels[a]).join(', ')} | ${isCanonical ? by.toSorted().join(':') : name}`,
    levelNames: () => labels[0].map((_, level) => labels.map((column) => column[level]).join(':')),
    describe: () => `${name}, ${labels[0].length} levels`,
    unplaced: () => ({ count: labels[0].length, width: channels.length, prior: null }),
    place(arena, table, use) {
      const lanes = loadTerms(arena, table, effects, rowRange(table.rowCount));
      if (use === 'new') {
        const placement = placeByLevel(arena, findLevels(table, by), lanes);
        // A row whose level is missing cannot share a draw.
        for (const lane of placement.open ?? []) blankWhereSet(arena, lane, table.rowCount);
        return placement;
      }
      const codes = use === 'fitted' ? matchCombinations(table, by, labels) : new Int32Array(table.rowCount).fill(-1);
      return placeByLevel(arena, { codes, count: labels[0].length }, lanes);
    },
  };
}

function mergeByGrouping(table: Table, options: GroupOptions, rows: Int32Array): Omit<GroupSpec, 'labels'>[] {
  const specs = new Map<string, Omit<GroupSpec, 'labels'>>();
  for (const group of options.groups) {
    const key = JSON.stringify(group.by.toSorted());
    if (!specs.has(key))
      specs.set(key, { kind: 'group', by: group.by, effects: { terms: [], factors: [] }, blocks: [] });
    const { effects, blocks } = specs.get(key)!;
    const { terms, factors } = specifyDesign(table, { ...options, ...group }, rows);
    const repeated = terms.find(({ name }) => effects.terms.some((other) => other.name === name));
    if (repeated)
      throw invalidOption(
        'formula',
        `${repeated.name} | ${group.by.join(':')}`,
        'in only one group term. Write a second as (0 + x | g)',
      );
    effects.terms.push(...terms);
    effects.factors.push(...factors);
    blocks.push(...(group.correlated ? [terms.length] : terms.map(() => 1)));
    checkDistinctNames(effects.terms);
  }
  return [...specs.values()];
}

export function learnGroup(table: Table, merged: Omit<GroupSpec, 'labels'>, rows: Int32Array): LearnedTerm {
  const { codes, count, labels } = findLevels(table, merged.by, rows);
  const [term, { effects, blocks }] = [restore({ ...merged, labels }), merged];
  const refuse = (reason: string): never => {
    throw new TallyfitError('not-estimable', `The grouping ${show(term.name)} ${reason}`, { column: term.column });
  };
  const load: LearnedTerm['load'] = (arena, { weights, n }) => {
    if (count === 1) refuse('has one level in the rows used, so it has no variance to estimate. Leave its term out.');
    const width = effects.terms.length;
    const [lanes, transform] = [[] as number[], zeros(width)];
    for (const size of blocks) {
      const first = lanes.length;
      const spec = { ...effects, terms: effects.terms.slice(first, first + size) };
      const design = buildDesign(arena, table, spec, rows, weights, n);
      for (const [place] of design.relations)
        refuse(`has an effect, ${show(spec.terms[place].name)}, that is constant or repeats its others. Leave it out.`);
      lanes.push(...design.columns);
      for (let a = 0; a < size; a++)
        for (let b = 0; b < size; b++) transform.data[(first + a) * width + first + b] = entry(design.transform, a, b);
    }
    const bundles = [{ levels: arena.i32(codes).ptr, lanes }];
    return { count, width, bundles, prior: null, open: null, placed: rows.length, transform };
  };
  return { ...term, load };
}

export const group: TermKind<GroupOptions, GroupSpec> = {
  kind: 'group',
  columns: (table, options) =>
    options.groups.flatMap((one) => [...one.by, ...predictorColumns(table, { ...options, ...one }, [])]),
  learn: (table, options, rows) => mergeByGrouping(table, options, rows).map((spec) => learnGroup(table, spec, rows)),
  restore,
};
