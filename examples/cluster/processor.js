import { connect } from './connection.js';
import { runJob } from './tallyfit.js';

const redis = connect(process.env.CLUSTER_REDIS);

/** The work of the latest run, so that its table crosses the network once for each worker. */
let latest;

/**
 * `run` names a list in Redis: the jobs' shared `work`, and then their results. It is gone once the run has ended.
 * @param {{ data: Omit<import('tallyfit').Job, 'work'> & { run: string } }} entry
 */
export default async function processJob({ data: { run, ...job } }) {
  if (!(await redis.exists(run))) return;
  if (latest?.run !== run) latest = { run, work: JSON.parse(await redis.lindex(run, 0)) };
  // RPUSHX adds only to a list that exists, so a job that outlasts its run leaves nothing.
  if (latest.work) await redis.rpushx(run, JSON.stringify(runJob({ ...job, work: latest.work })));
}
