import { level, oneOf, optional, readOptions } from '../core/options.js';
import { bootstrapInterval, type BootstrapOptions } from './bootstrap.js';
import { trainingTable } from './fitted.js';
import type { Fitted } from './model.js';
import { findParameter, standardError } from './parameters.js';
import { profileInterval } from './profile.js';
import { replicateChecks, type ReplicateFailure } from './replicates.js';
import { criticalValue, waldInterval } from './wald.js';

export interface IntervalOptions extends BootstrapOptions {
  /** The default is 0.95. */
  level?: number;
  /** The default is 'wald'. */
  method?: 'wald' | 'profile' | 'bootstrap';
}

/** An open end is the end of the parameter's range. Both are null for a parameter that has no estimate. */
export interface Interval {
  lower: number | null;
  upper: number | null;
  /** For a bootstrap, how many replicates gave no estimate, and why. */
  failed?: number;
  failures?: ReplicateFailure[];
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
  const parameter = findParameter(fitted, name);
  const { estimate, gradient, scale = 'identity' } = parameter;
  if (estimate === null || gradient.length === 0) return { lower: estimate, upper: estimate };
  if (method === 'bootstrap')
    return bootstrapInterval(fitted, parameter.name, coverage, { ...bootstrap, onProgress: options?.onProgress });
  const stdError = standardError(parameter, fitted.vcov());
  if (method === 'wald') return waldInterval(estimate, stdError, scale, criticalValue(coverage, fitted.residualDf));
  const profile = fitted.model.profile(fitted, trainingTable(fitted, 'A profile interval'), parameter.name);
  return profileInterval(profile, parameter, stdError, criticalValue(coverage));
}
