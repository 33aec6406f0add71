import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { CommonOptions, DesignOptions, OffsetOptions } from '../../fit/options.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { dispersionOf } from './dispersion.js';
import { glm, type GlmSettings, type GlmState } from './model.js';

export interface GlmOptions extends CommonOptions, DesignOptions, OffsetOptions {
  response: string;
  family: 'poisson' | 'binomial' | 'bernoulli' | 'gaussian';
  /** For 'binomial': the column of trials. */
  trials?: string;
}

export class GlmFit extends Fit {
  readonly deviance: number;
  /** The rows less the coefficients. */
  readonly residualDf: number;
  /** Pearson's statistic over `residualDf`: near 1 if a count varies as its family says. */
  readonly dispersion: number | null;

  /** @internal */
  constructor(fitted: Fitted<GlmSettings, GlmState>) {
    super(fitted);
    this.deviance = fitted.state.deviance;
    ({ residualDf: this.residualDf, dispersion: this.dispersion } = dispersionOf(fitted));
  }
}

/** Fits a generalised linear model with the family's canonical link, by Fisher scoring. */
export function fitGlm(data: Data, options: GlmOptions): GlmFit {
  return new GlmFit(fitModel(glm, data, options));
}

export const glmKind: ModelKind<GlmSettings, GlmState> = { model: glm, present: (fitted) => new GlmFit(fitted) };
