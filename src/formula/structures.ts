// Calls that stand for structured terms, such as `s(x)`. The formula knows only how to ask what each one reads.
import { checkVariable, holdsScale, isCall, OUTERMOST } from './functions.js';
import { type Call, Mistake, type Node, print, withoutBrackets } from './syntax.js';

export interface StructureReading {
  /** The expressions whose columns it needs. */
  variables: Node[];
  /** The predictors that it brings with it, each as its variables. */
  implied?: Node[][];
  /** Those of their variables that must be numbers. */
  quantities?: Node[];
}

/** By function. A reader throws a `Mistake` for a call that it cannot take. */
export type StructureReaders = ReadonlyMap<string, (call: Call) => StructureReading>;

/** An argument that is one number in each row, and needs nothing from the training rows. */
export function plainNumber(node: Node): Node {
  const inner = withoutBrackets(node);
  if (inner.kind === 'binary' && inner.operator.startsWith('|'))
    throw new Mistake(inner.at, 'this term takes no | here.');
  checkVariable({ kind: 'brackets', inner, at: node.at });
  if (holdsScale(inner) || isCall(inner, ...OUTERMOST))
    throw new Mistake(node.at, 'this must be a column, or arithmetic on columns. The term scales it by itself.');
  return inner;
}

/** `left | right` as its two sides, or the node alone. */
export function splitAtBar(node: Node): [Node, Node | null] {
  const inner = withoutBrackets(node);
  return inner.kind === 'binary' && inner.operator === '|' ? [inner.left, withoutBrackets(inner.right)] : [inner, null];
}

/** The columns of a grouping such as `a` or `a:b`. */
export function groupingColumns(node: Node): Extract<Node, { kind: 'name' }>[] {
  const inner = withoutBrackets(node);
  if (inner.kind === 'name') return [inner];
  if (inner.kind === 'binary' && inner.operator === ':') return [inner.left, inner.right].flatMap(groupingColumns);
  if (isCall(inner, 'factor') && inner.args.length === 1) return groupingColumns(inner.args[0].value);
  throw new Mistake(inner.at, `${print(inner)} is no grouping. It must be a column, or columns joined by a colon.`);
}
