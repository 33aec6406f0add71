// New rows for a fit to `cbind(successes, failures)`, whose trials are known only once they are observed.
import type { Table } from '../data/table.js';
import { readVariable } from '../formula/formula.js';
import { columnsOf } from '../formula/functions.js';
import type { Fitted } from '../inference/model.js';

/** Rows without the successes that their trials are summed from count as one trial each, so a mean is a chance. */
export function withSingleTrials({ model, options }: Fitted, table: Table): Table {
  const [response, trials]: unknown[] = [model.formula?.response ?? '', 'trials'].map((key) =>
    Reflect.get(options, key),
  );
  if (typeof response !== 'string' || typeof trials !== 'string') return table;
  if (!trials.startsWith('I(') || table.has(trials)) return table;
  const summed = columnsOf(readVariable(trials));
  const successes = summed.includes(response)
    ? [response]
    : /^I\(/.test(response)
      ? columnsOf(readVariable(response))
      : [];
  // A column that seems misspelt is left for the error that says so.
  const isAbsent = (name: string): boolean => !table.has(name) && table.lookalikes(name).length === 0;
  const isUnobserved = successes.some((name) => summed.includes(name) && isAbsent(name));
  return isUnobserved ? table.with([[trials, new Float64Array(table.rowCount).fill(1)]]) : table;
}
