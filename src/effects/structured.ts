// What the terms that are written as calls have in common: one channel, and a name that is their call.
import { rowRange } from '../data/sample.js';
import type { Table } from '../data/table.js';
import { INTERCEPT } from '../data/terms.js';
import { parse } from '../formula/parse.js';
import type { Call } from '../formula/syntax.js';
import { tabulate } from '../numeric/dense.js';
import { type Arena, kernels } from '../wasm/bridge.js';
import type { LearnedTerm, Levels, Placement, Term } from './term.js';

export interface StructureOptions {
  /** The calls in this part's formula, as text. */
  structures?: readonly string[];
  /** Those in all of the model's parts. */
  allStructures?: readonly string[];
  /** The column of frequencies. */
  weights?: string;
}

/** The options of the terms whose levels the user lists. */
export interface ListedOptions {
  /** For `car(column)`: by column, the pairs of areas that are neighbours. */
  neighbours?: Record<string, readonly (readonly (string | number)[])[]>;
  /** For `related(column)`: by column, the covariance of its levels, up to a factor. */
  covariances?: Record<
    string,
    {
      /** The column's levels, in the order of the matrix's rows. */
      levels: readonly (string | number)[];
      /** Their covariance, by rows. */
      matrix: readonly ArrayLike<number>[];
    }
  >;
}

export const callsOf = (structures: readonly string[] | undefined, name: string): Call[] =>
  (structures ?? []).map((text) => parse(text) as Call).filter((call) => call.name === name);

/** The members of a term of one channel that follow from its name. */
export const oneChannel = (name: string): Pick<Term, 'name' | 'channels' | 'blocks' | 'label'> => ({
  name,
  channels: [INTERCEPT],
  blocks: [1],
  label: () => name,
});

/** A placement in which no row has a level, and each has this standard deviation. */
export const allOpen = (arena: Arena, levels: Levels, spreads: Float64Array): Placement => ({
  ...levels,
  bundles: [],
  open: [arena.f64(spreads).ptr],
  placed: 0,
});

export const ones = (length: number): Float64Array => new Float64Array(length).fill(1);

/** The given rows of the columns read so far. */
export const rowsOf = (table: Table, rows: Int32Array = rowRange(table.rowCount)): Table =>
  rows.length === table.rowCount ? table : table.take(rows);

/** For a term whose training rows are placed like any others. A root of 1 is then a standard deviation of `scale`. */
export function learned(term: Term, table: Table, rows: Int32Array, scale = 1): LearnedTerm {
  return {
    ...term,
    scale,
    load(arena) {
      const placement = term.place(arena, rowsOf(table, rows), 'fitted', []);
      for (const lane of new Set(placement.bundles.flatMap(({ lanes }) => lanes)))
        kernels().copyScaled(lane, scale, lane, rows.length);
      return { ...placement, transform: tabulate(1, 1, () => scale) };
    },
  };
}
