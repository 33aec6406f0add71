// From a table to samples that each have a stratum, an effort and a catch.
import { show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { noteGaps } from '../../data/doubts.js';
import { checkEstimable } from '../../data/response.js';
import { type Observed, type Sample, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { readChecked, readCounts, readExposure } from '../../data/values.js';
import { COMPOUND_LIMITS, type CompoundSettings, type Label } from './settings.js';

export interface Samples {
  sample: Sample;
  /** For each row of the table. */
  y: Float64Array;
  efforts: Float64Array;
  /** For each row of the sample, its place among the sorted `labels`. */
  codes: Int32Array;
  labels: Label[];
}

export function readEfforts(table: Table, { effort }: CompoundSettings, y?: Float64Array): Float64Array {
  return effort === undefined ? new Float64Array(table.rowCount).fill(1) : readExposure(table, effort, y);
}

export function observe(table: Table, options: CompoundSettings): Observed & Pick<Samples, 'efforts'> {
  const { response: column, stratum, effort, marks } = options;
  const isCount = marks === 'geometric';
  let y = isCount
    ? readCounts(table, column, "a count for geometric marks ('gamma' marks take amounts)")
    : readChecked(table, column, (value) => value < 0, 'an amount: 0 or more');
  const efforts = readEfforts(table, options, y);
  noteGaps(table, column, y, (row) => efforts[row] > 0);
  if (efforts.includes(0)) y = y.map((value, row) => (efforts[row] === 0 ? NaN : value));
  const responses: Observed['responses'] = [
    { column, measure: isCount ? 'count' : 'density-with-zeros', y, trials: null, offset: null },
  ];
  return {
    efforts,
    responses,
    sample: selectRows(table, responses, effort === undefined ? [stratum] : [stratum, effort], options.weights),
  };
}

export function readSamples(table: Table, options: CompoundSettings, isForFit = true): Samples {
  const { sample, responses, efforts } = observe(table, options);
  const { rows } = sample;
  if (isForFit) checkEstimable(responses[0], 'poisson', rows);
  const { codes: all, levels } = table.categories(options.stratum);
  const places = new Int32Array(levels.length);
  for (let i = 0; i < rows.length; i++) places[all[rows[i]]] = 1;
  const { kind } = table.column(options.stratum);
  const labels: Label[] = [];
  levels.forEach((level, code) => {
    if (places[code] === 0) return;
    places[code] = labels.length;
    labels.push(kind === 'numeric' ? Number(level) : kind === 'boolean' ? level === 'true' : level);
  });
  const remedy = `Does ${show(options.stratum)} name the samples, and not their strata?`;
  checkLimit('strata', labels.length, COMPOUND_LIMITS.strata, remedy, options.stratum);
  const codes = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) codes[i] = places[all[rows[i]]];
  return { sample, y: responses[0].y, efforts, codes, labels };
}

export function tooManyClumps({ response }: CompoundSettings): TallyfitError {
  const message =
    `The catches of ${show(response)} vary too little within strata: the likelihood still rises at ` +
    `${COMPOUND_LIMITS.clumps} clumps in a stratum, so it has no maximum. Use strata with more samples, or ` +
    'a gamma or lognormal response in fitLatentGaussian if there are no zeros.';
  return new TallyfitError('not-estimable', message, { column: response });
}
