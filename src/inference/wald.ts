import { logistic, logit, normalCdf, normalQuantile, studentQuantile, studentTail } from '../numeric/special.js';
import type { Scale } from './model.js';

export interface Limits {
  lower: number;
  upper: number;
}

interface Transform extends Limits {
  to(value: number): number;
  from(value: number): number;
  slope(value: number): number;
}

export const SCALES: Record<Scale, Transform> = {
  identity: { lower: -Infinity, upper: Infinity, to: (x) => x, from: (x) => x, slope: () => 1 },
  log: { lower: 0, upper: Infinity, to: Math.log, from: Math.exp, slope: (x) => 1 / x },
  logit: { lower: 0, upper: 1, to: logit, from: logistic, slope: (x) => 1 / (x * (1 - x)) },
  atanh: { lower: -1, upper: 1, to: Math.atanh, from: Math.tanh, slope: (x) => 1 / (1 - x * x) },
};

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
