// What the searches from many starts share. Each start is climbed unseen; the best is then climbed again in the
// user's log, so that the trace, `maxIterations` and `onProgress` refer to one ascent.
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import type { Litters } from './litters.js';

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
