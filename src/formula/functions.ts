// The functions that a formula may call, and the check of a variable's expression.
import { show } from '../core/errors.js';
import { type Call, childrenOf, Mistake, type Node } from './syntax.js';

/** By function, the names of its arguments in order. */
const SIGNATURES = new Map([
  ['log', ['x', 'base']],
  ...['log1p', 'log2', 'log10', 'exp', 'sqrt', 'abs', 'I', 'factor', 'offset'].map((name): [string, string[]] => [
    name,
    ['x'],
  ]),
  ['scale', ['x', 'center', 'scale']],
  ['poly', ['x', 'degree', 'raw']],
  ['ns', ['x', 'df']],
]);

/** A synonym keeps its spelling in the names of terms, as in R. */
const meaningOf = (name: string): string => (name === 'as.factor' ? 'factor' : name);

const MOST_DEGREE = 20;
const MOST_KNOTS = 100;
/** Those that give several columns, or are no number, and so cannot be inside another. */
export const OUTERMOST = ['poly', 'ns', 'offset', 'factor'];

type Arguments = Record<string, Node | undefined> & { x: Node };

/** For the hint in a formula that does not take them. */
const STRUCTURES = ['s', 'ar1', 'walk', 'matern', 'car', 'related'];

export function argumentsOf(call: Call): Arguments {
  const { name, at } = call;
  if (STRUCTURES.includes(name))
    throw new Mistake(at, `${name}() is a term of fitMixed, and must be added to its formula by itself.`);
  const names = SIGNATURES.get(meaningOf(name));
  if (!names)
    throw new Mistake(
      at,
      `there is no function ${show(name)}. A formula has ${[...SIGNATURES.keys()].join(', ')}. Put backticks round a name that holds brackets.`,
    );
  return matchArguments(call, names);
}

/** By name, and then by place, as in R. The first name is `x`. */
export function matchArguments({ name, args, at }: Call, names: readonly string[]): Arguments {
  const open = names.filter((one) => !args.some((given) => given.name === one));
  const matched: Record<string, Node> = {};
  for (const { name: given = open.shift(), value } of args) {
    if (given === undefined || !names.includes(given) || given in matched)
      throw new Mistake(
        value.at,
        `${name}() takes only ${names.join(', ')}, once each.${given === 'levels' ? ' Give their order in the option `levels`.' : ''}`,
      );
    matched[given] = value;
  }
  if (!matched.x) throw new Mistake(at, `${name}() needs a column.`);
  return matched as Arguments;
}

/** The number of columns of a `poly` or an `ns`. */
export function sizeOf(call: Call): number {
  const { degree, df } = argumentsOf(call);
  const [node, most] = [degree ?? df, call.name === 'poly' ? MOST_DEGREE : MOST_KNOTS];
  if (!node) return 1;
  if (node.kind === 'constant' && Number.isInteger(node.value) && +node.value >= 1 && +node.value <= most)
    return +node.value;
  throw new Mistake(node.at, `this must be a whole number from 1 to ${most}.`);
}

export function flagOf(node: Node | undefined, fallback: boolean): boolean {
  if (!node) return fallback;
  if (node.kind === 'constant' && typeof node.value === 'boolean') return node.value;
  if (node.kind === 'name' && (node.name === 'T' || node.name === 'F')) return node.name === 'T';
  throw new Mistake(node.at, 'this must be TRUE or FALSE.');
}

export const isText = (node: Node): boolean => node.kind === 'constant' && typeof node.value === 'string';

function checkExpression(node: Node, isOutermost: boolean): void {
  if (isText(node))
    throw new Mistake(node.at, 'text can only be compared with a column, by == or !=. For a name, use backticks.');
  if (node.kind === 'binary' && ['==', '!='].includes(node.operator) && childrenOf(node).some(isText)) {
    if (!childrenOf(node).some(({ kind }) => kind === 'name'))
      throw new Mistake(node.at, 'text can only be compared with a column.');
    return;
  }
  if ('operator' in node && ['~', ':', '%in%', '||'].includes(node.operator))
    throw new Mistake(node.at, `${node.operator} has no meaning in arithmetic.`);
  if (node.kind !== 'call') return childrenOf(node).forEach((child) => checkExpression(child, false));
  const { x, base, center, scale, raw } = argumentsOf(node);
  if (!isOutermost && isCall(node, ...OUTERMOST))
    throw new Mistake(node.at, `${node.name}() cannot be inside another function.`);
  if (node.name === 'poly' || node.name === 'ns') sizeOf(node);
  for (const flag of [center, scale, raw]) flagOf(flag, true);
  for (const inner of base ? [x, base] : [x]) checkExpression(inner, false);
}

/** The expression without its settings, such as a T for TRUE, which are no columns. */
function operandsOf(node: Node): Node[] {
  if (node.kind !== 'call') return childrenOf(node);
  const { x, base } = argumentsOf(node);
  return base ? [x, base] : [x];
}

export const columnsOf = (node: Node): string[] =>
  node.kind === 'name' ? [node.name] : operandsOf(node).flatMap(columnsOf);

export const isCall = <Name extends string>(node: Node, ...names: Name[]): node is Call & { name: Name } =>
  node.kind === 'call' && names.includes(meaningOf(node.name) as Name);

export const holdsScale = (node: Node): boolean => isCall(node, 'scale') || childrenOf(node).some(holdsScale);

export function checkVariable(node: Node): void {
  checkExpression(node, true);
  if (columnsOf(node).length === 0) throw new Mistake(node.at, 'this names no column.');
}
