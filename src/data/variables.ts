// A predictor's variables made concrete, with what they learn from the training rows.
import { columnFor } from '../formula/formula.js';
import { argumentsOf, columnsOf, flagOf, isCall, sizeOf } from '../formula/functions.js';
import { type Node, print } from '../formula/syntax.js';
import { dot } from '../numeric/dense.js';
import { type Basis, naturalSplines, orthogonalPolynomials, rawPowers, tooFewValues, type Training } from './basis.js';
import { valuesAt } from './column.js';
import { arrangeLevels, type Levels, listedLevels, predictorLevels } from './levels.js';
import type { Table } from './table.js';

export interface VariableOptions {
  /** Numeric columns to treat as categories. */
  factors: readonly string[];
  levels?: Levels;
  /** The column of frequencies, by which centres, polynomials and knots count the rows. */
  weights?: string;
}

export interface Variable {
  label: string;
  /** The table's column, which may be a computed one. */
  column: string;
  /** For a category: those that occur in the training rows. */
  levels?: string[];
  /** For a variable of several columns. */
  bases?: Basis[];
}

export const labelOf = (node: Node): string => (node.kind === 'name' ? node.name : print(node));

export const frequenciesOf = (table: Table, column: string | undefined, rows: Int32Array): Float64Array =>
  column === undefined
    ? new Float64Array(rows.length).fill(1)
    : valuesAt(table.numbers(column), rows).map((weight) => weight || 0);

export function learnVariable(table: Table, node: Node, options: VariableOptions, rows: Int32Array): Variable {
  const label = labelOf(node);
  const trainingOf = (inner: Node, call: Node): Training => ({
    x: valuesAt(table.numbers(columnFor(inner)), rows),
    weights: frequenciesOf(table, options.weights, rows),
    label: print(call),
    column: columnsOf(call)[0],
  });

  /** The expression with each `scale` written out in the training rows' mean and standard deviation. */
  function withScales(inner: Node): Node {
    if (inner.kind === 'binary') return { ...inner, left: withScales(inner.left), right: withScales(inner.right) };
    if (inner.kind === 'unary') return { ...inner, operand: withScales(inner.operand) };
    if (inner.kind === 'brackets') return { ...inner, inner: withScales(inner.inner) };
    if (inner.kind !== 'call') return inner;
    const call = { ...inner, args: inner.args.map(({ name, value }) => ({ name, value: withScales(value) })) };
    if (call.name !== 'scale') return call;
    const { x: operand, center, scale } = argumentsOf(call);
    const training = trainingOf(operand, inner);
    const { x, weights } = training;
    const n = weights.reduce((sum, weight) => sum + weight, 0);
    const mean = flagOf(center, true) ? dot(x, weights) / n : 0;
    const sd = flagOf(scale, true)
      ? Math.sqrt(
          dot(
            x.map((value) => (value - mean) ** 2),
            weights,
          ) /
            (n - 1),
        )
      : 1;
    if (!(sd > 1e-14 * Math.abs(mean) && sd < Infinity) && flagOf(scale, true))
      throw tooFewValues(training, 'Leave it out.');
    const bracketed = (left: Node, operator: string, value: number): Node => ({
      kind: 'brackets',
      inner: { kind: 'binary', operator, left, right: { kind: 'constant', value, at: 0 }, at: 0 },
      at: 0,
    });
    return bracketed(
      bracketed({ kind: 'brackets', inner: operand, at: 0 }, mean < 0 ? '+' : '-', Math.abs(mean)),
      '/',
      sd,
    );
  }

  const isWrapped = isCall(node, 'poly', 'ns', 'factor');
  const inner = withScales(isWrapped ? argumentsOf(node).x : node);
  const column = columnFor(inner);
  if (isCall(node, 'poly', 'ns')) {
    const [training, size] = [trainingOf(inner, node), sizeOf(node)];
    if (node.name === 'ns') return { label, column, bases: naturalSplines(training, size) };
    return {
      label,
      column,
      bases: flagOf(argumentsOf(node).raw, false) ? rawPowers(size) : orthogonalPolynomials(training, size),
    };
  }
  const listed = listedLevels(options.levels, column);
  const found = predictorLevels(
    table,
    column,
    isWrapped || listed !== undefined || options.factors.includes(column),
    rows,
  );
  return { label, column, levels: found ? arrangeLevels(column, found, listed) : undefined };
}
