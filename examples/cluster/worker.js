// Runs one job at a time from the Redis at CLUSTER_REDIS. Start one for each core, on any machine.
import { Worker } from 'bullmq';
import { connectionTo, QUEUE } from './connection.js';

const lockMs = Number(process.env.CLUSTER_LOCK_MS ?? 30_000);

const worker = new Worker(QUEUE, new URL('processor.js', import.meta.url), {
  name: String(process.pid),
  connection: connectionTo(process.env.CLUSTER_REDIS, (error) => {
    console.error(error.message);
    process.exit(1);
  }),
  // A fit blocks its thread. This one must stay free to renew the job's lock, or the worker would be taken for dead.
  useWorkerThreads: true,
  lockDuration: lockMs,
  stalledInterval: lockMs,
  maxStalledCount: 3,
});

/** @param {string} verb @returns {(entry: { data: import('tallyfit').Job }) => void} */
function report(verb) {
  return ({ data }) => console.log(`worker ${process.pid} ${verb} replicates ${data.from} to ${data.to - 1}`);
}

worker.on('ready', () => console.log(`worker ${process.pid} is ready`));
worker.on('active', report('took'));
worker.on('completed', report('finished'));
worker.on('error', (error) => console.error(error.message));
