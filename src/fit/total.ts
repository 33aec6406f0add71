// Weighted sums of a fit's means, as users get them.
import { TallyfitError } from '../core/errors.js';
import { columnName, level, listOf, oneOf, optional, readOptions } from '../core/options.js';
import { type Data, Table } from '../data/table.js';
import { fittedOf, once } from '../inference/fitted.js';
import type { Fitted, Grid, Predicted, PredictionType, Total } from '../inference/model.js';
import { criticalValue, waldInterval } from '../inference/wald.js';
import type { Fit } from './fit.js';
import { type GroupLabels, readGrid } from './grid.js';
import { type Printable, printable } from './printable.js';
import { readAxes, withRepeats } from './repeated-grid.js';
import { formatNumber, formatTable, plainText } from './text-table.js';

/** The options of `predictTotal`. */
export interface PredictTotalOptions {
  /** The grid's column that multiplies each row's mean, such as its area. The default is 1 for every row. */
  weights?: string;
  /** Columns of the grid, such as the year. There is a total for each combination of them, in sorted order. */
  by?: string | readonly string[];
  /** Repeats the grid for each combination of these values, which add or replace columns. `by` may name them. */
  at?: Readonly<Record<string, number | string | boolean | ArrayLike<number | string | boolean>>>;
  /** Which means to sum, as `predict` names them. Each model has its own types and default. */
  type?: PredictionType;
  /** Of the interval. The default is 0.95. */
  level?: number;
}

/** One total, with its value of each `by` column. What does not exist is null, and `note` says why. */
export interface PredictedTotal {
  [by: string]: string | number | boolean | null | undefined;
  /** Where the fit has several. */
  response?: string;
  /** The weighted sum of the means. Where a compound Poisson stratum's mean is infinite, it is `median`. */
  estimate: number | null;
  /** On the scale of `estimate`. */
  stdError: number | null;
  /** The lower confidence limit. */
  lower: number | null;
  /** The upper confidence limit. */
  upper: number | null;
  /** For a compound Poisson fit: of the total's posterior, by simulation. */
  median?: number | null;
  /** What a reader must know of this total, if anything. */
  note?: string;
}

/** How a note names a row. */
export const ROW_IN_NOTE = /\b([Rr]ow) (\d+) of the grid/g;

const finiteOrNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

const withheld = (note: string): PredictedTotal => ({ estimate: null, stdError: null, lower: null, upper: null, note });

function present({ estimate, variance, isSigned, simulated, notes = [] }: Total, z: number): PredictedTotal {
  if (!Number.isFinite(estimate)) return withheld('The mean is infinite.');
  const stdError = finiteOrNull(Math.sqrt(variance));
  if (stdError === null && !simulated)
    return { ...withheld('The standard error does not exist. See the warnings of the fit.'), estimate };
  const scale = isSigned || estimate <= 0 ? 'identity' : 'log';
  const { lower, upper } = simulated ?? waldInterval(estimate, stdError, scale, z);
  return {
    estimate,
    stdError,
    lower: finiteOrNull(lower),
    upper: finiteOrNull(upper),
    ...(simulated && { median: finiteOrNull(simulated.median) }),
    ...(notes.length > 0 && { note: notes.join(' ') }),
  };
}

/** For each group that has one, its first row with a weight and no value. */
function firstGaps({ groups, weights }: Grid, values: Float64Array): Map<number, number> {
  const gaps = new Map<number, number>();
  for (let row = values.length - 1; row >= 0; row--)
    if (Number.isNaN(values[row]) && weights[row] > 0) gaps.set(groups[row], row);
  return gaps;
}

/** A function that says why a response's total cannot be given for a group, if it cannot. */
export function objections(fitted: Fitted, grid: Grid): (response: string, totals: Total[]) => Map<number, string> {
  const isSeparated = fitted.parameters.some(({ unbounded }) => unbounded !== undefined);
  const predicted = once((): Map<string, Predicted> => {
    const interval = {
      level: grid.level,
      get vcov() {
        return fitted.vcov();
      },
    };
    return fitted.model.predict(fitted, grid.table, { type: grid.type, interval: isSeparated ? interval : undefined });
  });
  return (response, totals) => {
    const reasons = new Map<number, string>();
    if (!isSeparated && !totals.some(({ estimate }) => Number.isNaN(estimate))) return reasons;
    const { estimate, lower } = predicted().get(response)!;
    for (const [group, row] of lower ? firstGaps(grid, lower) : []) {
      if (Number.isFinite(totals[group].estimate))
        reasons.set(
          group,
          `Row ${row} of the grid rests on a separated term. Merge its level with another, or give it a weight of 0.`,
        );
    }
    for (const [group, row] of firstGaps(grid, estimate))
      reasons.set(group, `Row ${row} of the grid lacks a value, or the data do not determine its mean.`);
    return reasons;
  };
}

function totalsOver(
  fitted: Fitted,
  { grid, labels }: ReturnType<typeof readGrid>,
): { results: PredictedTotal[]; isSeveral: boolean } {
  const [z, reasonsFor] = [criticalValue(grid.level, fitted.residualDf), objections(fitted, grid)];
  const byResponse = [...fitted.model.totals!(fitted, grid)];
  const isSeveral = byResponse.length > 1;
  const results = byResponse.flatMap(([response, totals]) => {
    const reasons = reasonsFor(response, totals);
    const named: GroupLabels = isSeveral ? { response } : {};
    return totals.map((total, g) => ({
      ...named,
      ...labels[g],
      ...(reasons.has(g)
        ? withheld(reasons.get(g)!)
        : present(total, total.df === undefined ? z : criticalValue(grid.level, total.df))),
    }));
  });
  return { results, isSeveral };
}

function tableOf(rows: readonly PredictedTotal[], keys: readonly string[], coverage: number): string[] {
  const fields = ['estimate', 'stdError', 'lower', 'upper', ...(rows.some((row) => 'median' in row) ? ['median'] : [])];
  const labelsOf = (row: PredictedTotal): string[] => keys.map((key) => String(row[key]));
  const cells = rows.map((row) => [...labelsOf(row), ...fields.map((field) => formatNumber(row[field] as number))]);
  const notes = rows.flatMap((row) =>
    row.note ? [(keys.length > 0 ? `${labelsOf(row).join(', ')}: ` : '') + row.note] : [],
  );
  const heading = `Totals, with ${Number((100 * coverage).toPrecision(12))}% limits`;
  const titles = fields.map((field) => (field === 'stdError' ? 'std. error' : field));
  return [heading, ...formatTable([[...keys, ...titles], ...cells]), ...notes].map(plainText);
}

/**
 * The weighted sum of a fit's means over the rows of a grid, such as a survey's yearly index, with its standard error
 * and an interval on the log scale. A total that can be negative, as a gaussian one can, has a symmetric interval.
 * The grid needs the columns that `predict` needs. `summary()` gives the result as a table.
 *
 * @example predictTotal(fit, grid, { weights: 'area', by: ['year'] })
 */
export function predictTotal(fit: Fit, grid: Data, options?: PredictTotalOptions): Printable<PredictedTotal[]> {
  const fitted = fittedOf(fit, 'fit');
  const { model } = fitted;
  const types = model.totalTypes ?? ['mean'];
  const given = readOptions(options, {
    weights: optional(columnName),
    by: optional(
      (value, name) => [...new Set(listOf(columnName)(typeof value === 'string' ? [value] : value, name))],
      [],
    ),
    at: optional(readAxes, new Map()),
    type: optional(oneOf(types), model.defaultTotal?.(fitted) ?? types[0]),
    level: optional(level, 0.95),
  });
  if (!model.totals)
    throw new TallyfitError('invalid-option', `A ${model.name} fit has no means for predictTotal to sum.`);
  const own = Table.from(grid, fitted);
  const { results, isSeveral } = withRepeats(own, given.at, (table) => totalsOver(fitted, readGrid(table, given)));
  for (const total of results)
    if (total.note)
      total.note = total.note.replace(ROW_IN_NOTE, (_, word, row) => `${word} ${row % own.rowCount} of the grid`);
  return printable(results, () => tableOf(results, [...(isSeveral ? ['response'] : []), ...given.by], given.level));
}
