// Prediction and simulation as users call them, for a fit or for a model with known parameters.
import { spreadRows, withNulls } from '../data/column.js';
import { invalidOption, TallyfitError } from '../core/errors.js';
import { anything, type Check, level, listOf, oneOf, optional, readOptions, seed, text } from '../core/options.js';
import { type Data, Table } from '../data/table.js';
import { effectsType, rowDistribution } from '../inference/effects-type.js';
import { trainingTable } from '../inference/fitted.js';
import type { Fitted, Predicted, PredictionType } from '../inference/model.js';
import type { Subject } from '../inference/replicates.js';
import { withSingleTrials } from './single-trials.js';

/** One array for each response, with a value for each row. Null where a row lacks what is needed. */
export type Columns = Record<string, (number | null)[]>;

/** For each response, the predictions and their limits, with a value for each row. */
export type IntervalColumns = Record<string, Record<'estimate' | 'lower' | 'upper', (number | null)[]>>;

/** The options of `predict`. */
export interface PredictOptions {
  /** What to predict. Each model has its own types and default. */
  type?: PredictionType;
  /** A level such as 0.95, for confidence limits of what is predicted. */
  interval?: number;
  /** For a mixed fit: only these terms' part of the linear predictor, as in `['s(depth)']`. It needs only their columns. */
  terms?: readonly string[];
}

/** The options of `simulate`. */
export interface SimulateOptions {
  /** The rows to simulate responses for. The default is the model's own. */
  data?: Data;
  /** The same seed gives the same draws. */
  seed?: number;
}

/** Streams of the user's seed, one for each purpose, so that none repeats another's draws. */
export const STREAMS = { simulate: 101, residuals: 102 } as const;

export const toColumns = (values: Map<string, Float64Array>): Columns =>
  Object.fromEntries([...values].map(([name, column]) => [name, withNulls(column)]));

/** The rows to work on, and a function that lines results up with the rows that the user knows. */
export function rowsToUse(
  fitted: Fitted,
  data: unknown,
  purpose: string,
): [Table, (values: Float64Array) => Float64Array] {
  if (data !== undefined) return [Table.from(data, fitted), (values) => values];
  const table = trainingTable(fitted, `${purpose} without \`data\``);
  // A row that the fit left out may hold a level that it has never seen.
  const { rows } = fitted.model.observe(table, fitted.options).sample;
  return [table.take(rows), (values) => spreadRows(values, rows, table.rowCount)];
}

export const predictionType = (subject: Subject): Check<PredictionType> => {
  const { model } = subject;
  return optional(oneOf(model.predictionTypes), model.defaultPrediction?.(subject) ?? model.predictionTypes[0]);
};

export function predict(fitted: Fitted, data: unknown, options: unknown): Columns | IntervalColumns {
  const { type, interval, terms } = readOptions(options, {
    type: predictionType(fitted),
    interval: optional(level),
    terms: optional(listOf(text, 1)),
  });
  const { model } = fitted;
  if (terms && !model.predictTerms) throw invalidOption('terms', terms, 'left out, as only a fit of fitMixed takes it');
  if (terms && type !== 'link' && (options as PredictOptions).type)
    throw invalidOption('type', type, "'link' or left out, as `terms` gives a part of the linear predictor");
  const [table, align] = rowsToUse(fitted, data, 'Predicting');
  const limits =
    interval === undefined
      ? undefined
      : {
          level: interval,
          df: fitted.residualDf,
          get vcov() {
            return fitted.vcov();
          },
        };
  const cells = (values: Float64Array): (number | null)[] => withNulls(align(values));
  const shape = ({ estimate, lower, upper }: Predicted): unknown =>
    limits ? { estimate: cells(estimate), lower: cells(lower!), upper: cells(upper!) } : cells(estimate);
  const predicted = terms
    ? model.predictTerms!(fitted, table, terms, limits)
    : model.predict(fitted, data === undefined ? table : withSingleTrials(fitted, table), { type, interval: limits });
  return Object.fromEntries([...predicted].map(([name, columns]) => [name, shape(columns)])) as
    Columns | IntervalColumns;
}

export function simulate(fitted: Fitted, options: unknown): Columns {
  const given = readOptions(options, {
    data: optional(anything),
    seed: optional(seed, fitted.options.seed),
    type: effectsType,
  });
  const distribution = rowDistribution(fitted.model, given.type);
  const draw = (table: Table): Map<string, Float64Array> =>
    distribution.simulate(fitted, table, { seed: given.seed, stream: STREAMS.simulate });
  if (given.data === undefined && !fitted.table) {
    // A model that needs no column can do without the rows.
    try {
      return toColumns(draw(Table.blank(fitted.fingerprint().rowCount)));
    } catch (error) {
      if (!(error instanceof TallyfitError && error.code === 'unknown-column')) throw error;
    }
  }
  const [table, align] = rowsToUse(fitted, given.data, 'Simulating');
  return toColumns(new Map([...draw(table)].map(([name, values]) => [name, align(values)])));
}
