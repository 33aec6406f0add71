// Options that the fit… functions share.
import { columnName, flag, integer, listOf, optional, positive, satisfying, seed } from '../core/options.js';
import { levelsCheck } from '../data/levels.js';
import { type Predictor, predictorList } from '../data/terms.js';
import type { IterationControl } from '../optimize/iteration-log.js';

export interface CommonOptions extends IterationControl {
  /** A column of frequencies: weight k equals k copies of the row. */
  weights?: string;
  /** For anything random. The default is a constant, so every call repeats. */
  seed?: number;
}

export interface DesignOptions {
  /**
   * As in R, such as `'y ~ log(x) * site'`. It stands in for the response, `predictors` and `intercept`, and for `offset`
   * and `trials` where it gives them. A model of several responses takes one with no left side.
   */
  formula?: string;
  /** Column names. `['a', 'b']` is an interaction, and so is `'a:b'` unless a column has that name. `'x:x'` is a square. */
  predictors?: readonly Predictor[];
  /** Numeric columns to treat as categories, as text and boolean ones are. */
  factors?: readonly string[];
  /** By column, the levels that come first, in order. The first is a predictor's reference, and a response's failure. */
  levels?: Readonly<Record<string, readonly (string | number | boolean | bigint)[]>>;
  /** The default is true. */
  intercept?: boolean;
}

/** Known parts of the linear predictor. */
export interface OffsetOptions {
  /** A column whose log is added to the linear predictor. */
  exposure?: string;
  /** A column that is added to the linear predictor as it is. */
  offset?: string;
}

export const DEFAULT_SEED = 1;

export const commonChecks = {
  weights: optional(columnName),
  seed: optional(seed, DEFAULT_SEED),
  maxIterations: optional(integer(1, 1e7)),
  tolerance: optional(positive),
  // Not JSON, so fitModel takes it apart from the rest. Listing it here makes it a known name.
  onProgress: (): undefined => undefined,
};

export const designChecks = {
  // `withFormula` has made it into the other options by now. Listing it makes it a known name.
  formula: optional(satisfying<undefined>(() => false, 'left out here')),
  predictors: optional(predictorList, []),
  factors: optional(listOf(columnName), []),
  levels: optional(levelsCheck),
  intercept: optional(flag, true),
};

export const offsetChecks = { exposure: optional(columnName), offset: optional(columnName) };
