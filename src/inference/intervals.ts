import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { level, oneOf, optional, readOptions } from '../core/options.js';
import { bootstrapInterval, type BootstrapOptions } from './bootstrap.js';
import { trainingTable } from './fitted.js';
import type { Fitted, Profile } from './model.js';
import { findParameter, standardError } from './parameters.js';
import { profileInterval } from './profile.js';
import { progressOf, replicateChecks, type ReplicateFailure } from './replicates.js';
import { criticalValue, waldInterval } from './wald.js';

export interface IntervalOptions extends BootstrapOptions {
  /** The default is 0.95. */
  level?: number;
  /** The default is 'wald'. */
  method?: 'wald' | 'profile' | 'bootstrap';
  /** Called after each refit; a profile has no `replicates`. Returning `false` cuts a bootstrap short, and fails a profile. */
  onProgress?(progress: { completed: number; failed: number; replicates?: number }): unknown;
}

/** An open end is the end of the parameter's range. Both are null for a parameter that has no estimate. */
export interface Interval {
  lower: number | null;
  upper: number | null;
  /** For a bootstrap, how many replicates gave no estimate, and why. */
  failed?: number;
  failures?: ReplicateFailure[];
}

/** The profile, reporting each of its refits. */
function watch(profile: Profile, name: string, onProgress: IntervalOptions['onProgress']): Profile {
  let [completed, failed] = [0, 0];
  return (target) => {
    const point = profile(target);
    if (Number.isNaN(point.logLik)) failed++;
    if (onProgress?.({ completed: ++completed, failed }) !== false) return point;
    const message = `\`onProgress\` stopped the profile of ${show(name)} before it had found its limits.`;
    throw new TallyfitError('not-estimable', message);
  };
}

export function confidenceInterval(fitted: Fitted, name: string, options?: IntervalOptions): Interval {
  const {
    method,
    level: coverage,
    ...bootstrap
  } = readOptions(options, {
    level: optional(level, 0.95),
    method: optional(oneOf(['wald', 'profile', 'bootstrap']), 'wald'),
    ...replicateChecks(fitted, 999),
  });
  const onProgress = progressOf(options) as IntervalOptions['onProgress'];
  if (options?.replicates && method !== 'bootstrap')
    throw invalidOption('replicates', options.replicates, "left out, unless the method is 'bootstrap'");
  if (onProgress && method === 'wald')
    throw invalidOption('onProgress', onProgress, "left out, unless the method is 'profile' or 'bootstrap'");
  const parameter = findParameter(fitted, name);
  const { estimate, gradient, scale = 'identity' } = parameter;
  if (estimate === null || gradient.length === 0) return { lower: estimate, upper: estimate };
  if (method === 'bootstrap') return bootstrapInterval(fitted, parameter.name, coverage, { ...bootstrap, onProgress });
  const stdError = standardError(parameter, fitted.vcov());
  if (method === 'wald') return waldInterval(estimate, stdError, scale, criticalValue(coverage, fitted.residualDf));
  const profile = fitted.model.profile(fitted, trainingTable(fitted, 'A profile interval'), parameter.name);
  return profileInterval(watch(profile, name, onProgress), parameter, stdError, criticalValue(coverage));
}
