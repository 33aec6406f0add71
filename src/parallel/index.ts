// Replicates on worker threads. Each function gives exactly what its namesake in the main entry does.
import type { Fit } from '../fit/fit.js';
import type { BootstrapTest } from '../inference/bootstrap-test.js';
import { type BootstrapOptions, trivialInterval } from '../inference/bootstrap.js';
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
  options?: BootstrapOptions &
    PoolOptions & {
      /** The confidence level, such as 0.95. */
      level?: number;
    },
): Promise<Interval> {
  const trivial = trivialInterval(findParameter(fittedOf(fit, 'fit'), name));
  return trivial ?? runOnPool('bootstrap-interval', [fit], options, { name });
}

/** `fit.confints({ method: 'bootstrap' })`, on worker threads. */
export function bootstrapIntervals(
  fit: Fit,
  options?: BootstrapOptions &
    PoolOptions & {
      /** The confidence level, such as 0.95. */
      level?: number;
      /** The names of the parameters to give intervals for. */
      parameters?: readonly string[];
    },
): Promise<Record<string, Interval>> {
  return runOnPool('bootstrap-intervals', [fit], options);
}

/** Tests nested fits by a parametric bootstrap, on worker threads. */
export function bootstrapTest(
  nullFit: Fit,
  fullFit: Fit,
  options?: ReplicateOptions & PoolOptions,
): Promise<BootstrapTest> {
  return runOnPool('bootstrap-test', [nullFit, fullFit], options);
}

/** Tests a fit against data simulated from it, on worker threads. */
export function goodnessOfFit(fit: Fit, options?: GoodnessOfFitOptions & PoolOptions): Promise<GoodnessOfFit> {
  return runOnPool('goodness-of-fit', [fit], options);
}

/** Refits data simulated from a model, on worker threads. */
export function simulationStudy(model: KnownModel | Fit, options?: StudyOptions & PoolOptions): Promise<Study> {
  return runOnPool('simulation-study', model, options);
}
