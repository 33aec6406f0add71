// A fitted regression applied to the rows of any table.
import { loadTerms, type Relation } from '../data/design.js';
import { LIMITS } from '../core/limits.js';
import { rowRange } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { ParameterValue } from '../inference/model.js';
import { type Dense, entry, tabulate } from '../numeric/dense.js';
import { type Arena, type Block, withArena } from '../wasm/bridge.js';

/** A design whose coefficients are a run of a model's parameters, starting at `first`. */
export interface Regression {
  design: DesignSpec;
  first: number;
}

/** Fills one value for each row of the table, from the terms of a bounded number of rows at a time. */
function mapRows(
  table: Table,
  design: DesignSpec,
  fill: (out: Block, terms: Block[], arena: Arena, from: number) => void,
): Float64Array {
  const result = new Float64Array(table.rowCount);
  const most = Math.floor(LIMITS.designCells / 4 / Math.max(design.terms.length, 1));
  for (let from = 0; from === 0 || from < result.length; from += most) {
    const rows = rowRange(Math.min(most, result.length - from), from);
    withArena((arena) => {
      const out = arena.f64(rows.length);
      fill(out, loadTerms(arena, table, design, rows), arena, from);
      result.set(out.view, from);
    });
  }
  return result;
}

/** X·coefficients; NaN where a predictor is missing, or where one of the `relations` fails. */
export function combineTerms(
  table: Table,
  design: DesignSpec,
  coefficients: ArrayLike<number>,
  relations: Relation[] = [],
): Float64Array {
  return withArena((_, { addScaledColumn }) =>
    mapRows(table, design, (out, terms) => {
      terms.forEach(({ ptr }, j) => addScaledColumn(out.ptr, coefficients[j], ptr, out.length));
      requireZeros(out, terms, relations);
    }),
  );
}

/** a + factor·b for two columns, where a missing `b` counts as zeros. */
export function addColumns(a: Float64Array, b: Float64Array | null, factor = 1): Float64Array {
  if (!b) return a;
  return withArena((arena, kernels) => {
    const sum = arena.f64(a);
    kernels.addScaledColumn(sum.ptr, factor, arena.f64(b).ptr, a.length);
    return sum.copy();
  });
}

/** Sets `out` to NaN in each row where a combination of the terms is not 0, within its slack. */
function requireZeros(out: Block, terms: Block[], combinations: Relation[]): void {
  if (combinations.length === 0) return;
  withArena((arena, { blankUnlessZero }) => {
    const columns = arena.i32(terms.map(({ ptr }) => ptr)).ptr;
    for (const { slopes, slack } of combinations) {
      blankUnlessZero(out.ptr, columns, terms.length, arena.f64(slopes).ptr, slack, out.length);
    }
  });
}

/** The parameters with each collinear term counted as 0, whatever the row. */
export const withoutRelations = (parameters: readonly ParameterValue[]): ParameterValue[] =>
  parameters.map((parameter) => ({ ...parameter, relation: undefined }));

const coefficientsOf = ({ design, first }: Regression, parameters: readonly ParameterValue[]): ParameterValue[] =>
  parameters.slice(first, first + design.terms.length);

/** offset + Xβ; NaN for a row that the training rows do not determine, such as an interaction's empty cell. */
export function linearPredictor(
  table: Table,
  regression: Regression,
  parameters: readonly ParameterValue[],
  offset: Float64Array | null,
): Float64Array {
  const own = coefficientsOf(regression, parameters);
  const coefficients = own.map(({ estimate }) => estimate ?? 0);
  const relations = own.flatMap(({ relation }) => relation ?? []);
  return addColumns(combineTerms(table, regression.design, coefficients, relations), offset);
}

/**
 * The sampling variance of Xβ, or with `slopes` of a function whose slope in each term's part of it is given by row.
 * `addFurther` may add to those rows' gradients. NaN for a row that separation moves, or that needs a missing standard error.
 */
export function predictorVariance(
  table: Table,
  regression: Regression,
  parameters: readonly ParameterValue[],
  vcov: Dense,
  slopes?: readonly Float64Array[],
  addFurther?: (gradients: Block[], from: number) => void,
): Float64Array {
  const { design, first } = regression;
  const own = coefficientsOf(regression, parameters);
  const p = own.length;
  const block = tabulate(p, p, (j, k) =>
    own[j].estimate === null || own[k].estimate === null ? 0 : entry(vcov, first + j, first + k),
  );
  // The directions have length 1 in standardised columns.
  const runaways = (own.find(({ directions }) => directions)?.directions ?? []).map((_, d) => ({
    slopes: own.map(({ directions }) => directions?.[d] ?? 0),
    slack: 1e-5,
  }));
  return withArena((_, { addScaledColumn, multiplyColumn, quadraticForms }) =>
    mapRows(table, design, (out, terms, arena, from) => {
      slopes?.forEach((slope, j) =>
        withArena(() =>
          multiplyColumn(terms[j].ptr, arena.f64(slope.subarray(from, from + out.length)).ptr, out.length),
        ),
      );
      requireZeros(out, terms, runaways);
      addFurther?.(terms, from);
      const forms = arena.f64(out.length).ptr;
      quadraticForms(forms, arena.i32(terms.map(({ ptr }) => ptr)).ptr, p, arena.f64(block.data).ptr, out.length);
      addScaledColumn(out.ptr, 1, forms, out.length);
    }),
  );
}
