// A log-likelihood of coefficients β and a covariance matrix Σ, as its maximisers see it.
import type { Dense } from '../../numeric/dense.js';

export interface Position {
  beta: Float64Array;
  sigma: Dense;
}

/** What an evaluation should give besides the value and gradient. */
export type Detail = 'gradient' | 'metric' | 'hessian';

/** How some coefficients' best values follow Σ: a row of `slopes` for each, holding a symmetric matrix like G below. */
export interface Drift {
  coefficients: number[];
  slopes: Dense;
}

/** Where the function does not exist the value is NaN, and the rest is not read. */
export interface Point extends Position {
  value: number;
  /** A bound on the value's error. */
  noise: number;
  /** False while the function itself is still being refined, so that its maximum is not yet the answer. */
  isSettled: boolean;
  betaGradient: Float64Array;
  /** The symmetric G for which a change of Σ changes the value by tr(G·δΣ). */
  sigmaGradient: Dense;
  /** A typical row's precision W. The information in Σ is roughly n·tr(W δΣ W δΣ)/2. */
  precision: Dense;
  detail: Detail;
  /**
   * For 'metric', a rough information of β. For 'hessian', the observed information of β and then of Σ's lower
   * triangle by rows, where coordinate (j, k) moves Σ by e_j·e_kᵀ + e_k·e_jᵀ and so is half a variance.
   */
  information: Dense | null;
  /** With 'metric', where the function can tell. */
  drift?: Drift;
}

export interface Objective {
  /** The number of rows, by frequency. */
  readonly n: number;
  /** What a Hessian costs, in gradients. */
  readonly hessianCost: number;
  /** Whether the function is known to have stationary points that are no maximum, so that any weak direction is probed. */
  readonly hasSaddles?: boolean;
  evaluate(position: Position, detail: Detail): Point;
  /** Told before each step what it is predicted to gain, so that the accuracy can follow the need. */
  expect?(point: Point, gain: number): void;
  /** Makes later evaluations more accurate, if it can. */
  sharpen?(): boolean;
  /** For a function that depends on where it was last expanded: expands it at or on the way to a position, and evaluates it there. */
  renew?(position: Position, detail: Detail): Point;
  /** Why the search should be given up at this point, if it should. */
  objection?(point: Point): string | undefined;
}

/** The place of Σ's entry (j, k) in its lower triangle. */
export const entryIndex = (j: number, k: number): number => (j >= k ? (j * (j + 1)) / 2 + k : entryIndex(k, j));
