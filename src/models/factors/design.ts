// A community's design: the terms that link its rows, and the channels that they add to each response's loadings.
// The channels are the rows' own factors, each term's factors, the row effects, and last each response's own effects.
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import { INTERCEPT } from '../../data/terms.js';
import { learnTerms, restoreTerm, structureReaders, termColumns, type TermOptions } from '../../effects/kinds.js';
import { numberPairs, findLevels } from '../../effects/levels.js';
import { sharedShapes } from '../../effects/parameters.js';
import type { LearnedTerm, Shape, Term, TermSpec } from '../../effects/term.js';
import type { GroupSpec } from '../../effects/terms/group.js';
import { readFormula } from '../../formula/formula.js';
import type { FactorSettings } from './options.js';

/** What a fit keeps of one term. */
export interface DesignTerm {
  /** Null for an effect in each row. */
  spec: TermSpec | null;
  /** Its number of factors. A row effect has one, whose loading is its standard deviation. */
  rank: number;
  isRowEffect?: boolean;
  /** Whether each response has an effect of its own in each level. */
  hasOwn?: boolean;
}

export interface Channels {
  /** By term, its first channel, and that of its own effects or −1. */
  from: number[];
  own: number[];
  /** Where the row effects start, where the own effects do, and their end. */
  firstTied: number;
  firstOwn: number;
  count: number;
}

/** The name of an effect in each row. */
export const EACH_ROW = 'row';

export const hasDesign = ({ groups, structures, rowEffects }: FactorSettings): boolean =>
  !!(groups ?? structures ?? rowEffects);

export function rowEffectOptions({ rowEffects }: { rowEffects?: unknown }): Pick<TermOptions, 'groups' | 'structures'> {
  if (typeof rowEffects !== 'string') return { groups: [] };
  const use = { name: 'rowEffects', hasResponse: false, takesOffset: false, others: () => [] };
  const { groups, structures, predictors } = readFormula(rowEffects, { ...use, structures: structureReaders() });
  if (predictors.length > 0 || groups.length + structures.length === 0)
    throw invalidOption(
      'rowEffects',
      rowEffects,
      "true, or group terms, series and fields alone, such as '~ (1 | year)'",
    );
  return { groups, structures };
}

/** The options of the formula's terms, and of the row effects. */
function termOptionsOf(options: FactorSettings): TermOptions[] {
  const parts = [{ groups: options.groups ?? [], structures: options.structures }, rowEffectOptions(options)];
  const allStructures = parts.flatMap(({ structures }) => structures ?? []);
  return parts.map((part) => ({ ...options, structures: undefined, ...part, allStructures }));
}

export const designColumns = (table: Table, options: FactorSettings): string[] =>
  hasDesign(options) ? termOptionsOf(options).flatMap((part) => termColumns(table, part)) : [];

const isGrouping = (term: Term): term is Term & { spec: GroupSpec } => term.spec.kind === 'group';

/** The first grouping and those nested with it. Crossed ones would fill the factor. */
function withOwnEffects(table: Table, terms: readonly Term[], rows: Int32Array): Term[] {
  const groupings = terms.filter(isGrouping).map((term) => ({ term, ...findLevels(table, term.spec.by, rows) }));
  // With a level for each row, they would be the specific variances again.
  const [first, ...others] = groupings.filter(({ count }) => count < rows.length);
  if (!first) return [];
  const nested = others.filter((one) => numberPairs(first, one).count === Math.max(first.count, one.count));
  return [first, ...nested].map(({ term }) => term);
}

function checkTerms(terms: readonly Term[], named: readonly Term[], { termRanks = {} }: FactorSettings): void {
  const sloped = terms.find(({ channels }) => channels.length > 1 || channels[0] !== INTERCEPT);
  if (sloped)
    throw new TallyfitError(
      'invalid-option',
      `A community's group terms take no slopes. Write (1 | ${sloped.name}), or use fitMixed for one response.`,
    );
  const unknown = Object.keys(termRanks).find((name) => !named.some((term) => sameName(term.name, name)));
  if (unknown !== undefined)
    throw new TallyfitError(
      'invalid-option',
      `\`termRanks\` names ${show(unknown)}, but the formula's terms are ${named.length ? showList(named.map(({ name }) => name)) : 'none'}.`,
    );
}

export const sameName = (a: string, b: string): boolean => a.replace(/\s/g, '') === b.replace(/\s/g, '');

/** The formula's terms, and then the row effects. A term without any channel is left out. */
export function learnDesign(
  table: Table,
  options: FactorSettings,
  rows: Int32Array,
  responses: number,
): (DesignTerm & { term: LearnedTerm | null })[] {
  const [terms, ofRows] = termOptionsOf(options).map((part) => learnTerms(table, part, rows));
  checkTerms([...terms, ...ofRows], terms, options);
  const owners = withOwnEffects(table, terms, rows);
  const rankOf = (term: Term): number => {
    const [, given] = Object.entries(options.termRanks ?? {}).find(([name]) => sameName(term.name, name)) ?? [];
    const most = Math.max(Math.min(responses, (term.levelNames()?.length ?? Infinity) - 1), 1);
    if (given === undefined || given <= most) return given ?? Math.min(options.rank, most);
    throw invalidOption(`termRanks.${term.name}`, given, `at most ${most}, as its levels and the responses allow`);
  };
  const ofFormula = terms.map((term) => ({ term, spec: term.spec, rank: rankOf(term), hasOwn: owners.includes(term) }));
  return [
    ...ofFormula.filter(({ rank, hasOwn }) => rank > 0 || hasOwn),
    ...(options.rowEffects === true ? [null] : ofRows).map((term) => ({
      term,
      spec: term && term.spec,
      rank: 1,
      isRowEffect: true,
    })),
  ];
}

export function channelsOf(rank: number, terms: readonly DesignTerm[]): Channels {
  let count = rank;
  const from = terms.map((term) => (count += term.rank) - term.rank);
  const [firstTied, firstOwn] = [count - terms.filter(({ isRowEffect }) => isRowEffect).length, count];
  return { from, own: terms.map(({ hasOwn }) => (hasOwn ? count++ : -1)), firstTied, firstOwn, count };
}

const restored = new WeakMap<TermSpec, Term>();

/** Null for an effect in each row. */
export function termOf({ spec }: DesignTerm): Term | null {
  if (spec && !restored.has(spec)) restored.set(spec, restoreTerm(spec));
  return spec && restored.get(spec)!;
}

export const termName = (term: DesignTerm): string => termOf(term)?.name ?? EACH_ROW;

/** Each shape once, and by term the places of its own among them. */
export const shapesOf = (terms: readonly DesignTerm[]): { shapes: Shape[]; places: number[][] } =>
  sharedShapes(terms.map((term) => termOf(term) ?? { blocks: [], shapes: [] }));

export const rowEffectName = (term: DesignTerm): string =>
  `sd(${termOf(term)?.label([0]) ?? `${INTERCEPT} | ${EACH_ROW}`})`;

/** `what` starts a sentence. */
export function requireIndependentRows(options: FactorSettings, what: string, remedy: string): void {
  if (hasDesign(options))
    throw new TallyfitError(
      'invalid-option',
      `${what} needs independent rows, and this community has a design. ${remedy}`,
    );
}
