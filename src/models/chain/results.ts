// What a chain's fit reports beside its parameters. Saved fits hold all of it.
import type { DesignSpec } from '../../data/terms.js';
import type { Progress } from '../../optimize/iteration-log.js';

/** Shares of deviance. One is null if there is no deviance to share. */
export interface ChainRSquared {
  /** What the model removes from independent intercepts: the sum of the next two. */
  overall: number | null;
  /** The part due to the earlier responses. */
  dependence: number | null;
  /** The part due to the predictors. */
  predictors: number | null;
  /** What the predictors remove from the chain without them. */
  relative: number | null;
}

/** An order of the responses, with its deviance. */
export interface RankedOrder {
  /** The responses, first to last. */
  order: string[];
  /** The deviance of that chain. */
  deviance: number;
}

/** Each deviance is that of a whole chain, of the responses chosen so far and one more. */
export interface GreedyStep extends RankedOrder {
  /** Each response that could come next, when put last. */
  candidates: {
    /** The response's column. */
    response: string;
    /** The deviance of that chain. */
    deviance: number;
  }[];
  /** The response that this step added. */
  added: string;
  /** Each try of `added` one place earlier, in front of `before`. */
  moves: {
    /** The response that it was put in front of. */
    before: string;
    /** The deviance of that chain. */
    deviance: number;
    /** Whether the move was kept. */
    kept: boolean;
  }[];
}

/** The record of a greedy search for an order. */
export interface GreedySelection {
  /** Which search this was. */
  search: 'greedy';
  /** How many regressions it fitted. */
  regressions: number;
  /** One for each response added. */
  steps: GreedyStep[];
  /** The best of the orders that swap two neighbours of the chosen one. They may be better than it. */
  runnersUp: RankedOrder[];
}

/** The record of a search of all orders. */
export interface BestSelection {
  /** Which search this was. */
  search: 'best';
  /** How many regressions it fitted. */
  regressions: number;
  /** How many orders `before` allows, and their deviances. */
  orders: number;
  /** Over the allowed orders. */
  deviance: {
    /** The best order's. */
    least: number;
    /** The mean over the orders. */
    mean: number;
    /** The worst order's. */
    greatest: number;
  };
  /** The next best of all orders. */
  runnersUp: RankedOrder[];
}

/** The record of a search for an order. `search` tells which. */
export type ChainSelection = GreedySelection | BestSelection;

/** What a chain's fit is working on. */
export type Stage =
  | {
      /** The search for an order comes before the fit. */
      stage: 'search';
      /** The work done so far. */
      done: number;
      /** All of the search's work. */
      total: number;
    }
  | {
      /** The search for an order comes before the fit. */
      stage: 'fit';
      /** The response's column. */
      response: string;
    };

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
