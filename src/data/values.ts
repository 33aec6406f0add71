// Columns whose values have a meaning to check. NaN, which is missing, passes every check.
import { invalidValue, show, TallyfitError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import type { Table } from './table.js';

/** A column of whole numbers from 0. `what` names one of them, such as "a count". */
export function readCounts(table: Table, name: string, what = 'a count'): Float64Array {
  const { values, counts } = table.numeric(name);
  if (counts) return values;
  const most = LIMITS.count;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value < 0 || Math.floor(value) < value) throw invalidValue(name, row, value, `${what}: a whole number from 0`);
    if (value > most) {
      const message = `Column ${show(name)} has ${value} in row ${row}, and the limit for ${what} is ${most}.`;
      throw new TallyfitError('limit-exceeded', `${message} Treat such amounts as lognormal.`, { column: name, row });
    }
  }
  return values;
}

/** A column with no value that `isBad`. */
export function readChecked(
  table: Table,
  name: string,
  isBad: (value: number, row: number) => boolean,
  requirement: string,
): Float64Array {
  const values = table.numbers(name);
  for (let row = 0; row < values.length; row++) {
    if (isBad(values[row], row)) throw invalidValue(name, row, values[row], requirement);
  }
  return values;
}

/** A column of exposures or efforts. It may be 0 only where `response`, if given, is 0 or missing. */
export function readExposure(table: Table, name: string, response?: Float64Array): Float64Array {
  const exposure = readChecked(table, name, (value) => value < 0, 'an exposure: 0 or more');
  if (response) {
    readChecked(table, name, (value, row) => value === 0 && response[row] > 0, 'above 0, as the response there is');
  }
  return exposure;
}
