import { callback, isRecord, optional } from '../core/options.js';
import { Table } from '../data/table.js';
import { learnOptions, once, runModel } from '../inference/fitted.js';
import type { Fitted, Model, ModelOptions } from '../inference/model.js';
import type { IterationControl } from '../optimize/iteration-log.js';
import { withFormula } from './formula-options.js';

/** What a fit… function does: checks the user's arguments, and fits. */
export function fitModel<Options extends ModelOptions, State>(
  model: Model<Options, State>,
  data: unknown,
  options: unknown,
): Fitted<Options, State> {
  const tableOf = once(() => Table.from(data));
  const checked = model.readOptions(withFormula(model, options, tableOf));
  const given = isRecord(options) ? options.onProgress : undefined;
  const onProgress = optional(callback<IterationControl['onProgress']>())(given, 'onProgress');
  const table = tableOf();
  return runModel(model, table, learnOptions(model, table, checked), onProgress);
}
