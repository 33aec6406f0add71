import { show, TallyfitError } from '../../core/errors.js';
import { suggest } from '../../core/suggest.js';
import { withNulls } from '../../data/column.js';
import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import { fitModel } from '../../fit/run.js';
import { rowsToUse } from '../../fit/use.js';
import type { Fitted } from '../../inference/model.js';
import { estimateFactorLogLik, type SampledLogLik } from './importance.js';
import { latentFactors } from './model.js';
import type { FactorSettings, LatentFactorsOptions } from './options.js';
import { correlationOf, explainedShares, type FactorState, partsOf, totalVariance } from './parameters.js';
import { scoresOf } from './posterior.js';

/** Rows and responses on the principal axes of the loadings, longest first. */
export interface Ordination {
  /** Each row's scores: the posterior means of its factors. Null in a row that has no response, or lacks a predictor. */
  rows: (number | null)[][];
  /** Each response's loadings, in the order of the fit's `responses`. */
  responses: number[][];
  /** Each axis's share of the variance that the factors carry. They add up to 1. */
  explained: number[];
}

/** A fit of `fitLatentFactors`. */
export class LatentFactorsFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'latent-factors';
  /** The responses that were kept, in the order of the matrices. */
  readonly responses: string[];
  /** A row for each response, with a column for each factor. */
  readonly loadings: number[][];
  /** What was maximised. `logLik` leaves the penalty out. */
  readonly penalizedLogLik: number;
  readonly #fitted: Fitted<FactorSettings, FactorState>;
  #correlation: (number | null)[][] | undefined;

  /** @internal */
  constructor(fitted: Fitted<FactorSettings, FactorState>) {
    super(fitted);
    this.#fitted = fitted;
    this.responses = partsOf(fitted).map(({ spec }) => spec.column);
    this.loadings = partsOf(fitted).map(({ loadings }) => [...loadings]);
    this.penalizedLogLik = fitted.state.penalizedLogLik;
  }

  /**
   * Of the responses on the scale of their links, beyond the predictors. A family without a specific variance has its
   * own noise in that place. Null where a response has no variance on that scale.
   */
  get correlation(): (number | null)[][] {
    const parts = partsOf(this.#fitted);
    if (this.#correlation) return this.#correlation;
    const variances = parts.map(totalVariance);
    return (this.#correlation = parts.map((one, j) =>
      parts.map((other, k) => correlationOf(one, other, [variances[j], variances[k]])),
    ));
  }

  /**
   * The true log-likelihood at these estimates, by importance sampling. `draws` is for each row, and at least 32 are
   * taken. The default aims at an error of 0.05, within a few seconds' work.
   */
  estimateLogLik(options?: {
    /** For each row. */
    draws?: number;
    /** The same seed gives the same draws. */
    seed?: number;
  }): SampledLogLik {
    return estimateFactorLogLik(this.#fitted, options);
  }

  /** For the rows of `data`, from whichever responses they have, or for the training rows. */
  ordination(data?: Data): Ordination {
    const fitted = this.#fitted;
    const [table, align] = rowsToUse(fitted, data, 'An ordination');
    if (!this.responses.some((name) => table.has(name))) {
      const [column] = this.responses;
      const message = `The data have none of the fit's responses, such as ${show(column)}.`;
      throw new TallyfitError('unknown-column', `${message} ${suggest(column, table.names())}`, { column });
    }
    const scores = scoresOf(fitted, table).map(align);
    const { length } = align(new Float64Array(table.rowCount));
    return {
      rows: Array.from({ length }, (_, row) => withNulls(scores.map((axis) => axis[row]))),
      responses: partsOf(fitted).map(({ loadings }) => [...loadings]),
      explained: explainedShares(fitted),
    };
  }
}

/** Fits many responses at once, whose correlations come from a few latent factors, by expectation propagation. */
export function fitLatentFactors<Name extends string>(
  data: Data,
  options: LatentFactorsOptions<Name>,
): LatentFactorsFit<Name> {
  return new LatentFactorsFit(fitModel(latentFactors, data, options));
}

export const factorsKind: ModelKind<FactorSettings, FactorState> = {
  model: latentFactors,
  present: (fitted) => new LatentFactorsFit(fitted),
};
