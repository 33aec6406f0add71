import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { connect, connectionTo, QUEUE } from './connection.js';
import { combineJobs } from './tallyfit.js';

const POLL_MS = 250;
/** How long the table outlasts a run that was killed before it could tidy up. */
const RUN_SECONDS = 3600;
/** How long an unfinished task's results wait for another run. */
const DONE_SECONDS = 24 * 3600;
/** A failed entry stays for its run to read the reason. The age clears those whose run has gone. */
const ENTRY_OPTIONS = { removeOnComplete: true, removeOnFail: { age: RUN_SECONDS } };

/** @param {{ from: number, to: number }} jobOrResult @returns {string} */
const rangeOf = ({ from, to }) => `${from}-${to}`;

/**
 * Queues the jobs from `createJobs`, waits for the workers, and gives the task's result.
 * @template {import('tallyfit').Task} Name
 * @param {import('tallyfit').Job<Name>[]} jobs
 * @param {string} url Redis's address
 * @param {AbortSignal} [signal] ends the wait
 * @returns {Promise<import('tallyfit').TaskResult<Name>>}
 */
export async function runOnQueue(jobs, url, signal) {
  const [run, done] = [`${QUEUE}:run:${randomUUID()}`, `${QUEUE}:done:${jobs[0].id}`];
  let lost;
  const onLost = (error) => (lost = error);
  const redis = connect(url, onLost);
  const queue = new Queue(QUEUE, { connection: connectionTo(url, onLost), streams: { events: { maxLen: 100 } } });
  // A fault that outlasts the retries also rejects the command that met it.
  queue.on('error', () => {});
  /** @type {Map<string, import('tallyfit').JobResult>} */
  const results = new Map();
  let [entries, read] = [[], 1];

  /** Takes the results that have come in, and sets them aside in case this run does not finish. */
  async function collect() {
    await redis.expire(run, RUN_SECONDS);
    for (const text of await redis.lrange(run, read, -1)) {
      const result = JSON.parse(text);
      results.set(rangeOf(result), result);
      await redis.multi().hset(done, rangeOf(result), text).expire(done, DONE_SECONDS).exec();
      read++;
    }
  }

  /** @param {import('bullmq').Job} entry */
  async function waitFor(entry) {
    while (['waiting', 'active'].includes(await entry.getState())) {
      await sleep(POLL_MS);
      await collect();
      signal?.throwIfAborted();
    }
    await collect();
    if (results.has(rangeOf(entry.data))) return;
    const { failedReason = 'it left the queue' } = (await queue.getJob(entry.id)) ?? {};
    throw new Error(`The job from replicate ${entry.data.from} failed: ${failedReason}`);
  }

  try {
    for (const [range, text] of Object.entries(await redis.hgetall(done))) results.set(range, JSON.parse(text));
    // The jobs share one `work`, which holds the table. Redis gets it once, and each entry only its key.
    const [[refusal]] = await redis.multi().rpush(run, JSON.stringify(jobs[0].work)).expire(run, RUN_SECONDS).exec();
    if (refusal) throw refusal;
    // The queue gives each entry a new id, so no run meets another's failure.
    entries = await queue.addBulk(
      jobs
        .filter((job) => !results.has(rangeOf(job)))
        .map(({ task, id, from, to }) => ({ name: task, data: { task, id, from, to, run }, opts: ENTRY_OPTIONS })),
    );
    for (const entry of entries) await waitFor(entry);
    await redis.del(done);
    return combineJobs(
      jobs,
      jobs.map((job) => results.get(rangeOf(job))),
    );
  } catch (error) {
    throw lost ?? error;
  } finally {
    // An entry that a worker holds cannot be removed, and removes itself when it is complete.
    if (!lost) await Promise.allSettled([redis.del(run), ...entries.map(({ id }) => queue.remove(id))]);
    redis.disconnect();
    await queue.close();
  }
}
