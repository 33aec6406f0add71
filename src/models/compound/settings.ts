import { invalidOption } from '../../core/errors.js';
import { columnName, oneOf, optional, readOptions } from '../../core/options.js';
import { commonChecks } from '../../fit/options.js';
import type { ModelOptions, Specified } from '../../inference/model.js';

/** The distribution of what one clump holds. */
export type Marks = 'exponential' | 'gamma' | 'geometric';

export const COMPOUND_LIMITS = {
  strata: 50_000,
  /** In one stratum: its positive samples, its total count, or its expected clumps. Rounding error grows with them. */
  clumps: 1e9,
  /** For method 'mcem', in all. */
  sampledPositives: 100_000,
  leastShape: 1e-3,
  mostShape: 100,
} as const;

export interface CompoundSettings extends ModelOptions {
  response: string;
  stratum: string;
  effort?: string;
  marks: Marks;
  method: 'exact' | 'mcem';
}

/** A value that names a stratum. */
export type Label = string | number | boolean;

/** A stratum's totals, and the posterior of its number of clumps. */
export interface StratumState {
  stratum: Label;
  samples: number;
  positives: number;
  effort: number;
  total: number;
  clumps: number[];
  chances: number[];
  /** Of the mean of the clumps, in each coordinate. */
  slopes: number[];
}

export interface CompoundState {
  /** The parameters as coordinates (see point.ts), which stay finite on the boundary. */
  point: number[];
  /** Their covariance, by rows; 0 for one that is held or not determined. */
  covariance: number[];
  strata: StratumState[];
}

export type Compound = Specified<CompoundSettings, CompoundState>;

export function readSettings(given: unknown): CompoundSettings {
  const options = readOptions(given, {
    response: columnName,
    stratum: columnName,
    effort: optional(columnName),
    marks: oneOf(['exponential', 'gamma', 'geometric']),
    method: optional(oneOf(['exact', 'mcem']), 'exact'),
    ...commonChecks,
  });
  if (options.marks === 'gamma' && options.method === 'mcem') {
    throw invalidOption('method', 'mcem', "'exact' for gamma marks; 'mcem' fits exponential and geometric ones");
  }
  return options;
}
