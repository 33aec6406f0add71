// Replicates on worker threads. Each function gives exactly what its namesake in the main entry does.
import type { Fit } from '../fit/fit.js';
import type { BootstrapInterval, BootstrapOptions } from '../inference/bootstrap.js';
import type { KnownModel } from '../study/known-model.js';
import type { Study, StudyOptions } from '../study/simulation-study.js';
import { type PoolOptions, runOnPool } from './pool.js';

export { combineJobs, createJobs, type Job, type JobResult, runJob } from '../study/jobs.js';
export type { PoolOptions };

/** `fit.confint(name, { method: 'bootstrap' })`, on worker threads. */
export function bootstrapInterval(
  fit: Fit,
  name: string,
  options?: BootstrapOptions & PoolOptions & { level?: number },
): Promise<BootstrapInterval> {
  return runOnPool('bootstrap-interval', [fit], options, { name });
}

export function simulationStudy(model: KnownModel | Fit, options?: StudyOptions & PoolOptions): Promise<Study> {
  return runOnPool('simulation-study', model, options);
}
