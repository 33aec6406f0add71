import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { oneOf, optional, readOptions } from '../core/options.js';
import {
  type BootstrapOptions,
  bootstrapProcedure,
  type Interval,
  intervalChecks,
  parameterNames,
  sharedBootstrapProcedure,
  trivialInterval,
} from './bootstrap.js';
import { trainingTable } from './fitted.js';
import type { Fitted, Profile } from './model.js';
import { findParameter, standardError } from './parameters.js';
import { profileInterval } from './profile.js';
import { progressOf, runProcedure } from './replicates.js';
import { requireModelErrors } from './robust.js';
import { criticalValue, waldInterval } from './wald.js';

export type { Interval };

/** The options of `confint`. */
export interface IntervalOptions extends BootstrapOptions {
  /** The default is 0.95. */
  level?: number;
  /** The default is 'wald'. */
  method?: 'wald' | 'profile' | 'bootstrap';
  /** Called after each refit; a profile has no `replicates`. Returning `false` cuts a bootstrap short, and fails a profile. */
  onProgress?(progress: {
    /** How many are done so far. */
    completed: number;
    /** How many replicates gave no result. */
    failed: number;
    /** For a bootstrap, how many replicates were asked for. */
    replicates?: number;
  }): unknown;
}

/** The options of `confints`. */
export interface IntervalsOptions extends Omit<IntervalOptions, 'onProgress'> {
  /** Derived parameters may be among them. The default is the fit's own. */
  parameters?: readonly string[];
  /** As for one interval. A profile counts each parameter's refits from 1, and gives its `name`. */
  onProgress?(progress: {
    /** How many are done so far. */
    completed: number;
    /** How many replicates gave no result. */
    failed: number;
    /** For a bootstrap, how many replicates were asked for. */
    replicates?: number;
    /** The parameter being profiled. */
    name?: string;
  }): unknown;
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

type Settings = Required<Omit<IntervalOptions, 'onProgress'>> & Pick<IntervalsOptions, 'onProgress'>;

const methodCheck = optional(oneOf(['wald', 'profile', 'bootstrap']), 'wald');

/** Adds `onProgress` to the checked options, and refuses those that the method has no use for. */
function settle(fitted: Fitted, settings: Settings, options: IntervalOptions | undefined): Settings {
  if (settings.method === 'profile') requireModelErrors([fitted], 'A profile interval', "Use the method 'wald'");
  const onProgress = progressOf(options);
  if (options?.replicates && settings.method !== 'bootstrap')
    throw invalidOption('replicates', options.replicates, "left out, unless the method is 'bootstrap'");
  if (onProgress && settings.method === 'wald')
    throw invalidOption('onProgress', onProgress, "left out, unless the method is 'profile' or 'bootstrap'");
  return { ...settings, onProgress };
}

function intervalOf(fitted: Fitted, name: string, { method, ...settings }: Settings): Interval {
  const parameter = findParameter(fitted, name);
  const trivial = trivialInterval(parameter);
  if (trivial) return trivial;
  if (method === 'bootstrap') return runProcedure(bootstrapProcedure, [fitted], { ...settings, name });
  const { estimate, scale = 'identity' } = parameter;
  const { level, onProgress } = settings;
  const stdError = standardError(parameter, fitted);
  const centre = estimate! - (parameter.bias ?? 0);
  if (method === 'wald')
    return waldInterval(centre, stdError, scale, criticalValue(level, parameter.df ?? fitted.residualDf));
  const profile = fitted.model.profile(fitted, trainingTable(fitted, 'A profile interval'), parameter.name);
  return profileInterval(watch(profile, name, onProgress), parameter, stdError, criticalValue(level));
}

export function confidenceInterval(fitted: Fitted, name: string, options?: IntervalOptions): Interval {
  return intervalOf(
    fitted,
    name,
    settle(fitted, readOptions(options, { method: methodCheck, ...intervalChecks(fitted) }), options),
  );
}

export function confidenceIntervals(fitted: Fitted, options?: IntervalsOptions): Record<string, Interval> {
  if (Array.isArray(options) || typeof options === 'string')
    throw invalidOption('options', options, 'an object; give names as { parameters: [...] }');
  const { parameters, ...checked } = readOptions(options, {
    parameters: parameterNames(fitted),
    method: methodCheck,
    ...intervalChecks(fitted),
  });
  const { method, ...settings } = settle(fitted, checked, options);
  if (method === 'bootstrap') return runProcedure(sharedBootstrapProcedure, [fitted], { ...settings, parameters });
  return Object.fromEntries(
    parameters.map((name) => {
      const onProgress: Settings['onProgress'] = (progress) => settings.onProgress?.({ ...progress, name });
      return [name, intervalOf(fitted, name, { ...settings, method, onProgress })];
    }),
  );
}
