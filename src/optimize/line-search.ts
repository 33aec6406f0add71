const MOST_TRIALS = 40;

/**
 * Backtracks from `share` of a step until the value rises enough (Armijo's rule). `slope` is the rise that the
 * gradient predicts for the whole step, and `noise` the error in a value. `trial` may give a value of NaN or
 * −Infinity where the function does not exist. Null if no share of the step will do.
 */
export function backtrack<Point extends { value: number }>(
  trial: (share: number) => Point,
  { value, slope, noise }: { value: number; slope: number; noise: number },
  share = 1,
): { point: Point; share: number } | null {
  for (let i = 0; i < MOST_TRIALS; i++) {
    const point = trial(share);
    const rise = point.value - value;
    if (rise >= 1e-4 * share * slope - noise && rise < Infinity) return { point, share };
    // The top of the parabola through what is known, kept to between a tenth and a half of the way.
    const top = (0.5 * share * slope) / (share * slope - rise);
    share *= top > 0.1 ? Math.min(top, 0.5) : Number.isFinite(rise) ? 0.1 : 0.25;
  }
  return null;
}
