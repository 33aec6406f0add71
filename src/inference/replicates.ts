// One way to run replicates. Replicate i depends only on the seed and i, so any range of them can run anywhere.
import { type ErrorCode, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { callback, type Check, integer, isRecord, optional, seed } from '../core/options.js';
import type { Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import { type Stream, substream } from '../numeric/random.js';
import { runModel } from './fitted.js';
import type { Fitted, Model, ModelOptions } from './model.js';

/** What data are simulated from: a fit, or a model with known parameters. */
export type Subject = Pick<Fitted, 'model' | 'options' | 'parameters' | 'state' | 'table'>;

/** How far a run of replicates has come. */
export interface ReplicateProgress {
  /** How many are done so far. */
  completed: number;
  /** How many replicates were asked for. */
  replicates: number;
  /** How many replicates gave no result. */
  failed: number;
}

/** What every procedure that simulates replicates takes. */
export interface ReplicateOptions {
  /** How many data sets to simulate. */
  replicates?: number;
  /** The default is the model's own. */
  seed?: number;
  /** Returning `false` stops the work, and the result rests on the replicates so far. */
  onProgress?: (progress: ReplicateProgress) => unknown;
}

export const replicateCount = integer(2, 1e6);

export interface ReplicateSettings {
  replicates: number;
  seed: number;
}

/** The replicates that failed for one reason. `replicate` and `message` are those of the first. */
export interface ReplicateFailure {
  /** The error's code, or that the refit did not converge. */
  reason: ErrorCode | 'not-converged';
  /** How many replicates failed for this reason. */
  count: number;
  /** The first of them. */
  replicate: number;
  /** That replicate's message. */
  message: string;
}

export type Attempt<Value> = { value: Value } | Pick<ReplicateFailure, 'reason' | 'message'>;

/** The values of the replicates that succeeded, in order, and an account of the others. */
export interface Tally<Value> {
  values: Value[];
  /** How many were run. */
  replicates: number;
  failed: number;
  failures: ReplicateFailure[];
}

/** A bootstrap, test or study. `Settings` and `Value` are plain JSON, but for ±Infinity. */
export interface Procedure<Subjects extends readonly Subject[], Settings extends ReplicateSettings, Value, Result> {
  /** Its name in jobs, such as 'bootstrap-interval'. */
  readonly name: string;
  /** Checks the user's options, and that the subjects suit, before any replicate runs. */
  readOptions(subjects: Subjects, options: unknown): Settings;
  /** A function that computes one replicate from its stream alone. A TallyfitError from it is a counted failure. */
  prepare(subjects: Subjects, settings: Settings): (stream: Stream) => Value;
  summarise(subjects: Subjects, settings: Settings, tally: Tally<Value>, attempts: readonly Attempt<Value>[]): Result;
}

/** The checks of `ReplicateOptions`, with a procedure's default count. */
export function replicateChecks(
  { options }: Subject,
  replicates: number,
): { replicates: Check<number>; seed: Check<number>; onProgress: Check<undefined> } {
  return {
    replicates: optional(replicateCount, replicates),
    seed: optional(seed, options.seed),
    // Not JSON, so `progressOf` reads it apart from the rest.
    onProgress: () => undefined,
  };
}

export function progressOf(options: unknown): ReplicateOptions['onProgress'] {
  const given = isRecord(options) ? options.onProgress : undefined;
  return optional(callback<ReplicateOptions['onProgress']>())(given, 'onProgress');
}

/** Thrown by `refit`, and caught by `attempt`. */
class NotConverged extends Error {}

/** Fits a replicate's table, and fails the replicate unless the fit converges. */
export function refit<Options extends ModelOptions, State>(
  { model, options }: { model: Model<Options, State>; options: Options },
  table: Table,
  stream: Stream,
): Fitted<Options, State> {
  // A seed of its own, or the errors of a Monte Carlo method would be alike in every replicate.
  const fitted = runModel(model, table, { ...options, seed: substream(substream(stream, -1), 0).seed });
  if (fitted.converged) return fitted;
  throw new NotConverged(fitted.warnings.find(({ code }) => code === 'not-converged')?.message);
}

export function attemptTo<Value>(compute: () => Value): Attempt<Value> {
  try {
    return { value: compute() };
  } catch (error) {
    if (error instanceof NotConverged) return { reason: 'not-converged', message: error.message };
    if (error instanceof TallyfitError) return { reason: error.code, message: error.message };
    throw error;
  }
}

export const attempt = <Value>(compute: (stream: Stream) => Value, seed: number, index: number): Attempt<Value> =>
  attemptTo(() => compute(substream({ seed, stream: 0 }, index)));

export function tallyUp<Value>(attempts: readonly Attempt<Value>[]): Tally<Value> {
  const values: Value[] = [];
  const failures: ReplicateFailure[] = [];
  attempts.forEach((one, replicate) => {
    if ('value' in one) return values.push(one.value);
    const known = failures.find(({ reason }) => reason === one.reason);
    return known ? known.count++ : failures.push({ reason: one.reason, count: 1, replicate, message: one.message });
  });
  return { values, replicates: attempts.length, failed: attempts.length - values.length, failures };
}

export const hasSuccesses = ({ values, replicates }: Tally<unknown>, share = 0.5): boolean =>
  values.length > 0 && values.length >= share * replicates;

/** Refuses to summarise if less than `share` of the replicates, or none, succeeded. */
export function requireSuccesses(tally: Tally<unknown>, share = 0.5): void {
  if (hasSuccesses(tally, share)) return;
  const { values, replicates, failures } = tally;
  const { count, message } = failures.reduce((most, failure) => (failure.count > most.count ? failure : most));
  throw new TallyfitError(
    'not-estimable',
    `Only ${values.length} of ${replicates} replicates gave a result. The commonest failure (${count} times): ${message}`,
  );
}

/** Runs all of a procedure's replicates on this thread. `options` are the user's. */
export function runProcedure<Subjects extends readonly Subject[], Settings extends ReplicateSettings, Value, Result>(
  procedure: Procedure<Subjects, Settings, Value, Result>,
  subjects: Subjects,
  options: unknown,
): Result {
  const settings = procedure.readOptions(subjects, options);
  const { replicates, seed } = settings;
  const onProgress = progressOf(options);
  const compute = procedure.prepare(subjects, settings);
  const attempts: Attempt<Value>[] = [];
  for (let i = 0, failed = 0; i < replicates; i++) {
    attempts.push(attempt(compute, seed, i));
    if (!('value' in attempts[i])) failed++;
    if (onProgress?.({ completed: i + 1, replicates, failed }) === false) break;
  }
  return procedure.summarise(subjects, settings, tallyUp(attempts), attempts);
}

/** One row for each observation, since the copies that a frequency stands for vary independently. */
export function expandRows(table: Table, { rows, weights, n }: Sample, weightColumn?: string): Table {
  if (weightColumn === undefined) return table.take(rows);
  checkLimit('rows to simulate', n, LIMITS.rows, 'The frequencies are too large for a bootstrap.');
  const repeated = new Int32Array(n);
  let end = 0;
  rows.forEach((row, i) => repeated.fill(row, end, (end += weights[i])));
  return table.take(repeated).with([[weightColumn, new Float64Array(n).fill(1)]]);
}

/** A function that draws a new training table from a fit: the same design and missing cells, with new responses. */
export function replicator(subject: Subject, table: Table): (stream: Stream) => Table {
  const { model, options } = subject;
  const design = expandRows(table, model.observe(table, options).sample, options.weights);
  const seen = new Map(model.observe(design, options).responses.map(({ column, y }) => [column, y]));
  return (stream) => {
    const drawn = [...model.simulate(subject, design, stream)].map(([name, values]) => {
      const observed = seen.get(name)!;
      for (let row = 0; row < values.length; row++) if (Number.isNaN(observed[row])) values[row] = NaN;
      return [name, values] as const;
    });
    return design.with(drawn);
  };
}
