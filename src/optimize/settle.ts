// The control of expectation propagation's sweeps.

export interface Sweep {
  logLik: number;
  /** How far the sites were from settled, which is about the error in the log-likelihood. */
  distance: number;
}

const MOST_SWEEPS = 300;

/** Sweeps until that is enough. If the sites do not settle by themselves, each moves only a share of its way. */
export function settle<Result extends Sweep>(
  sweep: (share: number) => Result,
  isEnough: (result: Result, before: number) => boolean,
): Result & { isSettled: boolean } {
  let [result, before, share] = [sweep(1), Infinity, 1];
  for (let i = 1; i < MOST_SWEEPS && Number.isFinite(result.logLik) && !isEnough(result, before); i++) {
    [before, result] = [result.distance, sweep(share)];
    if (i > 2 && result.distance > 0.7 * before) share = Math.max(0.7 * share, 0.2);
  }
  return { ...result, isSettled: Number.isFinite(result.logLik) && isEnough(result, before) };
}
