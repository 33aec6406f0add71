// The columns that a fit's means depend on, and the values at which its training rows hold them.
import { LIMITS } from '../core/limits.js';
import type { Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import { valuesAt } from '../data/column.js';
import { readVariable } from '../formula/formula.js';
import { columnsOf } from '../formula/functions.js';
import type { Fitted, MeanRegression, TypicalValue } from '../inference/model.js';
import { dot } from '../numeric/dense.js';

/** From a column that may be computed, such as `log(x)`, to the user's columns behind it. */
export type Sources = (column: string) => string[];

export function sourcesIn(fitted: Fitted): Sources {
  const own = new Set(fitted.fingerprint().columns.map(({ name }) => name));
  return (column) => (own.has(column) ? [column] : columnsOf(readVariable(column)));
}

export const offsetColumns = ({ spec }: MeanRegression): string[] =>
  [spec.exposure, spec.offset].filter((column) => column !== undefined);

const designsOf = ({ design, zeroDesign, curves }: MeanRegression): DesignSpec[] => [
  design,
  ...(zeroDesign ? [zeroDesign] : []),
  ...(curves?.list.map((curve) => curve.design) ?? []),
];

/** The user's columns in the linear predictors. */
export function inputsOf(regression: MeanRegression, sources: Sources): string[] {
  const terms = designsOf(regression).flatMap((design) => design.terms);
  const columns = new Set([
    ...terms.flatMap(({ parts }) => parts.map(({ column }) => column)),
    ...offsetColumns(regression),
  ]);
  return [...new Set([...columns].flatMap(sources))];
}

export const factorsOf = (regression: MeanRegression): Map<string, string[]> =>
  new Map(
    designsOf(regression).flatMap(({ factors }) => factors.map(({ column, levels }) => [column, levels] as const)),
  );

function typicalOf(table: Table, name: string, { rows, weights }: Sample): TypicalValue[] {
  const column = table.column(name);
  if (column.kind === 'numeric' || column.amounts) {
    // A response's own offset may be missing where the response is.
    const values = valuesAt(table.numbers(name), rows);
    const total = dot(
      values.map((value) => +!Number.isNaN(value)),
      weights,
    );
    return [
      {
        column: name,
        values: [
          dot(
            values.map((value) => value || 0),
            weights,
          ) / total,
        ],
      },
    ];
  }
  const used = new Set(rows.map((row) => column.codes[row]));
  return used.size > LIMITS.terms ? [] : [{ column: name, values: column.levels.filter((_, code) => used.has(code)) }];
}

/** For each input but the designs' own factors. Undefined for a fit of format 1 that was loaded without its rows. */
export function typicalValues(fitted: Fitted): TypicalValue[] | undefined {
  const { table, model, options, typical } = fitted;
  if (typical || !table) return typical;
  const sources = sourcesIn(fitted);
  const columns = new Set(
    model.regressions?.(fitted).flatMap((regression) => {
      const factors = factorsOf(regression);
      return inputsOf(regression, sources).filter((name) => !factors.has(name));
    }),
  );
  if (columns.size === 0) return [];
  const { sample } = model.observe(table, options);
  return [...columns].flatMap((name) => typicalOf(table, name, sample));
}
