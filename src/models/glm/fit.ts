import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { CommonOptions, DesignOptions, OffsetOptions } from '../../fit/options.js';
import type { ResponseOptions } from '../../fit/response-options.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { dispersionOf } from './dispersion.js';
import { glm, type GlmSettings, type GlmState } from './model.js';

export interface GlmOptions extends CommonOptions, DesignOptions, OffsetOptions, ResponseOptions {}

export class GlmFit extends Fit {
  /** As in R's `glm` and `glm.nb`. With `zeros`, and for the beta families and ordinal responses, −2·logLik. */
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

/** Fits a generalised linear model, with any parameters of its family and of its zeros, by maximum likelihood. */
export function fitGlm(data: Data, options: GlmOptions): GlmFit {
  return new GlmFit(fitModel(glm, data, options));
}

export const glmKind: ModelKind<GlmSettings, GlmState> = { model: glm, present: (fitted) => new GlmFit(fitted) };
