// The checks of the options that a formula's terms become.
import { invalidOption } from '../core/errors.js';
import { type Check, columnName, flag, listOf, record, text } from '../core/options.js';
import { predictorList } from '../data/terms.js';
import { readFormula } from '../formula/formula.js';
import { structureReaders } from './kinds.js';

export const groupCheck = record({
  by: listOf(columnName, 1),
  predictors: predictorList,
  intercept: flag,
  correlated: flag,
});

/** A job's options come as JSON, and not through a formula. */
export const structureCheck: Check<string> = (value, name) => {
  const { structures } = readFormula(`~ ${text(value, name)}`, {
    name,
    hasResponse: false,
    others: () => [],
    structures: structureReaders(),
  });
  if (structures[0] !== value) throw invalidOption(name, value, 'left out, as `formula` gives it');
  return structures[0];
};
