// The list of terms. A new one is a file in terms/, and a line here.
import type { Table } from '../data/table.js';
import { columnFor } from '../formula/formula.js';
import { columnsOf } from '../formula/functions.js';
import type { StructureReaders } from '../formula/structures.js';
import { callsOf, type StructureOptions } from './structured.js';
import type { LearnedTerm, Term, TermKind, TermSpec } from './term.js';
import { ar1 } from './terms/ar1.js';
import { type AreaOptions, car } from './terms/car.js';
import { group, type GroupOptions } from './terms/group.js';
import { type FieldOptions, matern } from './terms/matern.js';
import { related, type RelatedOptions } from './terms/related.js';
import { smooth } from './terms/smooth.js';
import { walk } from './terms/walk.js';

export type TermOptions = GroupOptions & StructureOptions & FieldOptions & AreaOptions & RelatedOptions;

export const KINDS: readonly TermKind<TermOptions>[] = [group, smooth, ar1, walk, matern, car, related];

export const structureReaders = (): StructureReaders =>
  new Map(KINDS.flatMap(({ kind, read }) => (read ? [[kind, read] as const] : [])));

/** The checks of the options that terms take. */
export const termChecks = (): NonNullable<TermKind<TermOptions>['checks']> =>
  Object.assign({}, ...KINDS.map(({ checks }) => checks));

/** The columns that a row needs for its effects. It also tells the table which of them must be numbers. */
export const termColumns = (table: Table, options: TermOptions): string[] =>
  KINDS.flatMap(
    ({ kind, columns, read }) =>
      columns?.(table, options) ??
      callsOf(options.structures, kind).flatMap((call) => {
        const { variables, quantities = [] } = read!(call);
        for (const node of quantities) table.quantities.add(columnFor(node));
        return variables.flatMap(columnsOf);
      }),
  );

/** The term as one of the zero part's, whose parameters' names start with `zero.`. */
function inZeroPart<Own extends Term>(term: Own): Own {
  const shapes = term.shapes.map((shape) => ({ ...shape, name: `zero.${shape.name}` }));
  const { load } = term as Partial<LearnedTerm>;
  return {
    ...term,
    spec: { ...term.spec, part: 'zeros' },
    name: `zero.${term.name}`,
    shapes,
    place: (...given: Parameters<Term['place']>) => ({ ...term.place(...given), part: 1 }),
    ...(load && { load: (...given: Parameters<typeof load>) => ({ ...load.apply(term, given), part: 1 }) }),
  };
}

export function learnTerms(table: Table, options: TermOptions, rows: Int32Array, part?: 'zeros'): LearnedTerm[] {
  const terms = KINDS.flatMap((kind) => kind.learn(table, options, rows));
  return part ? terms.map(inZeroPart) : terms;
}

export function restoreTerm(spec: TermSpec): Term {
  const term = KINDS.find(({ kind }) => kind === spec.kind)!.restore(spec);
  return spec.part ? inZeroPart(term) : term;
}
