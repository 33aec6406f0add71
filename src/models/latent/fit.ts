import { show, TallyfitError } from '../../core/errors.js';
import { withNulls } from '../../data/column.js';
import { type Data, Table } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import { fitModel } from '../../fit/run.js';
import { rowsToUse } from '../../fit/use.js';
import type { Fitted } from '../../inference/model.js';
import { toRows } from '../../numeric/dense.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { layOut } from './layout.js';
import { estimateLogLik, type LogLikEstimate, type LogLikOptions } from './mcem/log-lik.js';
import { latentGaussian } from './model.js';
import { type Moments, momentsOf } from './moments.js';
import type { LatentGaussianOptions, LatentSettings } from './options.js';
import { correlationOf, covarianceOf, latentNames, type LatentState } from './parameters.js';
import { integrate, latentMeans, posteriorMethod, priorOf, readSeen } from './posterior.js';

/** By latent, with a value for each row. */
export type LatentScores = Record<string, Record<'mean' | 'sd', (number | null)[]>>;

/** A fit of `fitLatentGaussian`. */
export class LatentGaussianFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'latent-gaussian';
  /** The latents' names, in the order of the matrices. */
  readonly latents: string[];
  /** Σ, the covariance of the latents. */
  readonly covariance: number[][];
  /** Null where a variance is 0. */
  readonly correlation: (number | null)[][];
  readonly #fitted: Fitted<LatentSettings, LatentState>;

  /** @internal */
  constructor(fitted: Fitted<LatentSettings, LatentState>) {
    super(fitted);
    this.#fitted = fitted;
    const sigma = covarianceOf(fitted);
    this.latents = latentNames(fitted.options);
    this.covariance = toRows(sigma);
    this.correlation = this.latents.map((_, j) => this.latents.map((_, k) => correlationOf(sigma, j, k)));
  }

  /** The means, covariance and correlation of the responses themselves, in a row with these predictors. */
  moments(row?: object): Moments {
    try {
      return momentsOf(this.#fitted, Table.from([row ?? {}], this.#fitted));
    } catch (error) {
      if (row || !(error instanceof TallyfitError && error.code === 'unknown-column')) throw error;
      const message = `\`moments\` needs a row of the model's predictors, exposures and trials, as in moments({ ${show(error.column)}: … }).`;
      throw new TallyfitError(error.code, message, error);
    }
  }

  /** The true log-likelihood at these estimates, whatever the method, by importance sampling. */
  estimateLogLik(options?: LogLikOptions): LogLikEstimate {
    return estimateLogLik(this.#fitted, options);
  }

  /** Each latent's posterior given a row's responses, for `data` or the training rows. Offsets are not included. */
  latentScores(data?: Data): LatentScores {
    const fitted = this.#fitted;
    const [table, align] = rowsToUse(fitted, data, 'Scoring');
    const [prior, determined] = [priorOf(fitted, table), latentMeans(fitted, table)];
    const seen = readSeen(table, layOut(fitted.options).responses);
    const { means, variances } = integrate(prior, seen, posteriorMethod(seen.map(({ response }) => response)), true);
    const score = (j: number): LatentScores[string] => ({
      mean: withNulls(align(addColumns(means[j], determined[j], 0))),
      sd: withNulls(align(variances[j].map(Math.sqrt))),
    });
    return Object.fromEntries(latentNames(fitted.options).map((name, j) => [name, score(j)]));
  }
}

/** Fits responses of any mix of families, which are independent given correlated normal latents. */
export function fitLatentGaussian<Name extends string>(
  data: Data,
  options: LatentGaussianOptions<Name>,
): LatentGaussianFit<Name> {
  return new LatentGaussianFit(fitModel(latentGaussian, data, options));
}

export const latentKind: ModelKind<LatentSettings, LatentState> = {
  model: latentGaussian,
  present: (fitted) => new LatentGaussianFit(fitted),
};
