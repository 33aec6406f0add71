// Ranges of replicates as plain JSON, so that any queue or runtime can run them.
import { invalidOption, TallyfitError } from '../core/errors.js';
import { integer, isRecord, listOf, oneOf, optional } from '../core/options.js';
import { digestText } from '../data/fingerprint.js';
import type { Fit } from '../fit/fit.js';
import { decodeJson, encodeJson, type Json } from '../fit/saved.js';
import { type BootstrapTest, bootstrapTestProcedure } from '../inference/bootstrap-test.js';
import {
  type BootstrapInterval,
  bootstrapProcedure,
  type Interval,
  sharedBootstrapProcedure,
} from '../inference/bootstrap.js';
import { fittedOf } from '../inference/fitted.js';
import { type GoodnessOfFit, goodnessOfFitProcedure } from '../inference/goodness-of-fit.js';
import {
  type Attempt,
  attempt,
  type Procedure,
  type ReplicateSettings,
  type Subject,
  tallyUp,
} from '../inference/replicates.js';
import { type PackedSubject, packSubject, unpackSubject } from './job-subjects.js';
import type { KnownModel } from './known-model.js';
import { type Study, studyProcedure, subjectOf } from './simulation-study.js';

/** What each task gives. */
export interface TaskResults {
  /** As from `confint` by the bootstrap. */
  'bootstrap-interval': BootstrapInterval;
  /** As from `confints` by the bootstrap. */
  'bootstrap-intervals': Record<string, Interval>;
  /** As from `bootstrapTest`. */
  'bootstrap-test': BootstrapTest;
  /** As from `goodnessOfFit`. */
  'goodness-of-fit': GoodnessOfFit;
  /** As from `simulationStudy`. */
  'simulation-study': Study;
}

/** A procedure that can be split into jobs. */
export type Task = keyof TaskResults;
/** What `combineJobs` gives for a task. */
export type TaskResult<Name extends Task> = TaskResults[Name];

/** Each task's procedure, with the names of the models that it takes. */
const TASKS: { [Name in Task]: [Procedure<Subject[], ReplicateSettings, unknown, TaskResult<Name>>, ...string[]] } = {
  'bootstrap-interval': [bootstrapProcedure, 'fit'],
  'bootstrap-intervals': [sharedBootstrapProcedure, 'fit'],
  'bootstrap-test': [bootstrapTestProcedure, 'nullFit', 'fullFit'],
  'goodness-of-fit': [goodnessOfFitProcedure, 'fit'],
  'simulation-study': [studyProcedure, 'model'],
};

/** Replicates `from` up to, but not including, `to`. Only `runJob` should read `work`. */
export interface Job<Name extends Task = Task> {
  /** The procedure that this job is part of. */
  task: Name;
  /** A digest of `work`, which ties results to their jobs. */
  id: string;
  /** The first replicate. */
  from: number;
  /** One past the last replicate. */
  to: number;
  /** All that `runJob` needs. */
  work: {
    /** The version of this layout. */
    version: number;
    /** The task's checked options. */
    settings: Json;
    /** The models, with their rows. */
    subjects: object[];
  };
}

/** Only `combineJobs` should read `attempts`. */
export interface JobResult extends Pick<Job, 'id' | 'from' | 'to'> {
  /** How many replicates gave no result. */
  failed: number;
  /** Each replicate's outcome. */
  attempts: Json;
}

const VERSION = 1;

const procedureOf = (task: Task): Procedure<Subject[], ReplicateSettings, unknown, unknown> => TASKS[task][0];
const digestOf = ({ task, work }: Pick<Job, 'task' | 'work'>): string =>
  digestText(JSON.stringify(encodeJson([task, work])));

/**
 * Splits a task into `jobs` jobs (10 by default), or one for each replicate if that is fewer. The other options are
 * those of the task's own function; a bootstrap interval takes its parameter as `name`.
 */
export function createJobs<Name extends Task>(
  task: Name,
  models: Fit | KnownModel | readonly Fit[],
  options: {
    /** How many jobs to make. The default is 10. */
    jobs?: number;
    [option: string]: unknown;
  } = {},
): Job<Name>[] {
  const [, ...roles] = TASKS[oneOf(Object.keys(TASKS) as Task[])(task, 'task')];
  const given: unknown[] = Array.isArray(models) ? models : [models];
  if (given.length !== roles.length) throw invalidOption('models', models, `[${roles.join(', ')}] for this task`);
  if (!isRecord(options)) throw invalidOption('options', options, 'an object');
  const subjects = roles.map((role, i) => (role === 'model' ? subjectOf(given[i]) : fittedOf(given[i], role)));
  const { jobs, ...rest } = options;
  const settings = procedureOf(task).readOptions(subjects, rest);
  // What is wrong for every replicate is better said now than by every job.
  procedureOf(task).prepare(subjects, settings);
  const count = Math.min(optional(integer(1, 1e6), 10)(jobs, 'jobs'), settings.replicates);
  const work = { version: VERSION, settings: encodeJson(settings), subjects: subjects.map(packSubject) };
  const id = digestOf({ task, work });
  const edge = (i: number): number => Math.floor((i * settings.replicates) / count);
  return Array.from({ length: count }, (_, i) => ({ task, id, from: edge(i), to: edge(i + 1), work }));
}

function open(job: Job): { subjects: Subject[]; settings: ReplicateSettings } {
  if (!(isRecord(job) && job.id === digestOf(job) && job.work.version === VERSION)) {
    const message =
      'The job cannot be read. It must come unchanged from `createJobs`, of the same version of tallyfit.';
    throw new TallyfitError('invalid-file', message);
  }
  return {
    subjects: (job.work.subjects as PackedSubject[]).map(unpackSubject),
    settings: decodeJson(job.work.settings) as ReplicateSettings,
  };
}

/** Runs a job's replicates on this thread. */
export function runJob(job: Job): JobResult {
  const { subjects, settings } = open(job);
  const from = integer(0, settings.replicates)(job.from, 'job.from');
  const to = integer(from, settings.replicates)(job.to, 'job.to');
  const compute = procedureOf(job.task).prepare(subjects, settings);
  const attempts = Array.from({ length: to - from }, (_, i) => attempt(compute, settings.seed, from + i));
  return { id: job.id, from, to, failed: tallyUp(attempts).failed, attempts: encodeJson(attempts) };
}

/** The task's result, from the results of these jobs in any order. A result that a queue delivered twice counts once. */
export function combineJobs<Name extends Task>(
  jobs: readonly Job<Name>[],
  results: readonly JobResult[],
): TaskResult<Name> {
  const [first] = listOf((job) => job as Job, 1)(jobs, 'jobs');
  const { subjects, settings } = open(first);
  const checked = listOf((result, name) => {
    if (isRecord(result) && result.id === first.id && Array.isArray(result.attempts)) return result;
    throw new TallyfitError('invalid-option', `\`${name}\` is not what \`runJob\` gave for one of these jobs.`);
  })(results, 'results') as unknown as JobResult[];
  const attempts = new Map<number, Attempt<unknown>>();
  for (const { from, attempts: some } of checked) {
    (decodeJson(some) as Attempt<unknown>[]).forEach((one, i) => attempts.set(from + i, one));
  }
  const length = jobs.reduce((most, { to }) => Math.max(most, to), 0);
  const ordered = Array.from({ length }, (_, i) => {
    if (attempts.has(i)) return attempts.get(i)!;
    throw new TallyfitError('invalid-option', `\`results\` lacks replicate ${i}. Run the job that holds it.`);
  });
  return procedureOf(first.task).summarise(subjects, settings, tallyUp(ordered), ordered) as TaskResult<Name>;
}
