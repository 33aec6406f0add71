import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { withArena } from '../wasm/bridge.js';
import { isWorded, readPlaces } from './labelled-response.js';
import type { Table } from './table.js';
import { readChecked, readCounts, readExposure } from './values.js';

export type Family = 'gaussian' | 'lognormal' | 'poisson' | 'binomial' | 'bernoulli' | 'gamma';

/** A response and the columns that belong to it. */
export interface ResponseSpec {
  column: string;
  family: Family;
  trials?: string;
  exposure?: string;
  offset?: string;
  /** For a response that is given as words: all of them, in order. */
  levels?: string[];
}

/** What a response's probabilities refer to. Likelihoods compare only on the same measure. */
export type Measure = 'count' | 'density' | 'density-with-zeros';

/** What is known of a response before it is observed, for each row of the table. */
export interface Exposure {
  /** Null except for a binomial response. */
  trials: Float64Array | null;
  /** The offset plus the log of the exposure, or null if there is neither. */
  offset: Float64Array | null;
}

export interface Response extends Exposure {
  column: string;
  measure: Measure;
  /** NaN where missing, and where no trials or no exposure left nothing to observe. */
  y: Float64Array;
}

export const hasLogLink = (family: Family): boolean => ['poisson', 'gamma', 'lognormal'].includes(family);
export const hasLogitLink = (family: Family): boolean => family === 'binomial' || family === 'bernoulli';

/** Checks that the options suit the family. `prefix` locates them, as in "responses.dead.". */
export function checkResponseSpec({ family, trials, exposure }: ResponseSpec, prefix = ''): void {
  if (family === 'binomial' && trials === undefined) {
    throw invalidOption(
      `${prefix}trials`,
      trials,
      "the column of trials; for single trials use the family 'bernoulli'",
    );
  }
  if (family !== 'binomial' && trials !== undefined) {
    throw invalidOption(`${prefix}trials`, trials, `left out, as a ${family} response has no trials`);
  }
  if (exposure !== undefined && !hasLogLink(family)) {
    throw invalidOption(
      `${prefix}exposure`,
      exposure,
      `left out for a ${family} response; \`offset\` works for any family`,
    );
  }
}

/** The offset plus the log of the exposure. `y`, if given, must be 0 where there is no exposure. */
export function readOffset(
  table: Table,
  spec: { exposure?: string; offset?: string },
  y?: Float64Array,
): Float64Array | null {
  const offset = spec.offset === undefined ? null : table.numbers(spec.offset);
  if (spec.exposure === undefined) return offset;
  const exposure = readExposure(table, spec.exposure, y);
  return withArena((arena, kernels) => {
    const sum = arena.f64(offset ?? table.rowCount);
    kernels.addLogs(sum.ptr, arena.f64(exposure).ptr, table.rowCount);
    return sum.copy();
  });
}

/** The trials and offset of a response that is to be predicted or simulated. */
export function readExposures(table: Table, spec: ResponseSpec, y?: Float64Array): Exposure {
  const trials = spec.trials === undefined ? null : readCounts(table, spec.trials, 'a number of trials');
  return { trials, offset: readOffset(table, spec, y) };
}

/** A response's values as numbers, with NaN where one is missing. */
export function readValues(table: Table, { column, family, levels }: ResponseSpec): Float64Array {
  if (levels && family === 'bernoulli' && isWorded(table, column)) return readPlaces(table, column, levels);
  if (family === 'gaussian') return table.numbers(column);
  if (family === 'lognormal' || family === 'gamma') {
    const requirement = `above 0 for the ${family} family; fitCompoundPoisson takes amounts with zeros`;
    return readChecked(table, column, (value) => value <= 0, requirement);
  }
  if (family === 'bernoulli')
    readChecked(table, column, (value) => value > 1, "0 or 1; with more trials use 'binomial'");
  if (hasLogitLink(family) && !table.numeric(column).counts) {
    const requirement =
      "a count of successes, not a proportion. Multiply each proportion by its trials and round it, and give the trials' column as `trials`";
    readChecked(table, column, (value) => value > 0 && value < 1, requirement);
  }
  return readCounts(table, column);
}

export function readResponse(table: Table, spec: ResponseSpec): Response {
  const { column, family } = spec;
  let y = readValues(table, spec);
  const { trials, offset } = readExposures(table, spec, y);
  if (trials) {
    readChecked(
      table,
      column,
      (value, row) => value > trials[row],
      `at most the number of trials in ${show(spec.trials)}`,
    );
  }
  if (trials || offset) {
    y = y.slice();
    for (let row = 0; row < y.length; row++) {
      if ((trials && !(trials[row] > 0)) || offset?.[row] === -Infinity) y[row] = NaN;
    }
  }
  return { column, measure: family === 'poisson' || hasLogitLink(family) ? 'count' : 'density', y, trials, offset };
}

/** Refuses a response whose likelihood has no maximum on the given rows. */
export function checkEstimable({ column, y, trials }: Response, family: Family, rows: Int32Array): void {
  let [seen, aboveZero, belowTrials] = [false, false, !hasLogitLink(family)];
  for (let i = 0; i < rows.length && !(seen && aboveZero && belowTrials); i++) {
    const value = y[rows[i]];
    seen ||= !Number.isNaN(value);
    aboveZero ||= value > 0 || family === 'gaussian';
    belowTrials ||= value < (trials?.[rows[i]] ?? 1);
  }
  if (seen && aboveZero && belowTrials) return;
  const found = !seen ? 'has no values' : !aboveZero ? 'is all zeros' : 'is all successes';
  const message = `Response ${show(column)} ${found} in the rows used, so its mean cannot be estimated. Leave it out.`;
  throw new TallyfitError('not-estimable', message, { column });
}
