import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { FormulaResponse, WithFormula } from '../../fit/names.js';
import type { CommonOptions, DesignOptions, OffsetOptions } from '../../fit/options.js';
import type { ResponseOptions } from '../../fit/response-options.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { dispersionOf } from './dispersion.js';
import { glm, type GlmSettings, type GlmState } from './model.js';

/** The options of `fitGlm`. With a formula they are `WithFormula<GlmOptions>`. */
export interface GlmOptions<Name extends string = string>
  extends CommonOptions, DesignOptions, OffsetOptions, ResponseOptions {
  /** The response's column. A `formula` can name it instead. */
  response: Name;
  /** A column that divides a gaussian or lognormal row's variance, and multiplies any other's log-likelihood. 0 drops the row. */
  priorWeights?: string;
  /** Sandwich standard errors, which hold whatever the variance is, and with `cluster` whatever the correlation in one. */
  errors?:
    | 'robust'
    | {
        /** The column whose values name the independent groups of rows. */
        cluster: string;
      };
  /** Predictors of the family's variance, scale, shape, dispersion, precision or rho, on its log or logit: `'~ arm'`. */
  spread?: string;
}

/** A fit of `fitGlm`. */
export class GlmFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'glm';
  /** As in R's `glm` and `glm.nb`. With `zeros` or `spread`, and for 'negative-binomial-1' and the Student, beta and ordinal families, −2·logLik. */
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
export function fitGlm<Name extends string = never, Formula extends string = never>(
  data: Data,
  options: GlmOptions<Name> | WithFormula<GlmOptions, Formula>,
): GlmFit<Name | FormulaResponse<Formula>> {
  return new GlmFit(fitModel(glm, data, options));
}

export const glmKind: ModelKind<GlmSettings, GlmState> = { model: glm, present: (fitted) => new GlmFit(fitted) };
