import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { connectionTo, QUEUE } from './connection.js';
import { combineJobs } from './tallyfit.js';

const POLL_MS = 250;

/**
 * Queues the jobs from `createJobs`, waits for the workers, and gives the task's result.
 * @template {import('tallyfit').Task} Name
 * @param {import('tallyfit').Job<Name>[]} jobs
 * @param {string} url Redis's address
 * @param {AbortSignal} [signal] ends the wait
 * @returns {Promise<import('tallyfit').TaskResult<Name>>}
 */
export async function runOnQueue(jobs, url, signal) {
  let lost;
  const queue = new Queue(QUEUE, { connection: connectionTo(url, (error) => (lost = error)) });
  // A fault that outlasts the retries also rejects the command that met it.
  queue.on('error', () => {});
  try {
    // Redis ignores an id that it has, so the same task queued again reuses the jobs that are done.
    const entries = await queue.addBulk(
      jobs.map((job) => ({ name: job.task, data: job, opts: { jobId: `${job.id}-${job.from}-${job.to}` } })),
    );
    const results = [];
    for (const entry of entries) {
      while (['waiting', 'active'].includes(await entry.getState())) {
        await sleep(POLL_MS);
        signal?.throwIfAborted();
      }
      const { returnvalue, failedReason = 'it left the queue' } = (await queue.getJob(entry.id)) ?? {};
      if (!returnvalue) throw new Error(`The job from replicate ${entry.data.from} failed: ${failedReason}`);
      results.push(returnvalue);
    }
    return combineJobs(jobs, results);
  } catch (error) {
    throw lost ?? error;
  } finally {
    await queue.close();
  }
}
