import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { estimateFactorLogLik, type SampledLogLik } from './importance.js';
import { latentFactors } from './model.js';
import type { FactorSettings, LatentFactorsOptions } from './options.js';
import { ordinate, type Ordination, type OrdinationOptions } from './ordination.js';
import { correlationOf, type FactorState, partsOf, totalVariance } from './parameters.js';
import { partitionVariance, type VariancePartition } from './partition.js';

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

  /** For the rows of `data`, or for the training rows. A row's own scores come from whichever responses it has. */
  ordination(data?: Data, options?: OrdinationOptions): Ordination {
    return ordinate(this.#fitted, data, options);
  }

  /** By response, the shares of its variance that the predictors, the terms, the factors and its own noise have. */
  variancePartition(): VariancePartition {
    return partitionVariance(this.#fitted);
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
