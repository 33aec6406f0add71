// Columns that are named by a call, such as `log(x + 1)`, and that a table computes from its own.
import { show, TallyfitError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { readVariable } from '../formula/formula.js';
import { argumentsOf, columnsOf, holdsScale, isCall, isText } from '../formula/functions.js';
import { childrenOf, type Node, print, withoutBrackets } from '../formula/syntax.js';
import { withArena } from '../wasm/bridge.js';
import { Operation } from '../wasm/data.generated.js';
import { type CategoricalColumn, categoricalColumn, type Column, numericColumn } from './column.js';

interface Columns {
  rowCount: number;
  numbers(name: string): Float64Array;
  categories(name: string): CategoricalColumn;
}

const LOGICAL = ['<', '>', '<=', '>=', '==', '!=', '&', '|'];
const OPERATIONS: Record<string, Operation> = {
  '+': Operation.Add,
  '-': Operation.Subtract,
  '*': Operation.Multiply,
  '/': Operation.Divide,
  '^': Operation.Power,
  '<': Operation.Below,
  '>': Operation.Above,
  '<=': Operation.AtMost,
  '>=': Operation.AtLeast,
  '==': Operation.Equal,
  '!=': Operation.Unequal,
  '&': Operation.And,
  '|': Operation.Or,
  log: Operation.Log,
  log1p: Operation.Log1p,
  log2: Operation.Log2,
  log10: Operation.Log10,
  exp: Operation.Exp,
  sqrt: Operation.Sqrt,
  abs: Operation.Abs,
};

function operate(
  table: Columns,
  node: Node,
  operation: string,
  values: Float64Array | number,
  others: Float64Array | number = 0,
): Float64Array {
  return withArena((arena, { operateOnColumns }) => {
    const [first, second] = [values, others].map((given) =>
      arena.f64(typeof given === 'number' ? new Float64Array(table.rowCount).fill(given) : given),
    );
    const row = operateOnColumns(OPERATIONS[operation] ?? -1, first.ptr, second.ptr, table.rowCount, LIMITS.magnitude);
    if (row < 0) return first.copy();
    // In a quotient, the divisor is the likelier culprit.
    const column = [
      ...(node.kind === 'binary' && operation === '/' ? columnsOf(node.right) : []),
      ...columnsOf(node),
    ].at(0);
    if (column === undefined)
      throw new TallyfitError('invalid-option', `In the formula, ${print(node)} is not a finite number.`);
    const advice = operation.startsWith('log') && first.view[row] === 0 ? ' log1p() takes zeros.' : '';
    const message = `Column ${show(column)} has ${table.numbers(column)[row]} in row ${row} (counting from 0), where ${print(node)} is not a finite number.${advice}`;
    throw new TallyfitError('invalid-value', message, { column, row });
  });
}

function compareWithText(table: Columns, node: Extract<Node, { kind: 'binary' }>): Float64Array {
  const { codes, levels } = table.categories(columnsOf(node)[0]);
  const wanted = levels.indexOf((childrenOf(node).find(isText) as { value: string }).value);
  return Float64Array.from(codes, (code) => (code < 0 ? NaN : +((code === wanted) === (node.operator === '=='))));
}

function evaluate(table: Columns, node: Node): Float64Array {
  const of = (inner: Node): Float64Array => evaluate(table, inner);
  if (node.kind === 'name') return table.numbers(node.name);
  if (node.kind === 'constant') return new Float64Array(table.rowCount).fill(+node.value);
  if (node.kind === 'brackets') return of(node.inner);
  if (node.kind === 'unary')
    return operate(table, node, node.operator === '!' ? '==' : node.operator, 0, of(node.operand));
  if (node.kind === 'binary')
    return childrenOf(node).some(isText)
      ? compareWithText(table, node)
      : operate(table, node, node.operator, of(node.left), of(node.right));
  const { x, base } = argumentsOf(node);
  if (node.name === 'I') return of(x);
  const values = operate(table, node, node.name, of(x));
  return base ? operate(table, node, '/', values, operate(table, node, 'log', of(base))) : values;
}

function isLogical(expression: Node): boolean {
  const node = withoutBrackets(expression);
  return isCall(node, 'I')
    ? isLogical(argumentsOf(node).x)
    : 'operator' in node && [...LOGICAL, '!'].includes(node.operator);
}

/** Undefined unless the name is a call that needs nothing from the training rows. A comparison gives booleans. */
export function computeColumn(table: Columns, name: string): Column | undefined {
  if (!/^(I|log\w*|exp|sqrt|abs)\(/.test(name)) return undefined;
  const node = readVariable(name);
  if (holdsScale(node)) return undefined;
  const values = evaluate(table, node);
  return isLogical(node)
    ? categoricalColumn(
        name,
        Array.from(values, (value) => (Number.isNaN(value) ? null : value === 1)),
      )
    : numericColumn(name, values);
}
