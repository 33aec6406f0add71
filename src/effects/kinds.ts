// The list of terms. A new one is a file in terms/, and a line here.
import type { Table } from '../data/table.js';
import type { LearnedTerm, Term, TermKind, TermSpec } from './term.js';
import { group, type GroupOptions } from './terms/group.js';

export type TermOptions = GroupOptions;

export const KINDS: readonly TermKind<TermOptions>[] = [group];

/** The columns that a row needs for its effects. */
export const termColumns = (table: Table, options: TermOptions): string[] =>
  KINDS.flatMap((kind) => kind.columns(table, options));

export const learnTerms = (table: Table, options: TermOptions, rows: Int32Array): LearnedTerm[] =>
  KINDS.flatMap((kind) => kind.learn(table, options, rows));

export const restoreTerm = (spec: TermSpec): Term => KINDS.find(({ kind }) => kind === spec.kind)!.restore(spec);
