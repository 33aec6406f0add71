import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { CommonOptions, DesignOptions, OffsetOptions } from '../../fit/options.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { chain } from './model.js';
import type { ChainProgress, ChainRSquared, ChainSelection, ChainState } from './results.js';
import { type ChainSettings, responseSpec } from './settings.js';

/** The options of `fitConditionalPoisson`. */
export interface ConditionalPoissonOptions<Name extends string = string>
  extends Omit<CommonOptions, 'onProgress'>, DesignOptions, OffsetOptions {
  /** Columns of counts. One that is given as an object may name its own exposure or offset. */
  responses: readonly (
    | Name
    | ({
        /** The response's column. */
        column: Name;
      } & OffsetOptions)
  )[];
  /** As listed (the default), by a quick search, or the one of least deviance. */
  order?: 'given' | 'greedy' | 'best';
  /** What is known of the order: in each list, every response comes somewhere before the next. */
  before?: readonly (readonly string[])[];
  /** Gets the search's progress, and then each iteration's state. Returning `false` stops the fit, as not converged. */
  onProgress?: (progress: ChainProgress) => unknown;
}

/** A fit of `fitConditionalPoisson`. */
export class ConditionalPoissonFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'conditional-poisson';
  /** The responses; each is regressed on those before it. */
  readonly order: string[];
  /** Summed over the chain's regressions. */
  readonly deviance: number;
  /** Over all cells, against the means given the earlier responses. */
  readonly rmse: number;
  /** The shares of deviance that the model explains. */
  readonly rSquared: ChainRSquared;
  /** The search's record. Null if the order was given, or the search was stopped. */
  readonly selection: ChainSelection | null;

  /** @internal */
  constructor(fitted: Fitted<ChainSettings, ChainState>) {
    super(fitted);
    const { order, deviance, rmse, rSquared, selection } = fitted.state;
    this.order = [...order];
    this.deviance = deviance;
    this.rmse = rmse;
    this.rSquared = { ...rSquared };
    this.selection = JSON.parse(JSON.stringify(selection)) as ChainSelection | null;
  }
}

/** Fits a chain of Poisson regressions, in which each count depends on the predictors and on the counts before it. */
export function fitConditionalPoisson<Name extends string>(
  data: Data,
  options: ConditionalPoissonOptions<Name>,
): ConditionalPoissonFit<Name> {
  const fitted = fitModel(chain, data, options);
  // Refits keep the order that was found, since in another a parameter of the same name means something else.
  const responses = fitted.state.order.map((name) => responseSpec(fitted.options, name));
  const settled = responses.map(({ column, exposure, offset }) => ({ column, exposure, offset }));
  return new ConditionalPoissonFit({ ...fitted, options: { ...fitted.options, responses: settled, order: 'given' } });
}

export const chainKind: ModelKind<ChainSettings, ChainState> = {
  model: chain,
  present: (fitted) => new ConditionalPoissonFit(fitted),
};
