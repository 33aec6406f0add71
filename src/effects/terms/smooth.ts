// `s(x)`: a penalised cubic spline, or with `period` a loop. With `by` there is one for each level of a factor, or it
// multiplies a number. Its straight line is among the regression's terms, and the effects are the rest.
import { show, TallyfitError } from '../../core/errors.js';
import { quantiles, tooFewValues, type Training } from '../../data/basis.js';
import { valuesAt } from '../../data/column.js';
import { gram, loadTerms } from '../../data/design.js';
import { matchLevels } from '../../data/levels.js';
import { learnSpline, type PenalisedSpline, splinesOf } from '../../data/penalised-spline.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import type { DesignSpec, Part } from '../../data/terms.js';
import { frequenciesOf, learnVariable, type VariableOptions } from '../../data/variables.js';
import { columnFor, readVariable } from '../../formula/formula.js';
import { checkVariable, columnsOf, isCall, matchArguments } from '../../formula/functions.js';
import { plainNumber, type StructureReading } from '../../formula/structures.js';
import { type Call, Mistake, type Node, print } from '../../formula/syntax.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { distinctValues } from '../series.js';
import { allOpen, callsOf, learned, oneChannel, ones, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Term, TermKind } from '../term.js';

export interface SmoothSpec {
  kind: 's';
  name: string;
  x: string;
  /** A factor has levels, and a number has none. */
  by?: { column: string; levels?: string[] };
  spline: PenalisedSpline;
}

type SmoothOptions = StructureOptions & VariableOptions;

const [USUAL_KNOTS, FEWEST_KNOTS, MOST_KNOTS] = [10, 3, 200];

/** Arithmetic as a predictor has it, inside I(). */
function predictorOf(node: Node): Node {
  const inner = plainNumber(node);
  return inner.kind === 'name' || inner.kind === 'call' ? inner : readVariable(columnFor(inner));
}

function numberOf(node: Node | undefined, isFit: (value: number) => boolean, requirement: string): number | undefined {
  if (!node) return undefined;
  if (node.kind === 'constant' && typeof node.value === 'number' && isFit(node.value)) return node.value;
  throw new Mistake(node.at, `this must be ${requirement}.`);
}

function partsOf(call: Call): { name: string; x: Node; by?: Node; k: number; period?: number } {
  const [, second] = call.args.filter(({ name }) => name === undefined);
  if (second && second.value.kind !== 'constant')
    throw new Mistake(second.value.at, 's() takes one column. For a surface use matern(x, y), and name `by`.');
  const { x, k, by, period } = matchArguments(call, ['x', 'k', 'by', 'period']);
  const isKnotCount = (count: number): boolean =>
    Number.isInteger(count) && count >= FEWEST_KNOTS && count <= MOST_KNOTS;
  if (by && isCall(by, 'factor')) checkVariable(by);
  const parts = {
    name: print({ ...call, args: [{ value: x }, ...(by ? [{ name: 'by', value: by }] : [])] }),
    x: predictorOf(x),
    by: by && (isCall(by, 'factor') ? by : predictorOf(by)),
    k: numberOf(k, isKnotCount, `a whole number of knots, from ${FEWEST_KNOTS} to ${MOST_KNOTS}`) ?? USUAL_KNOTS,
    period: numberOf(period, (length) => length > 0 && length < Infinity, 'a positive number, the length of a cycle'),
  };
  if (parts.by && print(parts.by) === print(parts.x)) throw new Mistake(by!.at, '`by` must be another column.');
  return parts;
}

function read(call: Call): StructureReading {
  const { x, by, period } = partsOf(call);
  const constant = by ? [by] : [];
  const implied = [...(by ? [constant] : []), ...(period ? [] : [[x, ...constant]])];
  return { variables: [x, ...constant], implied, quantities: period ? [] : [x] };
}

/** Each row's √(zᵀz). */
function spreadsOf(arena: Arena, lanes: readonly Block[]): Float64Array {
  const sum = arena.f64(lanes[0].length);
  for (const { ptr, length } of lanes) {
    kernels().multiplyColumn(ptr, ptr, length);
    kernels().addScaledColumn(sum.ptr, 1, ptr, length);
  }
  return sum.view.map(Math.sqrt);
}

function restore(spec: SmoothSpec): Term {
  const { name, x, by, spline } = spec;
  const [splines, levels, constant] = [splinesOf(spline), by?.levels, by ? [by.column] : []];
  const [[column], isVarying] = [constant, !!by && !levels];
  const termsWith = (further: Part[]): DesignSpec['terms'] =>
    splines.map((basis) => ({ name, parts: [{ column: x, basis }, ...further] }));
  const ofLanes = { terms: termsWith(isVarying ? [{ column }] : []), factors: [] };
  const design = levels
    ? { terms: levels.flatMap((level) => termsWith([{ column, level }])), factors: [{ column, levels }] }
    : ofLanes;
  const effects = { count: levels?.length ?? 1, width: splines.length, prior: null };
  // As a varying coefficient is not centred, its constant is a part of it.
  const lines = [...(isVarying ? [constant] : []), ...(spline.period ? [] : [[x, ...constant]])];
  const place: Term['place'] = (arena, table, use) => {
    const rows = rowRange(table.rowCount);
    const lanes = loadTerms(arena, table, ofLanes, rows);
    if (use === 'none')
      return allOpen(
        arena,
        effects,
        withArena((scope) => spreadsOf(scope, lanes)),
      );
    const codes = levels ? matchLevels(table, column, levels, rows) : new Int32Array(rows.length);
    for (let row = codes.indexOf(-1); row >= 0; row = codes.indexOf(-1, row))
      [codes[row], lanes[0].view[row]] = [0, NaN];
    const bundles = [{ levels: arena.i32(codes).ptr, lanes: lanes.map(({ ptr }) => ptr) }];
    return { ...effects, bundles, open: null, placed: rows.length };
  };
  const shape = spline.period ? 'flat' : 'a straight line';
  return {
    ...oneChannel(name),
    ...{ spec, column: x, shapes: [], place },
    curve: { design, lines, ...(!isVarying && { centre: { column: x, value: spline.centre } }) },
    absence: `${name} bends no more than chance would make it, so its variance is 0 and it is ${shape}${levels ? ' in each level' : ''}.`,
    unplaced: () => effects,
    levelNames: () => null,
    describe: () => `${name}, ${spline.knots.length} knots${spline.period ? ` in a period of ${spline.period}` : ''}`,
  };
}

function knotsFor(training: Training, k: number, period?: number): number[] {
  const { x, weights, label } = training;
  const seen = weights.includes(0) ? x.filter((_, row) => weights[row] > 0) : x;
  const distinct = withArena((arena, { wrapColumn }) => {
    const values = arena.f64(seen);
    if (period) wrapColumn(values.ptr, values.length, period);
    return distinctValues(values.copy());
  });
  if (distinct.length < FEWEST_KNOTS)
    throw tooFewValues(
      training,
      `A curve needs ${FEWEST_KNOTS}${period ? ' within its period' : ''}. Use the column as a plain predictor.`,
    );
  const span = period ?? distinct.at(-1)! - distinct[0];
  // The variance has the unit of x⁻³, and its own variance that of x⁻⁶.
  if (!(span > 1e-30 && span < 1e30))
    throw new TallyfitError(
      'invalid-value',
      `The values of ${label} are too extreme to compute with. Change the unit.`,
      training,
    );
  if (period) return Array.from({ length: k }, (_, j) => (j * period) / k);
  if (distinct.length <= k) return Array.from(distinct);
  const shares = Array.from({ length: k }, (_, j) => j / (k - 1));
  return [...new Set(quantiles({ x: distinct, weights: ones(distinct.length) }, shares))];
}

/** The standard deviation at which the curve strays from a line by a few tenths over a typical gap between knots. */
function scaleOf({ knots }: PenalisedSpline): number {
  const logGaps = knots.slice(1).map((knot, j) => Math.log(knot - knots[j]));
  return 0.5 * Math.exp((-1.5 * logGaps.reduce((sum, value) => sum + value)) / logGaps.length);
}

/** The root mean square of a numeric `by`. */
function sizeOf(values: Float64Array, { weights, label }: Training, column: string): number {
  const { data } = withArena((arena) =>
    gram([arena.f64(values).ptr, arena.f64(ones(values.length)).ptr], arena.f64(weights)),
  );
  if (data[0] > 0) return Math.sqrt(data[0] / data[3]);
  throw new TallyfitError(
    'not-estimable',
    `${show(column)} is 0 in all the rows used, so ${label} is too. Leave it out.`,
    { column },
  );
}

function learn(table: Table, call: Call, options: SmoothOptions, rows: Int32Array): LearnedTerm {
  const { name, k, period, ...nodes } = partsOf(call);
  const [x, column] = [columnFor(nodes.x), columnsOf(nodes.x)[0]];
  if (options.factors.includes(x) || Object.hasOwn(options.levels ?? {}, x))
    throw new TallyfitError('invalid-option', `${name} needs numbers, but the options make ${show(x)} a factor.`, {
      column,
    });
  const training = {
    x: valuesAt(table.numbers(x), rows),
    weights: frequenciesOf(table, options.weights, rows),
    label: name,
    column,
  };
  const spline = learnSpline(training, knotsFor(training, k, period), period);
  const variable = nodes.by && learnVariable(table, nodes.by, options, rows);
  const by = variable && { column: variable.column, ...(variable.levels && { levels: variable.levels }) };
  const size = by && !by.levels ? sizeOf(valuesAt(table.numbers(by.column), rows), training, by.column) : 1;
  return learned(restore({ kind: 's', name, x, ...(by && { by }), spline }), table, rows, scaleOf(spline) / size);
}

export const smooth: TermKind<SmoothOptions, SmoothSpec> = {
  kind: 's',
  read,
  learn: (table, options, rows) => callsOf(options.structures, 's').map((call) => learn(table, call, options, rows)),
  restore,
};
