// A mixed model's rows in WebAssembly memory. The coordinates of a search are the regression's, then the entries of
// each grouping's root Λ, for effects whose columns are standardised.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { buildDesign } from '../../data/design.js';
import type { Table } from '../../data/table.js';
import { poseResponse } from '../../fit/response-options.js';
import { type Dense, entry, zeros } from '../../numeric/dense.js';
import { frameJoint, type JointFrame } from '../../regression/joint/likelihood.js';
import type { Arena, Block } from '../../wasm/bridge.js';
import { findLevels, groupColumns, type Grouping, groupingName, specifyGroupings } from './groupings.js';
import { isNormal, type MixedMethod, type MixedSettings } from './options.js';

export const MIXED_LIMITS = { effectsInRow: 30, integrated: 3, crossed: 6000, entries: 200_000_000 } as const;

export interface LoadedGrouping extends Grouping {
  labels: string[][];
  count: number;
  codes: Block<Int32Array>;
  /** The addresses of its columns of Z. */
  columns: number[];
  /** Takes effects of those columns to the user's. */
  transform: Dense;
}

/** A free entry of a grouping's root. */
export interface RootEntry {
  grouping: number;
  row: number;
  column: number;
}

export interface Effects {
  rows: number;
  groupings: LoadedGrouping[];
  entries: RootEntry[];
}

export interface MixedProblem extends Effects {
  options: MixedSettings;
  method: MixedMethod;
  frame: JointFrame;
}

/** Block by block, each lower triangle by rows. */
export function rootEntries(groupings: readonly Grouping[]): RootEntry[] {
  const entries: RootEntry[] = [];
  groupings.forEach(({ blocks }, grouping) => {
    let first = 0;
    for (const size of blocks) {
      for (let row = first; row < first + size; row++)
        for (let column = first; column <= row; column++) entries.push({ grouping, row, column });
      first += size;
    }
  });
  return entries;
}

/** Each grouping's Λ, from the values of the entries. */
export function rootsAt({ groupings, entries }: Effects, values: ArrayLike<number>): Dense[] {
  const roots = groupings.map(({ columns }) => zeros(columns.length));
  entries.forEach(
    ({ grouping, row, column }, k) => (roots[grouping].data[row * roots[grouping].rows + column] = values[k]),
  );
  return roots;
}

export function chooseMethod(
  options: MixedSettings,
  groupings: readonly Grouping[],
  isLogConcave: boolean,
): MixedMethod {
  if (isNormal(options)) return 'exact';
  const isSingle = groupings.length === 1 && groupings[0].effects.terms.length <= MIXED_LIMITS.integrated;
  const canPropagate = isLogConcave && !options.zeros;
  if (options.method === 'quadrature' && !isSingle)
    throw invalidOption(
      'method',
      'quadrature',
      `'auto', as quadrature takes one grouping of at most ${MIXED_LIMITS.integrated} effects`,
    );
  if (options.method === 'ep' && !canPropagate)
    throw invalidOption('method', 'ep', "'auto', as 'ep' takes neither `zeros` nor the beta families");
  return options.method !== 'auto' ? options.method : isSingle ? 'quadrature' : canPropagate ? 'ep' : 'laplace';
}

function loadGrouping(
  arena: Arena,
  { problem, informative }: JointFrame,
  grouping: Grouping,
  isNormal: boolean,
): LoadedGrouping {
  const { table, sample } = problem;
  const { codes, labels } = findLevels(table, grouping.by, sample.rows);
  const [count, name, { terms }] = [labels[0].length, groupingName(grouping), grouping.effects];
  const refuse = (reason: string): never => {
    throw new TallyfitError('not-estimable', `The grouping ${show(name)} ${reason}`, { column: grouping.by.at(-1) });
  };
  if (count === 1) refuse('has one level in the rows used, so it has no variance to estimate. Leave its term out.');
  if (isNormal && count === sample.n)
    refuse("has a level for each row, so its variance cannot be told from the response's own. Leave its term out.");
  const [columns, transform] = [[] as number[], zeros(terms.length)];
  for (const size of grouping.blocks) {
    const first = columns.length;
    const spec = { ...grouping.effects, terms: terms.slice(first, first + size) };
    const design = buildDesign(arena, table, spec, sample.rows, informative.blocks.weights, informative.n);
    for (const [term] of design.relations)
      refuse(`has an effect, ${show(spec.terms[term].name)}, that is constant or repeats its others. Leave it out.`);
    columns.push(...design.columns);
    for (let a = 0; a < size; a++)
      for (let b = 0; b < size; b++)
        transform.data[(first + a) * terms.length + first + b] = entry(design.transform, a, b);
  }
  return { ...grouping, labels, count, codes: arena.i32(codes), columns, transform };
}

export function poseMixed(arena: Arena, table: Table, options: MixedSettings): MixedProblem {
  const problem = poseResponse(table, options, groupColumns(table, options));
  const rows = problem.sample.rows.length;
  const specified = specifyGroupings(table, options, problem.sample.rows);
  const lanes = specified.reduce((sum, { effects }) => sum + effects.terms.length, 0);
  checkLimit(
    'group effects in one row',
    lanes,
    MIXED_LIMITS.effectsInRow,
    'Use fewer random slopes, or (1 | g:f) in place of (f | g).',
  );
  checkLimit(
    'rows times pairs of effects',
    (rows * lanes * (lanes + 1)) / 2,
    MIXED_LIMITS.entries,
    'Use fewer rows or group terms.',
  );
  const method = chooseMethod(options, specified, problem.family.isLogConcave);
  const frame = frameJoint(arena, problem);
  const groupings = specified.map((grouping) => loadGrouping(arena, frame, grouping, isNormal(options)));
  return { options, method, frame, rows, groupings, entries: rootEntries(groupings) };
}
