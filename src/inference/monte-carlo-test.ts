// What tests by simulation share.
import { TallyfitError } from '../core/errors.js';
import type { Fitted } from './model.js';
import type { ReplicateFailure, Tally } from './replicates.js';

/** A test whose null distribution is simulated. */
export interface MonteCarloTest {
  /** The test's statistic, for the observed data. */
  statistic: number;
  /** At least 1/(1 + the number of replicates that succeeded). */
  pValue: number;
  /** The statistic of each replicate that succeeded. */
  simulated: number[];
  /** How many were run. */
  replicates: number;
  /** How many replicates gave no result. */
  failed: number;
  /** Why replicates failed, by reason. */
  failures: ReplicateFailure[];
}

/** The observed value's share of all values at least as large. Values that differ by rounding count as equal. */
export function upperTail(observed: number, simulated: readonly number[]): number {
  const least = observed - 1e-6 - 1e-12 * Math.abs(observed);
  return (1 + simulated.filter((value) => value >= least).length) / (1 + simulated.length);
}

/** Twice the smaller tail. */
export function bothTails(observed: number, simulated: readonly number[]): number {
  const mirrored = simulated.map((value) => -value);
  return Math.min(2 * upperTail(-observed, mirrored), 2 * upperTail(observed, simulated), 1);
}

export function accountOf({
  replicates,
  failed,
  failures,
}: Tally<unknown>): Pick<MonteCarloTest, 'replicates' | 'failed' | 'failures'> {
  return { replicates, failed, failures };
}

/** The replicates are maxima, so the fit must be one. `subject` starts the sentence. */
export function requireConverged({ converged }: Fitted, subject: string): void {
  if (converged) return;
  const message = `${subject} did not converge, so it cannot be compared with refits that do. See its warnings.`;
  throw new TallyfitError('incompatible-fits', message);
}
