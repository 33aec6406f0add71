import { TallyfitError } from './errors.js';

/** Limits that all models share; docs/limits.md lists these and each model's own. */
export const LIMITS = {
  rows: 5_000_000,
  /** Columns of one design matrix, and so also the levels of a factor. */
  terms: 500,
  ordinalLevels: 100,
  /** Rows times terms, over all of a model's design matrices. */
  designCells: 120_000_000,
  /** A count, a number of trials or a frequency. */
  count: 1e12,
  /** The size of any other value. Squares and products of two must not overflow. */
  magnitude: 1e100,
} as const;

/** Refuses work past a limit. `what` is a plural noun, such as "rows". */
export function checkLimit(what: string, found: number, most: number, remedy: string, column?: string): void {
  if (found <= most) return;
  throw new TallyfitError('limit-exceeded', `There are ${found} ${what}, and the limit is ${most}. ${remedy}`, {
    column,
  });
}
