// Do cod and haddock keep company? A bootstrap of an ordination of 66 fishes, on a Redis and workers of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { readTable } from '../read-table.js';
import { startRedis } from './redis-server.js';
import { runOnQueue } from './run-on-queue.js';
import { createJobs, fitLatentFactors } from './tallyfit.js';

const { values } = parseArgs({
  options: {
    replicates: { type: 'string', default: '199' },
    workers: { type: 'string', default: String(availableParallelism()) },
  },
});
if (!/^[1-9]\d*$/.test(values.workers)) throw new Error('--workers must be a whole number, 1 or more');

const tows = readTable('shelf-fish');
const species = Object.keys(tows).filter((column) => /^[A-Z]/.test(column));
const fit = fitLatentFactors(tows, { responses: species, family: 'poisson', exposure: 'distance_nm' });
const name = 'cor(Melanogrammus_aeglefinus, Gadus_morhua)';
const replicates = Number(values.replicates);
const jobs = createJobs('bootstrap-interval', fit, { name, replicates, jobs: 40 });

const redis = await startRedis();
console.log(`To add a worker: CLUSTER_REDIS=${redis.url} node worker.js`);
const workers = Array.from({ length: Number(values.workers) }, () =>
  spawn(process.execPath, [fileURLToPath(new URL('worker.js', import.meta.url))], {
    env: { ...process.env, CLUSTER_REDIS: redis.url },
    stdio: 'inherit',
  }),
);
const run = new AbortController();
const allEnded = Promise.all(workers.map((worker) => once(worker, 'exit')));
allEnded.then(() => run.abort(new Error('Every worker that this run started has ended')));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => run.abort(new Error(`Stopped by ${signal}`)));

try {
  const { lower, upper, failed } = await runOnQueue(jobs, redis.url, run.signal);
  const interval = `95% interval ${lower.toFixed(3)} to ${upper.toFixed(3)}`;
  console.log(`${name} = ${fit.parameter(name).estimate.toFixed(3)}, ${interval}`);
  console.log(`${failed} of ${replicates} refits failed`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  for (const worker of workers) worker.kill();
  await allEnded;
  await redis.stop();
}
