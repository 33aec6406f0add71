import { callback, isRecord, optional } from '../core/options.js';
import { Table } from '../data/table.js';
import { runModel } from '../inference/fitted.js';
import type { Fitted, Model, ModelOptions } from '../inference/model.js';
import type { IterationControl } from '../optimize/iteration-log.js';

/** What a fit… function does: checks the user's arguments, and fits. */
export function fitModel<Options extends ModelOptions, State>(
  model: Model<Options, State>,
  data: unknown,
  options: unknown,
): Fitted<Options, State> {
  const checked = model.readOptions(options);
  const given = isRecord(options) ? options.onProgress : undefined;
  const onProgress = optional(callback<IterationControl['onProgress']>())(given, 'onProgress');
  const table = Table.from(data);
  return runModel(model, table, model.learn?.(table, checked) ?? checked, onProgress);
}
