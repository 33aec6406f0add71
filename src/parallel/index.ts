// Replicates on worker threads. Each function gives exactly what its namesake in the main entry does.
import type { Fit } from '../fit/fit.js';
import type { BootstrapTest } from '../inference/bootstrap-test.js';
import type { BootstrapOptions } from '../inference/bootstrap.js';
import { fittedOf } from '../inference/fitted.js';
import type { GoodnessOfFit, GoodnessOfFitOptions } from '../inference/goodness-of-fit.js';
import type { Interval } from '../inference/intervals.js';
import { findParameter } from '../inference/parameters.js';
import type { ReplicateOptions } from '../inference/replicates.js';
import type { KnownModel } from '../study/known-model.js';
import type { Study, StudyOptions } from '../study/simulation-study.js';
import { type PoolOptions, runOnPool } from './pool.js';

export { combineJobs, createJobs, type Job, type JobResult, runJob } from '../study/jobs.js';
export type { PoolOptions };

/** `fit.confint(name, { method: 'bootstrap' })`, on worker threads. */
export async function bootstrapInterval(
  fit: Fit,
  name: string,
  options?: BootstrapOptions & PoolOptions & { level?: number },
): Promise<Interval> {
  // A parameter that is fixed, or has no estimate, needs no replicates.
  const { estimate, gradient } = findParameter(fittedOf(fit, 'fit'), name);
  if (estimate === null || gradient.length === 0) return fit.confint(name);
  return runOnPool('bootstrap-interval', [fit], options, { name });
}

export function bootstrapTest(
  nullFit: Fit,
  fullFit: Fit,
  options?: ReplicateOptions & PoolOptions,
): Promise<BootstrapTest> {
  return runOnPool('bootstrap-test', [nullFit, fullFit], options);
}

export function goodnessOfFit(fit: Fit, options?: GoodnessOfFitOptions & PoolOptions): Promise<GoodnessOfFit> {
  return runOnPool('goodness-of-fit', [fit], options);
}

export function simulationStudy(model: KnownModel | Fit, options?: StudyOptions & PoolOptions): Promise<Study> {
  return runOnPool('simulation-study', model, options);
}
