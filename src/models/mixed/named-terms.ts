// From the names that a user gives for terms to their columns in the design, and to the terms of the effects.
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { type DesignSpec, INTERCEPT } from '../../data/terms.js';
import { labelOf } from '../../data/variables.js';
import type { Term } from '../../effects/term.js';
import type { GroupSettings } from '../../effects/terms/group.js';
import { expand } from '../../formula/expand.js';
import { parse } from '../../formula/parse.js';
import { explain, type Node, print, withoutBrackets } from '../../formula/syntax.js';
import { termOptionsOf } from './options.js';
import { type MixedSpecified, termsOf } from './parameters.js';

export interface NamedTerms {
  part?: 'zeros';
  /** Places in that part's design. */
  columns: number[];
  terms: Term[];
}

const ZERO_PREFIX = 'zero.';

const labelsOf = ({ parts }: DesignSpec['terms'][number]): string[] =>
  parts.length > 0 ? parts.map(({ variable, column }) => variable ?? column) : [INTERCEPT];

const factorsOf = (node: Node): string[] =>
  node.kind === 'binary' && node.operator === ':' ? [node.left, node.right].flatMap(factorsOf) : [labelOf(node)];

const keyOf = (names: readonly string[]): string => names.toSorted().join(':');

const groupKey = ({ by, predictors, intercept }: GroupSettings): string =>
  JSON.stringify([keyOf(by), predictors, intercept]);

/** The groupings of a group term as it is written. Their effects are one term, and cannot be taken apart. */
function groupingsIn(node: Node, own: readonly GroupSettings[]): string[] {
  const { groups } = expand({ kind: 'brackets', inner: node, at: 0 }, () => []);
  if (!groups.every((group) => own.some((other) => groupKey(other) === groupKey(group)))) return [];
  return groups.map(({ by }) => {
    const sharing = own.filter((other) => keyOf(other.by) === keyOf(by));
    if (sharing.length === 1) return sharing[0].by.join(':');
    throw invalidOption('terms', print(node), `${show(by.join(':'))}, as that grouping's terms count as one`);
  });
}

/** A fixed term comes before a grouping of the same name. */
function findInPart(specified: MixedSpecified, name: string, part?: 'zeros'): NamedTerms | undefined {
  const columns = (part ? specified.state.zeroDesign : specified.state.design)?.terms ?? [];
  const own = termsOf(specified).filter(({ spec }) => spec.part === part);
  const named = (...names: string[]): NamedTerms | undefined => {
    const places = [...columns.keys()].filter((j) => names.includes(keyOf(labelsOf(columns[j]))));
    return places.length > 0 ? { part, columns: places, terms: [] } : effectsNamed(names);
  };
  const effectsNamed = (names: string[]): NamedTerms | undefined => {
    const terms = own.filter((term) => names.includes(term.name.slice(part ? ZERO_PREFIX.length : 0)));
    return terms.length > 0 ? { part, columns: [], terms } : undefined;
  };
  return (
    named(name) ??
    explain('terms', name, () => {
      const node = withoutBrackets(parse(name));
      if (node.kind === 'binary' && node.operator.startsWith('|'))
        return effectsNamed(groupingsIn(node, termOptionsOf(specified.options)[part ? 1 : 0].groups));
      // A structured term's name drops its settings, such as k.
      const bare = node.kind === 'call' && {
        ...node,
        args: node.args.filter(({ value }) => value.kind !== 'constant'),
      };
      return named(keyOf(factorsOf(node)), print(node)) ?? (bare ? effectsNamed([print(bare)]) : undefined);
    })
  );
}

function unknownTerm(specified: MixedSpecified, name: string): TallyfitError {
  const { design, zeroDesign } = specified.state;
  const known = new Set([
    ...termsOf(specified).map((term) => term.name),
    ...design.terms.map((term) => labelsOf(term).join(':')),
    ...(zeroDesign?.terms ?? []).map((term) => ZERO_PREFIX + labelsOf(term).join(':')),
  ]);
  return new TallyfitError(
    'invalid-option',
    `\`terms\` has ${show(name)}, which is no term of this fit. It has ${showList([...known])}.`,
  );
}

/** Each by its name or as it is written, after `zero.` if it is in the zero part. */
export function findTerms(specified: MixedSpecified, names: readonly string[]): NamedTerms {
  const found = names.map((name) => {
    const ofZeros = name.startsWith(ZERO_PREFIX)
      ? findInPart(specified, name.slice(ZERO_PREFIX.length), 'zeros')
      : undefined;
    const one = ofZeros ?? findInPart(specified, name);
    if (one) return one;
    throw unknownTerm(specified, name);
  });
  const [{ part }] = found;
  if (found.some((one) => one.part !== part))
    throw invalidOption('terms', names, 'all of the mean, or all of the zero part');
  return { part, columns: found.flatMap(({ columns }) => columns), terms: found.flatMap(({ terms }) => terms) };
}
