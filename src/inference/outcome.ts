import { droppedRowWarnings, type Sample } from '../data/sample.js';
import type { IterationLog } from '../optimize/iteration-log.js';
import type { Outcome } from './model.js';

/** For an exact likelihood. The warnings about rows and about convergence go around the model's own. */
export function exactOutcome(
  method: string,
  sample: Sample,
  log: IterationLog,
  { logLik, df, warnings }: Pick<Outcome, 'logLik' | 'df' | 'warnings'>,
): Outcome {
  return {
    method,
    n: sample.n,
    converged: log.converged,
    trace: log.trace,
    logLik,
    logLikKind: 'exact',
    df,
    warnings: [...droppedRowWarnings(sample), ...warnings, ...log.warnings()],
  };
}
