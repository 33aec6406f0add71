// From the right side of a formula to its terms, by R's rules and in R's order.
import { argumentsOf, checkVariable, isCall } from './functions.js';
import type { StructureReaders } from './structures.js';
import { Mistake, type Node, print, withoutBrackets } from './syntax.js';

/** A main effect or an interaction. Each variable is the text of a name or of a call. */
export interface FormulaTerm {
  variables: string[];
}

export interface Terms {
  predictors: FormulaTerm[];
  intercept: boolean;
}

/** Effects that differ between the levels of a grouping, as in `(1 + x | g)`. */
export interface GroupTerm extends Terms {
  /** The columns whose combinations are the levels. */
  by: string[];
  /** False after `||`. */
  correlated: boolean;
}

export interface RightSide extends Terms {
  offsets: Node[];
  groups: (GroupTerm & { at: number })[];
  /** Calls such as `s(x)`, as text. */
  structures: string[];
  /** All that it names, also in terms that it takes away. */
  variables: Node[];
}

/** Above what a design may have, as later operators can take terms away. */
const MOST_TERMS = 2000;
const MOST_PRODUCTS = 300_000;
/** A product of more variables counts as several. */
const USUAL_VARIABLES = 16;
const MOST_GROUPS = 50;

/** A set of variables: a character for each, in order. Long bigints would be simpler, but collide in a Set. */
type Term = string;

const unionOf = (terms: readonly Term[]): Term => [...new Set(terms.join(''))].sort().join('');

/** `dot` gives the columns that `.` stands for. */
export function expand(
  root: Node,
  dot: () => string[],
  readers?: StructureReaders,
  isInGroup = false,
  work = { products: 0 },
): RightSide {
  const [variables, places] = [[] as Node[], new Map<string, Term>()];
  const side: RightSide = { predictors: [], intercept: true, offsets: [], groups: [], structures: [], variables };
  const tooMany = (at: number): Mistake =>
    new Mistake(at, `this expands to over ${MOST_TERMS} terms.`, 'limit-exceeded');

  function variable(node: Node): Term {
    const text = print(node);
    if (!places.has(text)) places.set(text, String.fromCharCode(variables.push(node) - 1));
    return places.get(text)!;
  }

  let dotted: Term[] | undefined;
  function readDot(at: number): Term[] {
    const names = dot();
    if (names.length > MOST_TERMS) throw tooMany(at);
    return names.map((name) => variable({ kind: 'name', name, at }));
  }

  function interact(left: Term[], right: Term[], at: number): Term[] {
    const found = new Set<Term>();
    for (const one of left) {
      for (const other of right) {
        found.add(other.length === 1 && one.includes(other) ? one : unionOf([one, other]));
        work.products += Math.ceil((one.length + other.length) / USUAL_VARIABLES);
        if (found.size > MOST_TERMS || work.products > MOST_PRODUCTS) throw tooMany(at);
      }
    }
    return [...found];
  }

  function power(base: Term[], exponent: Node): Term[] {
    const node = withoutBrackets(exponent);
    if (node.kind !== 'constant' || !Number.isInteger(node.value) || +node.value < 1)
      throw new Mistake(node.at, 'the power of terms must be a whole number from 1. For arithmetic, use I().');
    let terms = base;
    for (let i = 1; i < Math.min(+node.value, base.length + 1); i++) terms = interact(base, terms, node.at);
    return terms;
  }

  function addGroups(bar: Extract<Node, { kind: 'binary' }>): void {
    const [effects, levels] = [
      expand(bar.left, dot, undefined, true, work),
      expand(bar.right, () => [], undefined, true, work),
    ];
    const other = levels.variables
      .map((node) => (isCall(node, 'factor') ? argumentsOf(node).x : node))
      .find(({ kind }) => kind !== 'name');
    if (other || levels.predictors.length === 0)
      throw new Mistake((other ?? bar.right).at, 'a grouping must be a column, or columns joined by : or /.');
    if (!effects.intercept && effects.predictors.length === 0)
      throw new Mistake(bar.at, 'this group term has no effects.');
    if (side.groups.length + levels.predictors.length > MOST_GROUPS)
      throw new Mistake(bar.at, `a formula may have ${MOST_GROUPS} group terms.`, 'limit-exceeded');
    const columns = new Map(
      levels.variables.map((node) => [
        print(node),
        (isCall(node, 'factor') ? argumentsOf(node).x : node) as { name: string },
      ]),
    );
    for (const grouping of levels.predictors) {
      const by = grouping.variables.map((text) => columns.get(text)!.name);
      side.groups.push({
        predictors: effects.predictors,
        intercept: effects.intercept,
        by,
        correlated: bar.operator === '|',
        at: bar.at,
      });
    }
  }

  /** `sign` is false in what is taken away, and `isAdded` whether only sums lie between the node and the root. */
  function encode(node: Node, sign: boolean, isAdded: boolean): Term[] {
    const { at } = node;
    const isBar = node.kind === 'binary' && node.operator.startsWith('|');
    if ((isBar || isCall(node, 'offset')) && (!isAdded || !sign || isInGroup))
      throw new Mistake(at, `${isBar ? 'a group term' : 'an offset'} must be added to the formula by itself.`);
    if (node.kind === 'brackets') return encode(node.inner, sign, isAdded);
    if (node.kind === 'name') return node.name === '.' ? (dotted ??= readDot(at)) : [variable(node)];
    if (node.kind === 'constant') {
      if (node.value !== 0 && node.value !== 1)
        throw new Mistake(
          at,
          'the only constants among terms are 0 and 1. Use I() for arithmetic, and backticks for a name.',
        );
      if (!isAdded) throw new Mistake(at, '0 and 1 can only be added or taken away. For arithmetic, use I().');
      side.intercept = sign === (node.value === 1);
      return [];
    }
    if (node.kind === 'call' && readers?.has(node.name) && isAdded && sign) {
      const { variables: read, implied = [] } = readers.get(node.name)!(node);
      read.forEach(variable);
      if (!side.structures.includes(print(node)) && side.structures.push(print(node)) > MOST_GROUPS)
        throw new Mistake(at, `a formula may have ${MOST_GROUPS} structured terms.`, 'limit-exceeded');
      return implied.map((nodes) => unionOf(nodes.map(variable)));
    }
    if (node.kind === 'call') {
      checkVariable(node);
      if (node.name !== 'offset') return [variable(node)];
      if (!side.offsets.some((offset) => print(offset) === print(argumentsOf(node).x)))
        side.offsets.push(argumentsOf(node).x);
      return [];
    }
    const { operator } = node;
    if (node.kind === 'unary') {
      if (operator !== '+' && operator !== '-')
        throw new Mistake(at, `${operator} has no meaning among terms. For a comparison, use I().`);
      const terms = encode(node.operand, sign === (operator === '+'), isAdded);
      return operator === '+' ? terms : [];
    }
    if (isBar) {
      if (node === root)
        throw new Mistake(at, 'a group term needs brackets, as in (1 | g). The predictors of zeros go in `zeros`.');
      addGroups(node);
      return [];
    }
    const isSum = operator === '+' || operator === '-';
    const left = encode(node.left, sign, isAdded && isSum);
    if (operator === '^') return power(left, node.right);
    const right = encode(node.right, sign === (operator !== '-'), isAdded && isSum);
    const joined = (...lists: Term[][]): Term[] => {
      const terms = [...new Set(([] as Term[]).concat(...lists))];
      if (terms.length > MOST_TERMS) throw tooMany(at);
      return terms;
    };
    if (operator === '+') return joined(left, right);
    const removed = new Set(right);
    if (operator === '-') return left.filter((term) => !removed.has(term));
    if (operator === ':') return interact(left, right, at);
    if (operator === '*') return joined(left, right, interact(left, right, at));
    if (operator === '/') return joined(left, interact([unionOf(left)], right, at));
    if (operator === '%in%') return interact(left, [unionOf(right)], at);
    throw new Mistake(
      at,
      operator === '~' ? 'a formula has one ~.' : `${operator} has no meaning among terms. For a comparison, use I().`,
    );
  }

  const encoded = encode(root, true, true);
  const texts = [...places.keys()];
  const terms = encoded.map((term) => ({ variables: [...term].map((place) => texts[place.charCodeAt(0)]) }));
  side.predictors = terms.sort((a, b) => a.variables.length - b.variables.length);
  return side;
}
