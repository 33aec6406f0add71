// What a fit with a design keeps of its training cells: enough to find the effects' joint posterior without the data.
import type { Table } from '../../data/table.js';
import { rowsOf } from '../../effects/structured.js';
import { entry } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { columnAt, levelsAt } from './design-rows.js';
import type { FactorProblem } from './problem.js';

export interface KeptBundle {
  levels: ArrayLike<number>;
  lanes: ArrayLike<number>[];
}

export interface TrainingCells {
  rows: number;
  /** By term, its rows of Z. An effect in each row has none. */
  bundles: KeptBundle[][];
  /** The working columns, and each one as a combination of the design's terms. */
  designs: { columns: number[][]; combinations: number[][] }[];
  /** Each cell's site, in what the factors and effects add to its η. */
  responses: { design: number; precisions: number[]; shifts: number[] }[];
}

/** To this many digits of the largest, so that a saved fit is short. */
export function rounded(values: Float64Array, digits = 9): number[] {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-100);
  const scale = 10 ** (digits - Math.ceil(Math.log10(largest)));
  return Array.from(values, (value) => Math.round(value * scale) / scale || 0);
}

/** The sites must be those of the estimates. */
export function keepCells({ layout, members, sweeper, sample }: FactorProblem, source: Table): TrainingCells {
  const [{ rows }, table] = [sweeper, rowsOf(source, sample.rows)];
  const designs = [...new Set(members.map(({ frame }) => frame.design))];
  return withArena((arena, { copyFactorSites }) => {
    const [precisions, shifts] = [rows, rows].map(arena.f64);
    return {
      rows,
      bundles: layout!.terms.map(({ term }) =>
        (term?.place(arena, table, 'fitted', []).bundles ?? []).map(({ levels, lanes }) => ({
          levels: Array.from(levelsAt(levels, rows)),
          lanes: lanes.map((lane) => rounded(columnAt(lane, rows))),
        })),
      ),
      designs: designs.map(({ columns, spec, transform }) => ({
        columns: columns.map((column) => rounded(columnAt(column, rows))),
        combinations: columns.map((_, c) => spec.terms.map((_, t) => entry(transform, t, c))),
      })),
      responses: members.map(({ frame }, j) => {
        copyFactorSites(sweeper.ptr, j, precisions.ptr, shifts.ptr);
        return {
          design: designs.indexOf(frame.design),
          precisions: rounded(precisions.view),
          shifts: rounded(shifts.view),
        };
      }),
    };
  });
}
