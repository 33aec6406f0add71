// Means of a fit's predictions over its training rows, with some columns set. Each is a total, and so is each contrast.
import { invalidOption } from '../core/errors.js';
import { Table } from '../data/table.js';
import { familyNamed } from '../families/registry.js';
import { trainingTable } from '../inference/fitted.js';
import type { Fitted, MeanRegression, Total } from '../inference/model.js';
import { logistic, logit } from '../numeric/special.js';
import type { GridEstimates, Linearised, Measure } from './grid-estimates.js';
import { asCells, type ReferenceGrid } from './reference-grid.js';
import { objections } from './total.js';

const SCALES = {
  identity: { to: (mean: number) => mean, from: (value: number) => value, slope: () => 1 },
  log: { to: Math.log, from: Math.exp, slope: (mean: number) => 1 / mean },
  logit: { to: logit, from: logistic, slope: (mean: number) => 1 / (mean * (1 - mean)) },
};

/** Small beside the column's spread, and beside its least value if a log might be taken. */
function stepIn(values: Float64Array): number {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return Math.min(1e-4 * (most - least || 1), least > 0 ? 1e-3 * least : Infinity);
}

/** A gradient here holds weights on the cells' means. With `trend`, those are mean slopes on the response's scale. */
export function averageOverRows(
  fitted: Fitted,
  { spec }: MeanRegression,
  { axes, by, cells }: ReferenceGrid,
  held: string[],
  trend: string | undefined,
): GridEstimates & { measure: Measure } {
  const { model } = fitted;
  if (!model.totals) throw invalidOption('over', 'rows', `'grid' for a ${model.name} fit`);
  const several = held.find((column) => !by.includes(column) && axes.get(column)!.length > 1);
  if (several !== undefined)
    throw invalidOption(
      `at.${several}`,
      axes.get(several),
      'one value to average over the rows, or its column in `by`',
    );
  const training = trainingTable(fitted, 'Averaging over the rows');
  const { rows, weights, n } = model.observe(training, fitted.options).sample;
  const step = trend === undefined ? 0 : stepIn(training.take(rows).numbers(trend));
  const type = model.defaultTotal?.(fitted) ?? model.totalTypes?.[0] ?? 'mean';

  const totalOf = (factors: Float64Array): Total => {
    const copies = [...factors.keys()]
      .filter((cell) => factors[cell] !== 0)
      .flatMap((cell) =>
        step === 0
          ? [{ cell, shift: 0, factor: factors[cell] }]
          : [step, -step].map((shift) => ({ cell, shift, factor: factors[cell] / (2 * shift) })),
      );
    const size = copies.length * rows.length;
    const copyAt = (i: number): (typeof copies)[number] => copies[Math.floor(i / rows.length)];
    const repeated = training.take(new Int32Array(size).map((_, i) => rows[i % rows.length]));
    const set = new Map<string, unknown[] | Float64Array>();
    for (const column of new Set([...by, ...held])) {
      const [values, k] = [asCells(axes.get(column)!), by.indexOf(column)];
      set.set(
        column,
        Array.from({ length: size }, (_, i) => values[cells[copyAt(i).cell][k] ?? 0]),
      );
    }
    if (trend !== undefined) {
      const values = (set.get(trend) as number[] | undefined) ?? repeated.numbers(trend);
      set.set(
        trend,
        Float64Array.from(values, (value, i) => value + copyAt(i).shift),
      );
    }
    const changed = set.size > 0 ? Table.from(Object.fromEntries(set), { blankIsLabel: true }) : repeated;
    const table = Table.lazy(size, {
      names: () => repeated.names(),
      has: (name) => repeated.has(name),
      column: (name) => (repeated.has(name) ? (set.has(name) ? changed : repeated).column(name) : undefined),
    });
    const trials = spec.trials === undefined ? undefined : table.numbers(spec.trials);
    const shares = new Float64Array(size).map(
      (_, i) => (copyAt(i).factor * weights[i % rows.length]) / n / (trials?.[i] ?? 1),
    );
    const grid = { table, weights: shares, groups: new Int32Array(size), count: 1, level: 0.95, type };
    for (const [response, [total]] of model.totals!(fitted, grid))
      if (response === spec.column)
        return objections(fitted, grid)(response, [total]).size > 0 ? { ...total, variance: NaN } : total;
    throw invalidOption('over', 'rows', "'grid' for this response, which has no totals");
  };

  const { range } = familyNamed(spec.family).support;
  const isPlain = trend !== undefined || range === 'real' || range === 'ordered';
  const scale = isPlain ? 'identity' : range === 'positive' ? 'log' : 'logit';
  const { to, from, slope } = SCALES[scale];
  const none = new Float64Array(0);
  const means = cells.map((_, cell): Linearised => {
    const gradient = new Float64Array(cells.length);
    gradient[cell] = 1;
    const { estimate } = totalOf(gradient);
    gradient[cell] = slope(estimate);
    return { value: to(estimate), gradient, spread: none, breaches: none, allowed: none, drifts: none };
  });
  const measure: Measure = (values) =>
    values.map(({ value, gradient }) => {
      if (!Number.isFinite(value) || !gradient.every(Number.isFinite)) return { error: NaN };
      const { variance, df = fitted.residualDf } = totalOf(gradient);
      return { error: Math.sqrt(variance), df };
    });
  return { means, compared: means, toResponse: (values) => values.map(from), scale, separated: [], measure };
}
