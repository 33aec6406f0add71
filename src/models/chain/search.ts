// What the two searches share.
import type { Regressor } from './regressor.js';

/** Deviances this close are equal, and the order in which the responses were listed decides. */
export const TIE = 1e-7;
export const RUNNERS_UP = 5;

export interface Search {
  /** In an order that the constraints allow. A response is known by its place here. */
  names: readonly string[];
  /** For each response, some that must come before it; the rest follow from these. */
  required: readonly (readonly number[])[];
  regressor: Regressor;
  /** The distinct rows, which set the cost of a regression. */
  rows: number;
  /** Reports progress, and returns whether to go on. An interim report stays out of the fit's trace. */
  proceed(done: number, total: number, isInterim?: boolean): boolean;
}
