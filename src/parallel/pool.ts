import { availableParallelism } from 'node:os';
import { invalidOption } from '../core/errors.js';
import { integer, isRecord, optional } from '../core/options.js';
import { progressOf } from '../inference/replicates.js';
import { combineJobs, createJobs, type JobResult, type Task, type TaskResult } from '../study/jobs.js';

/** The options of the worker threads. */
export interface PoolOptions {
  /** How many threads. The default is one for each core. The result does not depend on it. */
  workers?: number;
}

/** Enough that no worker idles long at the end, and that progress is reported often. */
const JOBS_PER_WORKER = 16;

/** Runs a task's jobs on a pool that ends with them. `fixed` holds options that the caller took as arguments. */
export async function runOnPool<Name extends Task>(
  task: Name,
  models: Parameters<typeof createJobs>[1],
  options: unknown,
  fixed?: object,
): Promise<TaskResult<Name>> {
  const given = options ?? {};
  if (!isRecord(given)) throw invalidOption('options', options, 'an object');
  const { workers, ...rest } = given;
  const wanted = optional(integer(1, 1024), availableParallelism())(workers, 'workers');
  const onProgress = progressOf(rest);
  const jobs = createJobs(task, models, { jobs: wanted * JOBS_PER_WORKER, ...rest, ...fixed });
  const threads = Math.min(wanted, jobs.length);
  // tinypool is an ES module, which `require` cannot load before Node 20.19.
  const { Tinypool } = await import('tinypool');
  const worker = import.meta.url.endsWith('.cjs') ? 'parallel-worker.cjs' : 'parallel-worker.js';
  const pool = new Tinypool({
    filename: new URL(worker, import.meta.url).href,
    name: 'runJob',
    minThreads: threads,
    maxThreads: threads,
    // A thread cannot start with some of the program's own flags, such as --input-type.
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: (process.env.NODE_OPTIONS ?? '').replace(/--input-type[= ]\S+/g, '') },
  });
  try {
    const pending = jobs.map((job) => pool.run(job) as Promise<JobResult>);
    // Those that an early end cancels are never awaited.
    void Promise.allSettled(pending);
    const results: JobResult[] = [];
    let failed = 0;
    for (const next of pending) {
      const result = await next;
      results.push(result);
      failed += result.failed;
      if (onProgress?.({ completed: result.to, replicates: jobs.at(-1)!.to, failed }) === false) break;
    }
    return combineJobs(jobs.slice(0, results.length), results);
  } finally {
    await pool.destroy();
  }
}
