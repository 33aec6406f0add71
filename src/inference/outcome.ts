import type { FitWarning } from '../core/warnings.js';
import { droppedRowWarnings, type Sample } from '../data/sample.js';
import type { IterationLog } from '../optimize/iteration-log.js';
import type { Outcome } from './model.js';

/** A search that stopped short has found no maximum, and has not shown that nothing fits better. */
function withoutClaims(warnings: FitWarning[]): FitWarning[] {
  const message = 'Where the search stopped, some parameter is at the end of its range.';
  const others = warnings.filter(({ code }) => code !== 'boundary' && code !== 'several-maxima');
  return warnings.some(({ code }) => code === 'boundary') ? [...others, { code: 'boundary', message }] : others;
}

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
    warnings: [
      ...droppedRowWarnings(sample),
      ...(log.converged ? warnings : withoutClaims(warnings)),
      ...log.warnings(),
    ],
  };
}
