// A whole formula, as the options that it stands for.
import { expand, type GroupTerm, type Terms } from './expand.js';
import { argumentsOf, checkVariable, columnsOf, flagOf, holdsScale, isCall, OUTERMOST } from './functions.js';
import { parse } from './parse.js';
import type { StructureReaders } from './structures.js';
import { explain, Mistake, type Node, print, withoutBrackets } from './syntax.js';

/** The names are of columns, which a table computes if they are calls. */
export interface Formula extends Terms {
  response?: string;
  /** Whether the response is written as categories, as in `factor(y)`. */
  isFactor?: boolean;
  trials?: string;
  offset?: string;
  groups: GroupTerm[];
  /** Calls such as `s(x)`, as text. */
  structures: string[];
  /** Every column that the right side names. */
  columns: string[];
  /** Every column that the left side names. */
  leftColumns: string[];
}

export interface FormulaUse {
  /** The option's name, for messages. */
  name: string;
  hasResponse: boolean;
  /** Present if it takes group terms, and these. */
  structures?: StructureReaders;
  takesOffset?: boolean;
  /** The columns that `.` stands for, before those of the left side are taken away. */
  others(): string[];
}

/** The name under which a table gives an expression's values. */
export function columnFor(expression: Node): string {
  const node = withoutBrackets(expression);
  return node.kind === 'name' ? node.name : node.kind === 'call' ? print(node) : `I(${print(node)})`;
}

/** For a response, its trials or an offset, which learn nothing from the rows. */
function plainColumn(node: Node): string {
  const inner = withoutBrackets(node);
  if (isCall(inner, ...OUTERMOST))
    throw new Mistake(inner.at, `${inner.name}() cannot give a response, its trials or an offset.`);
  checkVariable({ kind: 'brackets', inner: node, at: node.at });
  if (holdsScale(node)) throw new Mistake(node.at, 'scale() is only for predictors.');
  return columnFor(node);
}

const sum = (left: Node, right: Node): Node => ({
  kind: 'binary',
  operator: '+',
  left,
  right: { kind: 'brackets', inner: right, at: right.at },
  at: left.at,
});

/** The family says whether categories are ordered, so `factor(y)` and its like all stand for `y`. */
function withoutFactor(left: Node): Node {
  const call = withoutBrackets(left);
  if (!isCall(call, 'factor', 'ordered', 'as.ordered')) return left;
  const args = call.args.filter(({ name, value }) => name !== 'ordered' || !flagOf(value, true));
  return argumentsOf({ ...call, name: 'factor', args }).x;
}

function readLeft(left: Node): Pick<Formula, 'response' | 'isFactor' | 'trials' | 'columns'> {
  const wrapped = withoutFactor(left);
  if (wrapped !== left) return { response: plainColumn(wrapped), isFactor: true, columns: columnsOf(wrapped) };
  if (!isCall(left, 'cbind')) {
    const inner = withoutBrackets(left);
    if (inner.kind === 'binary')
      throw new Mistake(
        inner.at,
        'the left side is one response. Use I() for arithmetic, or cbind(successes, failures).',
      );
    return { response: plainColumn(left), columns: columnsOf(left) };
  }
  if (left.args.length !== 2) throw new Mistake(left.at, 'cbind() takes the successes and the failures.');
  const [successes, failures] = left.args.map(({ value }) => withoutBrackets(value));
  const response = plainColumn(successes);
  // With failures such as n - y, new rows need only n.
  const isRest = failures.kind === 'binary' && failures.operator === '-' && columnFor(failures.right) === response;
  const total = isRest ? failures.left : sum(successes, failures);
  return { response, trials: plainColumn(total), columns: [successes, failures].flatMap(columnsOf) };
}

export function readFormula(text: string, use: FormulaUse): Formula {
  return explain(use.name, text, () => {
    const tree = parse(text);
    const hasTilde = 'operator' in tree && tree.operator === '~';
    const left = hasTilde && tree.kind === 'binary' ? tree.left : null;
    if (use.hasResponse && !left) throw new Mistake(0, 'it needs a response and a ~, as in y ~ x.');
    if (!use.hasResponse && left) throw new Mistake(0, 'this one takes no left side. Write it as ~ x.');
    const { columns: own = [], ...response } = left ? readLeft(left) : {};
    const right = !hasTilde ? tree : tree.kind === 'binary' ? tree.right : (tree as { operand: Node }).operand;
    let others: string[] | undefined;
    const dot = (): string[] => (others ??= use.others().filter((name) => !own.includes(name)));
    const { predictors, intercept, offsets, groups, structures, variables } = expand(right, dot, use.structures);
    const used = new Set(predictors.flatMap((term) => term.variables));
    const [modelled] = left ? columnsOf(isCall(left, 'cbind') ? left.args[0].value : withoutFactor(left)) : [];
    const circular = variables.find((node) => used.has(print(node)) && columnsOf(node).includes(modelled));
    if (circular) throw new Mistake(circular.at, 'the response cannot be a predictor too.');
    if (groups.length > 0 && !use.structures) throw new Mistake(groups[0].at, 'only fitMixed takes group terms.');
    if (offsets.length > 0 && use.takesOffset === false) throw new Mistake(offsets[0].at, 'this one takes no offset.');
    return {
      ...response,
      predictors,
      intercept,
      offset: offsets.length > 0 ? plainColumn(offsets.reduce(sum)) : undefined,
      groups: groups.map(({ predictors, intercept, by, correlated }) => ({ predictors, intercept, by, correlated })),
      structures,
      columns: [...new Set(variables.flatMap(columnsOf))],
      leftColumns: own,
    };
  });
}

/** The tree of one of a term's variables. */
export function readVariable(text: string): Node {
  return explain('formula', text, () => {
    const node = parse(text);
    if (node.kind !== 'name' && (node.kind !== 'call' || node.name === 'offset'))
      throw new Mistake(0, 'this is no variable.');
    checkVariable(node);
    return node;
  });
}
