import { type Scale, SCALES } from '../numeric/scales.js';
import { normalCdf, normalQuantile, studentQuantile, studentTail } from '../numeric/special.js';

/** The two ends of an interval. */
export interface Limits {
  /** The lower confidence limit. */
  lower: number;
  /** The upper confidence limit. */
  upper: number;
}

/** The half-width of a central interval, in standard errors. */
export function criticalValue(level: number, df?: number): number {
  return df === undefined ? -normalQuantile((1 - level) / 2) : -studentQuantile((1 - level) / 2, df);
}

export function twoSidedPValue(statistic: number, df?: number): number {
  return 2 * (df === undefined ? normalCdf(-Math.abs(statistic)) : studentTail(Math.abs(statistic), df));
}

/** Symmetric on the parameter's own scale. Without a standard error it is the whole range. */
export function waldInterval(estimate: number, stdError: number | null, scale: Scale, z: number): Limits {
  const { lower, upper, to, from, slope } = SCALES[scale];
  if (stdError === null || !(estimate > lower && estimate < upper)) return { lower, upper };
  const half = z * stdError * slope(estimate);
  return { lower: from(to(estimate) - half), upper: from(to(estimate) + half) };
}
