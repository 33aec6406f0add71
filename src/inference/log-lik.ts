// The log-likelihood of any rows at a fit's estimates.
import { TallyfitError } from '../core/errors.js';
import { isRecord, readOptions } from '../core/options.js';
import { valuesAt } from '../data/column.js';
import type { Sample } from '../data/sample.js';
import { type Data, Table } from '../data/table.js';
import { densitiesOf, type Distributions } from '../families/distributions.js';
import { toPlaces } from '../families/load.js';
import { dot } from '../numeric/dense.js';
import { type EffectsType, effectsType, rowDistribution } from './effects-type.js';
import { fittedOf } from './fitted.js';

/**
 * The table with each row that the sample leaves out replaced by one that it has. The rows keep their numbers, for
 * errors, and one that does not count cannot bring a level that the fit has never seen.
 */
export function usableRows(table: Table, { rows }: Sample): Table {
  if (rows.length === table.rowCount) return table;
  const sources = new Int32Array(table.rowCount).fill(rows[0]);
  rows.forEach((row, i) => sources.fill(row, row, rows[i + 1]));
  return table.take(sources);
}

/** Refuses a row of the sample that has a response `y`, and NaN for what the fit makes of it. */
export function checkDetermined({ rows }: Sample, predicted: Float64Array, y: Float64Array): void {
  const row = rows.find((one) => Number.isNaN(predicted[one]) && !Number.isNaN(y[one]));
  if (row === undefined) return;
  const message = `The fit does not determine row ${row} (counting from 0), as when its predictors come in a combination that no training row had. Leave it out.`;
  throw new TallyfitError('not-estimable', message, { row });
}

/** Σ weight·value over the sample, from a value for each row of its table. */
export const sumOverRows = ({ rows, weights }: Sample, logLiks: Float64Array): number =>
  dot(weights, valuesAt(logLiks, rows));

/** Whether an ordinal response has, in the sample, a level to which the fit gives no chance. */
export function hasUnseenLevel(y: Float64Array, categories: Distributions['categories'], { rows }: Sample): boolean {
  const places = toPlaces(y, categories);
  return rows.some((row) => Number.isNaN(places[row]) && !Number.isNaN(y[row]));
}

/** For one response whose rows are independent. */
export function sumOfDensities(given: Distributions, y: Float64Array, sample: Sample): number {
  for (const predictor of [given.eta, given.zeta]) if (predictor) checkDetermined(sample, predictor, y);
  return hasUnseenLevel(y, given.categories, sample) ? -Infinity : sumOverRows(sample, densitiesOf(given, y, true));
}

/** The log-likelihood of the rows of `data` at the fit's estimates, with all constants. */
export function logLikOf(
  fit: object,
  data: Data,
  options?: {
    /** 'conditional' scores each row given the training rows. The default is 'marginal'. */
    type?: EffectsType;
  },
): number;
/** The log-likelihood of the rows of `data` at the fit's estimates, with all constants. */
export function logLikOf(fit: object, data: Data): number;
export function logLikOf(fit: object, data: Data, options?: unknown): number {
  const fitted = fittedOf(fit, 'fit');
  // As a callback it is passed an index or a key here. The last overload keeps such calls compiling.
  const isMeant = isRecord(options) || options === 'conditional';
  const { type } = readOptions(isMeant ? options : undefined, { type: effectsType });
  const distribution = rowDistribution(fitted.model, type);
  const { weights } = fitted.options;
  let table = Table.from(data, fitted);
  // A column that seems misspelt is read all the same, for the error.
  if (weights !== undefined && !table.has(weights) && table.lookalikes(weights).length === 0)
    table = table.with([[weights, new Float64Array(table.rowCount).fill(1)]]);
  const value = distribution.logLik(fitted, table);
  if (value < Infinity) return value;
  const message = 'The likelihood of these rows cannot be computed. Look for values far beyond those of the fit.';
  throw new TallyfitError('not-estimable', message);
}
