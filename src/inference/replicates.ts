// Data sets simulated from a model, and refits to them.
import { checkLimit, LIMITS } from '../core/limits.js';
import type { Observed } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { Stream } from '../numeric/random.js';
import type { Fitted } from './model.js';

/** One row for each observation, since the copies that a frequency stands for vary independently. */
export function expandRows(table: Table, { rows, weights, n }: Observed['sample'], weightColumn?: string): Table {
  if (weightColumn === undefined) return table.take(rows);
  checkLimit('rows to simulate', n, LIMITS.rows, 'The frequencies are too large for a bootstrap.');
  const repeated = new Int32Array(n);
  let end = 0;
  rows.forEach((row, i) => repeated.fill(row, end, (end += weights[i])));
  return table.take(repeated).with([[weightColumn, new Float64Array(n).fill(1)]]);
}

/** A function that draws a new training table from a fit: the same design and missing cells, with new responses. */
export function replicator(fitted: Fitted, table: Table): (stream: Stream) => Table {
  const { model, options } = fitted;
  const design = expandRows(table, model.observe(table, options).sample, options.weights);
  return (stream) => {
    const drawn = [...model.simulate(fitted, design, stream)].map(([name, values]) => {
      const observed = design.numbers(name);
      return [name, values.map((value, row) => (Number.isNaN(observed[row]) ? NaN : value))] as const;
    });
    return design.with(drawn);
  };
}
