// Prior weights, which say how much a row counts without making it several rows.
import { show, TallyfitError } from '../core/errors.js';
import { valuesAt } from './column.js';
import type { Sample } from './sample.js';
import type { Table } from './table.js';
import { readChecked } from './values.js';

export const readPriorWeights = (table: Table, name: string): Float64Array =>
  readChecked(table, name, (value) => value < 0, 'a prior weight: 0 or more');

/** The sample less the rows whose prior weight is 0. */
export function withoutWeightless(table: Table, sample: Sample, name: string | undefined): Sample {
  if (name === undefined) return sample;
  const prior = valuesAt(readPriorWeights(table, name), sample.rows);
  if (!prior.includes(0)) return sample;
  const [rows, weights] = [sample.rows.filter((_, i) => prior[i] > 0), sample.weights.filter((_, i) => prior[i] > 0)];
  if (rows.length > 0) return { ...sample, rows, weights, n: weights.reduce((sum, weight) => sum + weight) };
  const message = `No row is usable: each has a prior weight of 0 in ${show(name)}.`;
  throw new TallyfitError('not-estimable', message, { column: name });
}
