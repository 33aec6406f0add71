import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { connect, connectionTo, QUEUE } from '../../examples/cluster/connection.js';
import { startRedis } from '../../examples/cluster/redis-server.js';
import { runOnQueue } from '../../examples/cluster/run-on-queue.js';
import { createJobs, fitLatentFactors } from '../../examples/cluster/tallyfit.js';
import { readTable } from '../../examples/read-table.js';

const example = new URL('../../examples/cluster/', import.meta.url);
const { Queue } = createRequire(example)('bullmq');

const tows = readTable('shelf-fish');
const species = Object.keys(tows).filter((column) => /^[A-Z]/.test(column));
const ordinate = (responses) => fitLatentFactors(tows, { responses, family: 'poisson', exposure: 'distance_nm' });
const fit = ordinate(species.slice(0, 10));
const jobsOf = (options) => createJobs('bootstrap-intervals', fit, options);
const until = (check) => vi.waitUntil(check, { timeout: 120_000, interval: 5 });

let redis;
beforeEach(async () => void (redis = await startRedis()));
afterEach(() => redis?.stop());

async function startWorker() {
  const child = spawn(process.execPath, ['worker.js'], {
    cwd: example,
    env: { ...process.env, CLUSTER_REDIS: redis.url, CLUSTER_LOCK_MS: '2000' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  /** The first replicate of each job that the worker says it took, or finished. */
  const jobsIt = (verb) => lines.flatMap((line) => line.match(`${verb} replicates (\\d+)`)?.[1] ?? []).map(Number);
  await until(() => lines.length > 0);
  return { child, jobsIt, closed: once(child, 'close') };
}

/** The test's own view of Redis. `leftovers` are the keys other than the queue's few of bookkeeping. */
function inspect() {
  const store = connect(redis.url);
  onTestFinished(() => store.disconnect());
  const isBookkeeping = (key) => /^bull:tallyfit:(meta|id|events|marker|stalled|stalled-check)$/.test(key);
  return { store, leftovers: async () => (await store.keys('*')).filter((key) => !isBookkeeping(key)) };
}

test('two workers, one killed while it holds a job, give the result of one process', async () => {
  const options = { replicates: 48, seed: 5 };
  const workers = await Promise.all([startWorker(), startWorker()]);
  const queue = new Queue(QUEUE, { connection: connectionTo(redis.url, () => {}) });
  await queue.waitUntilReady();
  const jobs = jobsOf({ ...options, jobs: 12 });
  const result = runOnQueue(jobs, redis.url);

  const victim = await until(() => workers.find(({ jobsIt }) => jobsIt('took').length > 1));
  const survivor = workers.find((worker) => worker !== victim);
  victim.child.kill('SIGKILL');
  await victim.closed;
  // The worker is dead, and Redis still has a job in its hands.
  const held = (await queue.getActive()).filter(({ processedBy }) => processedBy === String(victim.child.pid));
  expect(held).toHaveLength(1);

  expect(await result).toEqual(fit.confints({ method: 'bootstrap', ...options }));
  expect(survivor.jobsIt('took')).toContain(held[0].data.from);
  expect(victim.jobsIt('finished')).toContain(victim.jobsIt('took')[0]);
  await queue.close();
  expect(await inspect().leftovers()).toEqual([]);
});

test('a failed run can be run again, which does only the jobs that are left', async () => {
  const worker = await startWorker();
  const { store, leftovers } = inspect();
  const jobs = jobsOf({ replicates: 48, jobs: 4 });
  const lastDamaged = jobs.with(3, { ...jobs[3], task: 'goodness-of-fit' });
  await expect(runOnQueue(lastDamaged, redis.url)).rejects.toThrow('The job from replicate 36 failed');
  const kept = await leftovers();
  expect(kept).toEqual([`tallyfit:done:${jobs[0].id}`]);
  expect(await store.ttl(kept[0])).toBeGreaterThan(0);

  expect(await runOnQueue(jobs, redis.url)).toEqual(fit.confints({ method: 'bootstrap', replicates: 48 }));
  expect(worker.jobsIt('took')).toEqual([0, 12, 24, 36, 36]);
  expect(await leftovers()).toEqual([]);
});

test('Redis holds the table once, with an expiry, and a stopped run removes it', async () => {
  const { store, leftovers } = inspect();
  const jobs = jobsOf({ replicates: 400, jobs: 40 });
  const stop = new AbortController();
  const refusal = expect(runOnQueue(jobs, redis.url, stop.signal)).rejects.toThrow('stopped');
  await until(async () => (await store.llen('bull:tallyfit:wait')) === jobs.length);
  const sizes = await Promise.all((await leftovers()).map((key) => store.memory('USAGE', key, 'SAMPLES', 0)));
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(3 * JSON.stringify(jobs[0]).length);
  const [run] = await store.keys('tallyfit:run:*');
  expect(await store.ttl(run)).toBeGreaterThan(0);
  stop.abort(new Error('stopped'));
  await refusal;
  expect(await leftovers()).toEqual([]);
});

test('a job that outlasts its run leaves nothing', async () => {
  const worker = await startWorker();
  const { leftovers } = inspect();
  const stop = new AbortController();
  const result = runOnQueue(jobsOf({ replicates: 300, jobs: 2 }), redis.url, stop.signal);
  await until(() => worker.jobsIt('took').length > 0);
  stop.abort(new Error('stopped'));
  await expect(result).rejects.toThrow('stopped');
  await until(() => worker.jobsIt('finished').length > 0);
  expect((await leftovers()).filter((key) => !key.startsWith('tallyfit:done:'))).toEqual([]);
});

test('two runs of one task do not remove what the other needs', async () => {
  await startWorker();
  const jobs = jobsOf({ replicates: 48, jobs: 3 });
  const wanted = fit.confints({ method: 'bootstrap', replicates: 48 });
  expect(await Promise.all([runOnQueue(jobs, redis.url), runOnQueue(jobs, redis.url)])).toEqual([wanted, wanted]);
  expect(await inspect().leftovers()).toEqual([]);
});

test("a damaged job fails the run with the library's reason", async () => {
  await startWorker();
  const [job] = jobsOf({ replicates: 48 });
  await expect(runOnQueue([{ ...job, id: 'changed' }], redis.url)).rejects.toThrow(/failed: The job cannot be read/);
});

test('the run and the worker end when Redis does', async () => {
  const worker = await startWorker();
  const result = runOnQueue(jobsOf({ replicates: 10_000 }), redis.url);
  const refusal = expect(result).rejects.toThrow('Redis does not answer at 127.0.0.1');
  await until(() => worker.jobsIt('took').length > 0);
  await redis.stop();
  await refusal;
  expect(await worker.closed).toEqual([1, null]);
});

test.each([undefined, '', 'redis://127.0.0.1', 'redis://127.0.0.1:0'])('the address %j gets no default', (url) => {
  expect(() => connectionTo(url, () => {})).toThrow('HOST:PORT');
});

test('the example prints the interval of one process, and leaves nothing running', async () => {
  // The promise waits for the output to close, which a worker or a Redis left behind would hold open.
  const args = ['start.js', '--replicates', '4', '--workers', '2'];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: example });
  const name = 'cor(Melanogrammus_aeglefinus, Gadus_morhua)';
  const { lower, upper } = ordinate(species).confint(name, { method: 'bootstrap', replicates: 4 });
  expect(stdout).toContain(`95% interval ${lower.toFixed(3)} to ${upper.toFixed(3)}\n0 of 4 refits failed`);
  expect(stderr).toBe('');
});
