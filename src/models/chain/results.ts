// What a chain's fit reports beside its parameters. Saved fits hold all of it.
import type { DesignSpec } from '../../data/terms.js';
import type { Progress } from '../../optimize/iteration-log.js';

/** Shares of deviance. One is null if there is no deviance to share. */
export interface ChainRSquared {
  /** What the model removes from independent intercepts: the sum of the next two. */
  overall: number | null;
  dependence: number | null;
  predictors: number | null;
  /** What the predictors remove from the chain without them. */
  relative: number | null;
}

export interface RankedOrder {
  order: string[];
  deviance: number;
}

/** Each deviance is that of a whole chain, of the responses chosen so far and one more. */
export interface GreedyStep extends RankedOrder {
  /** Each response that could come next, when put last. */
  candidates: { response: string; deviance: number }[];
  added: string;
  /** Each try of `added` one place earlier, in front of `before`. */
  moves: { before: string; deviance: number; kept: boolean }[];
}

export interface GreedySelection {
  search: 'greedy';
  regressions: number;
  steps: GreedyStep[];
  /** The best of the orders that swap two neighbours of the chosen one. They may be better than it. */
  runnersUp: RankedOrder[];
}

export interface BestSelection {
  search: 'best';
  regressions: number;
  /** How many orders `before` allows, and their deviances. */
  orders: number;
  deviance: { least: number; mean: number; greatest: number };
  /** The next best of all orders. */
  runnersUp: RankedOrder[];
}

export type ChainSelection = GreedySelection | BestSelection;

export type Stage = { stage: 'search'; done: number; total: number } | { stage: 'fit'; response: string };

/** A search counts its work. After it, `logLik` is that of one response's regression. */
export type ChainProgress = Progress & Stage;

export interface ChainState {
  order: string[];
  /** The predictors' terms, which each response has before those of the earlier responses. */
  design: DesignSpec;
  deviance: number;
  rmse: number;
  rSquared: ChainRSquared;
  selection: ChainSelection | null;
}
