import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { finite, integer, listOf, numberThat, optional, readOptions } from '../../core/options.js';
import { LIMITS } from '../../core/limits.js';
import { withNulls } from '../../data/column.js';
import { type Data, Table } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { FormulaResponse, WithFormula } from '../../fit/names.js';
import type { CommonOptions, DesignOptions } from '../../fit/options.js';
import { fitModel } from '../../fit/run.js';
import { trainingTable } from '../../inference/fitted.js';
import type { Fitted } from '../../inference/model.js';
import { findParameter } from '../../inference/parameters.js';
import { SCALES } from '../../numeric/scales.js';
import type { NonparametricState } from './binomial-mixture.js';
import {
  derivativeOf,
  type DirectionalDerivative,
  type Frequencies,
  frequenciesOf,
  membershipsOf,
  type Outlier,
  outliersOf,
} from './diagnostics.js';
import type { Component } from './law.js';
import { proportions, variantOf } from './model.js';
import type { ProportionsModel, Settings } from './settings.js';

export interface LitterOptions<Name extends string = string> extends CommonOptions, DesignOptions {
  /** The column of counts, such as dead implants, unless `formula` names it. */
  successes: Name;
  /** The column of litter sizes, unless `formula` has `cbind(successes, failures)`. */
  trials: string;
  /** A column that is added to the linear predictor. Like `predictors`, it is for the first three models only. */
  offset?: string;
}

/** The options of `fitProportions`. With a formula they are `WithFormula<ProportionsOptions>`. */
export interface ProportionsOptions<Name extends string = string> extends LitterOptions<Name> {
  /** How the chance of a success varies between litters. */
  model: ProportionsModel;
  /** For 'binomial-mixture'. The default is 2. */
  components?: number;
}

/** The greatest log-likelihood with a parameter held at each value. Null where the search for it failed. */
export interface ProfileCurve {
  /** The parameter's values. */
  value: number[];
  /** One for each value. */
  logLik: (number | null)[];
}

/** A fit of `fitProportions`. */
export class ProportionsFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'proportions';
  /** The option `model`, such as 'beta-binomial'. */
  readonly variant: ProportionsModel;
  /** A mixture's components: binomials in order of mean, or the beta-binomial and then the binomial. Otherwise null. */
  readonly components: Component[] | null;
  /** For the nonparametric mixture: no mixture of binomials has a log-likelihood more than this above the fit's. */
  readonly optimalityGap: number | null;
  readonly #fitted: Fitted<Settings>;

  /** @internal */
  constructor(fitted: Fitted<Settings>) {
    super(fitted);
    this.#fitted = fitted;
    this.variant = fitted.options.model;
    this.components = this.variant.endsWith('mixture')
      ? variantOf(fitted).law!(fitted, Table.blank(0)).components
      : null;
    this.optimalityGap =
      this.variant === 'nonparametric-mixture' ? (fitted.state as NonparametricState).largestDerivative : null;
  }

  /** Observed against expected numbers of litters with 0, 1, 2, … successes; with `trials`, for that size of litter. */
  frequencies(options?: {
    /** The size of litter to count. The default is all sizes. */
    trials?: number;
  }): Frequencies {
    return frequenciesOf(this.#fitted, readOptions(options, { trials: optional(integer(1, LIMITS.count)) }).trials);
  }

  /** The rows that the model cannot explain, least likely first: those whose adjusted p-value is at most `alpha` (0.05). */
  outliers(options?: {
    /** The largest adjusted p-value to list. The default is 0.05. */
    alpha?: number;
  }): Outlier[] {
    const share = numberThat((value) => value > 0 && value <= 1, 'above 0 and at most 1, such as 0.05');
    return outliersOf(this.#fitted, readOptions(options, { alpha: optional(share, 0.05) }).alpha);
  }

  /** For a mixture: each row's chance of belonging to each of `components`. Null for a row that the fit left out. */
  memberships(): (number[] | null)[] {
    this.#need('Memberships are', ['binomial-mixture', 'nonparametric-mixture', 'beta-binomial-mixture']);
    return membershipsOf(this.#fitted, this.components!.length);
  }

  /** For a mixture of binomials. It is the best of all such mixtures if and only if this curve is nowhere above 0. */
  directionalDerivative(): DirectionalDerivative {
    this.#need('The directional derivative is', ['binomial-mixture', 'nonparametric-mixture']);
    return derivativeOf(this.#fitted);
  }

  /** The profile log-likelihood of a parameter at the given values, to plot. */
  profile(name: string, values: readonly number[]): ProfileCurve {
    const fitted = this.#fitted;
    const { name: own, estimate, scale = 'identity' } = findParameter(fitted, name);
    if (estimate === null) throw invalidOption('name', name, 'a parameter that has an estimate');
    const { lower, upper } = SCALES[scale];
    const inRange = numberThat((value) => value > lower && value < upper, `between ${lower} and ${upper}`);
    const targets = listOf(scale === 'identity' ? finite : inRange)(values, 'values');
    const profile = proportions.profile(fitted, trainingTable(fitted, 'A profile'), own);
    const shift = fitted.logLik - profile(estimate).logLik;
    const points = targets.map((target) => profile(target));
    return { value: points.map(({ value }) => value), logLik: withNulls(points.map(({ logLik }) => logLik + shift)) };
  }

  #need(subject: string, models: readonly ProportionsModel[]): void {
    if (models.includes(this.variant)) return;
    const message = `${subject} for the models ${models.map(show).join(', ')}. This fit's model is ${show(this.variant)}.`;
    throw new TallyfitError('invalid-option', message);
  }
}

/** Fits one of eight models to counts of successes in litters, or other clusters, of known size. */
export function fitProportions<Name extends string = never, Formula extends string = never>(
  data: Data,
  options: ProportionsOptions<Name> | WithFormula<ProportionsOptions, Formula>,
): ProportionsFit<Name | FormulaResponse<Formula>> {
  return new ProportionsFit(fitModel(proportions, data, options));
}

export const proportionsKind: ModelKind<Settings> = {
  model: proportions,
  present: (fitted) => new ProportionsFit(fitted),
};
