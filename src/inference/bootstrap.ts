// The percentile interval of a parametric bootstrap.
import { show, TallyfitError } from '../core/errors.js';
import { level, optional, readOptions, text } from '../core/options.js';
import { trainingTable } from './fitted.js';
import type { Fitted } from './model.js';
import { findParameter } from './parameters.js';
import {
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateFailure,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
  runProcedure,
} from './replicates.js';
import type { Limits } from './wald.js';

export type BootstrapOptions = ReplicateOptions;

export interface BootstrapInterval extends Limits {
  /** How many replicates gave no estimate. */
  failed: number;
  failures: ReplicateFailure[];
}

interface Settings extends ReplicateSettings {
  name: string;
  level: number;
}

export const bootstrapProcedure: Procedure<[Fitted], Settings, number, BootstrapInterval> = {
  name: 'bootstrap-interval',

  readOptions([fitted], options) {
    const checks = { name: text, level: optional(level, 0.95), ...replicateChecks(fitted, 999) };
    const settings = readOptions(options, checks);
    return { ...settings, name: findParameter(fitted, settings.name).name };
  },

  prepare([fitted], { name }) {
    const draw = replicator(fitted, trainingTable(fitted, 'A bootstrap'));
    return (stream) => {
      const { estimate } = findParameter(refit(fitted, draw(stream), stream), name);
      if (estimate === null) throw new TallyfitError('not-estimable', `The refit has no estimate of ${show(name)}.`);
      return estimate;
    };
  },

  summarise(_, { level }, tally) {
    requireSuccesses(tally);
    const sorted = Float64Array.from(tally.values).sort();
    const rank = Math.max(Math.floor(((sorted.length + 1) * (1 - level)) / 2 + 1e-9), 1);
    const { failed, failures } = tally;
    return { lower: sorted[rank - 1], upper: sorted[sorted.length - rank], failed, failures };
  },
};

export function bootstrapInterval(
  fitted: Fitted,
  name: string,
  level: number,
  options: BootstrapOptions,
): BootstrapInterval {
  return runProcedure(bootstrapProcedure, [fitted], { ...options, name, level });
}
