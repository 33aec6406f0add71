// What the searches from many starts share. Each start is climbed unseen; the best is then climbed again in the
// user's log, so that the trace, `maxIterations` and `onProgress` refer to one ascent.
import type { FitWarning } from '../../core/warnings.js';
import { droppedRowWarnings } from '../../data/sample.js';
import type { Outcome } from '../../inference/model.js';
import { type Dense, entry, submatrix, tabulate } from '../../numeric/dense.js';
import { cholesky, invertFactored } from '../../numeric/decompose.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import type { Litters, Problem } from './litters.js';

export const newLog = ({ noise }: Litters, control: IterationControl = {}): IterationLog =>
  new IterationLog(control, { maxIterations: 300, tolerance: Math.max(1e-10, noise / 10) });

/** Log-likelihoods that differ by less than this count as equal, and the simpler or earlier fit stands. */
export const tie = (logLik: number): number => 1e-7 + 1e-13 * Math.abs(logLik);

/** The distinct finite maxima, best first. */
export function distinctMaxima<Found extends { logLik: number }>(found: readonly Found[]): Found[] {
  const kept: Found[] = [];
  for (const one of found) {
    const isNew = kept.every(({ logLik }) => Math.abs(logLik - one.logLik) > tie(logLik));
    if (isNew && Number.isFinite(one.logLik)) kept.push(one);
  }
  return kept.sort((a, b) => b.logLik - a.logLik);
}

/** The inverse of the information on the free coordinates, with zeros for the others. Null if it is singular. */
export function invertFree(information: Dense, free: readonly number[], tolerance: number): Dense | null {
  const factor = cholesky(submatrix(information, free), tolerance);
  if (!factor) return null;
  const inverse = invertFactored(factor);
  const place = Array.from({ length: information.rows }, (_, i) => free.indexOf(i));
  return tabulate(place.length, place.length, (i, j) =>
    place[i] < 0 || place[j] < 0 ? 0 : entry(inverse, place[i], place[j]),
  );
}

export const boundary = (message: string): FitWarning => ({ code: 'boundary', message });

export function outcomeOf(
  { sample }: Problem,
  log: IterationLog,
  { logLik, df, warnings }: Pick<Outcome, 'logLik' | 'df' | 'warnings'>,
): Outcome {
  return {
    method: 'newton',
    n: sample.n,
    converged: log.converged,
    trace: log.trace,
    logLik,
    logLikKind: 'exact',
    df,
    warnings: [...droppedRowWarnings(sample), ...warnings, ...log.warnings()],
  };
}
