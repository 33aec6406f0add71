import type { Data } from '../../data/table.js';
import type { Mesh } from '../../effects/mesh/options.js';
import { meshOf } from '../../effects/terms/matern.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { FormulaResponse } from '../../fit/names.js';
import { fitModel } from '../../fit/run.js';
import type { Fitted } from '../../inference/model.js';
import { type Smooth, smoothsOf } from './curves.js';
import { mixed } from './model.js';
import type { MixedOptions, MixedSettings } from './options.js';
import { type MixedState, termsOf } from './parameters.js';
import { leaveOneOutLogLik } from './training-rows.js';

/** One grouping's effects, as lme4's `ranef` gives them. */
export interface GroupEffects {
  /** A level of several columns has their labels joined by colons. */
  levels: string[];
  /** By effect, such as `(Intercept)`: each level's posterior mean and standard deviation, at the fit's estimates. */
  effects: Record<
    string,
    {
      /** The posterior mean, for each of `levels`. */
      mean: number[];
      /** The posterior standard deviation, for each of `levels`. */
      sd: number[];
    }
  >;
}

/** A fit of `fitMixed`. */
export class MixedFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'mixed';
  /** Whether `logLik` is the restricted likelihood. */
  readonly reml: boolean;
  readonly #fitted: Fitted<MixedSettings, MixedState>;

  /** @internal */
  constructor(fitted: Fitted<MixedSettings, MixedState>) {
    super(fitted);
    this.reml = fitted.options.reml;
    this.#fitted = fitted;
  }

  /** The sum of each row's log density given all the other rows, at the estimates. Higher is better. */
  get leaveOneOutLogLik(): number {
    return leaveOneOutLogLik(this.#fitted);
  }

  /** One for each `s()` term. */
  get smooths(): Smooth[] {
    return smoothsOf(this.#fitted).map((smooth) => ({ ...smooth }));
  }

  /** The mesh of the first `matern` field, as the option `mesh` takes it. Null without a field. */
  get mesh(): Mesh | null {
    return meshOf(termsOf(this.#fitted));
  }

  /** By grouping, such as `site` or `site:plot`. */
  groupEffects(): Record<string, GroupEffects> {
    const entries = termsOf(this.#fitted).flatMap((term, t): [string, GroupEffects][] => {
      const [levels, { means, covariances }] = [term.levelNames(), this.#fitted.state.terms[t]];
      const spreads = (a: number): number[] =>
        covariances[(a * (a + 3)) / 2].map((variance) => Math.sqrt(Math.max(variance, 0)));
      const effects = (): GroupEffects['effects'] =>
        Object.fromEntries(term.channels.map((name, a) => [name, { mean: [...means[a]], sd: spreads(a) }]));
      return levels ? [[term.name, { levels, effects: effects() }]] : [];
    });
    return Object.fromEntries(entries);
  }
}

/** Fits a regression whose rows come in groups, each with random effects of its own: a generalised linear mixed model. */
export function fitMixed<Formula extends string>(
  data: Data,
  options: MixedOptions<Formula>,
): MixedFit<FormulaResponse<Formula>> {
  return new MixedFit(fitModel(mixed, data, options));
}

export const mixedKind: ModelKind<MixedSettings, MixedState> = {
  model: mixed,
  present: (fitted) => new MixedFit(fitted),
};
