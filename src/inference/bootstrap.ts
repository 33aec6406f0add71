// The percentile intervals of a parametric bootstrap.
import { show, TallyfitError } from '../core/errors.js';
import { type Check, level, listOf, optional, readOptions, text } from '../core/options.js';
import type { Stream } from '../numeric/random.js';
import { trainingTable } from './fitted.js';
import type { DerivedParameter, Fitted, ParameterValue } from './model.js';
import { findParameter } from './parameters.js';
import {
  type Attempt,
  attemptTo,
  hasSuccesses,
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateFailure,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
  type Tally,
  tallyUp,
} from './replicates.js';
import { requireModelErrors } from './robust.js';
import type { Limits } from './wald.js';

/** The options of a parametric bootstrap. */
export type BootstrapOptions = ReplicateOptions;

/** An open end is the end of the parameter's range. Both are null for a parameter that has no estimate. */
export interface Interval {
  /** The lower confidence limit. */
  lower: number | null;
  /** The upper confidence limit. */
  upper: number | null;
  /** For a bootstrap, how many replicates gave no estimate, and why. */
  failed?: number;
  /** Why replicates failed, by reason. */
  failures?: ReplicateFailure[];
}

/** An interval from a parametric bootstrap. */
export interface BootstrapInterval extends Limits {
  /** How many replicates gave no estimate. */
  failed: number;
  /** Why replicates failed, by reason. */
  failures: ReplicateFailure[];
}

interface Settings extends ReplicateSettings {
  level: number;
}

/** A refit's estimate. Null if it is unbounded in either direction. */
type Draw = number | null;

/** Where the likelihood is greatest, and not where the search stopped. Null if the data do not even give the sign. */
export function limitingEstimate({ estimate, unbounded }: ParameterValue): number | null {
  if (unbounded === undefined) return estimate;
  return unbounded === 0 ? null : unbounded * Infinity;
}

/** The interval of a parameter that is fixed or has no estimate, by any method. */
export const trivialInterval = ({ estimate, gradient }: DerivedParameter): Interval | undefined =>
  estimate === null || gradient.length === 0 ? { lower: estimate, upper: estimate } : undefined;

/** Checks a list of parameters' names. The default is the fit's own parameters. */
export function parameterNames(fitted: Fitted): Check<string[]> {
  const known: Check<string> = (value, option) => {
    findParameter(fitted, text(value, option));
    return value as string;
  };
  const own = fitted.parameters.map(({ name }) => name);
  return optional(listOf(known), own);
}

function refitter(fitted: Fitted): (stream: Stream) => Fitted {
  requireModelErrors([fitted], 'A parametric bootstrap', "Use the method 'wald'");
  const draw = replicator(fitted, trainingTable(fitted, 'A bootstrap'));
  return (stream) => refit(fitted, draw(stream), stream);
}

function drawOf(refitted: Fitted, name: string): Draw {
  const parameter = findParameter(refitted, name);
  if (parameter.estimate !== null) return limitingEstimate(parameter);
  throw new TallyfitError('not-estimable', `The refit has no estimate of ${show(name)}.`);
}

function percentiles({ scale = 'identity' }: ParameterValue, level: number, tally: Tally<Draw>): BootstrapInterval {
  const { values, failed, failures } = tally;
  const rank = Math.max(Math.floor(((values.length + 1) * (1 - level)) / 2 + 1e-9), 1);
  const sorted = (unsigned: number): Float64Array => Float64Array.from(values, (value) => value ?? unsigned).sort();
  const [lower, upper] = [sorted(-Infinity)[rank - 1], sorted(Infinity)[values.length - rank]];
  // Data drawn from a separated fit are separated too, so they say nothing of the coefficient's other end.
  const isUninformed = scale === 'identity' && (lower === Infinity || upper === -Infinity);
  return { ...(isUninformed ? { lower: -Infinity, upper: Infinity } : { lower, upper }), failed, failures };
}

export function intervalChecks(fitted: Fitted): { level: Check<number> } & ReturnType<typeof replicateChecks> {
  return { level: optional(level, 0.95), ...replicateChecks(fitted, 999) };
}

export const bootstrapProcedure: Procedure<[Fitted], Settings & { name: string }, Draw, BootstrapInterval> = {
  name: 'bootstrap-interval',

  readOptions([fitted], options) {
    const settings = readOptions(options, { name: text, ...intervalChecks(fitted) });
    return { ...settings, name: findParameter(fitted, settings.name).name };
  },

  prepare([fitted], { name }) {
    const next = refitter(fitted);
    return (stream) => drawOf(next(stream), name);
  },

  summarise([fitted], { name, level }, tally) {
    requireSuccesses(tally);
    return percentiles(findParameter(fitted, name), level, tally);
  },
};

/** A refit may lack one parameter and have the others, so each has its own account of failures. */
export const sharedBootstrapProcedure: Procedure<
  [Fitted],
  Settings & { parameters: string[] },
  Attempt<Draw>[],
  Record<string, Interval>
> = {
  name: 'bootstrap-intervals',

  readOptions: ([fitted], options) =>
    readOptions(options, { parameters: parameterNames(fitted), ...intervalChecks(fitted) }),

  prepare([fitted], settings) {
    const parameters = settings.parameters.map((name) => findParameter(fitted, name));
    if (parameters.every(trivialInterval)) return () => [];
    const next = refitter(fitted);
    return (stream) => {
      const refitted = next(stream);
      return parameters.map(({ name }) => attemptTo(() => drawOf(refitted, name)));
    };
  },

  summarise([fitted], { parameters, level }, tally, attempts) {
    requireSuccesses(tally);
    const intervalOf = (parameter: DerivedParameter, j: number): Interval => {
      const own = tallyUp(attempts.map((one) => ('value' in one ? one.value[j] : one)));
      if (hasSuccesses(own)) return percentiles(parameter, level, own);
      return { lower: null, upper: null, failed: own.failed, failures: own.failures };
    };
    return Object.fromEntries(
      parameters.map((name, j) => {
        const parameter = findParameter(fitted, name);
        return [name, trivialInterval(parameter) ?? intervalOf(parameter, j)];
      }),
    );
  },
};
