import { optional, readOptions, seed } from '../core/options.js';
import type { FitWarning } from '../core/warnings.js';
import type { Data } from '../data/table.js';
import { informationCriteria } from '../inference/compare.js';
import { type EffectsType, effectsType } from '../inference/effects-type.js';
import { FITTED, trainingTable } from '../inference/fitted.js';
import {
  confidenceInterval,
  confidenceIntervals,
  type Interval,
  type IntervalOptions,
  type IntervalsOptions,
} from '../inference/intervals.js';
import type { Fitted, LogLikKind } from '../inference/model.js';
import { covarianceRows, findParameter } from '../inference/parameters.js';
import { quantileResiduals } from '../inference/residuals.js';
import type { Progress } from '../optimize/iteration-log.js';
import type { ByResponse } from './names.js';
import { type Parameter, parameterRow } from './parameter-rows.js';
import { type SavedFit, saveFit } from './saved.js';
import { summarize } from './summary.js';
import {
  type Columns,
  type IntervalColumns,
  predict,
  type PredictOptions,
  simulate,
  type SimulateOptions,
  STREAMS,
  toColumns,
} from './use.js';

/** What every fit offers. Its fields are the user's own copies: changing one does not change the model. */
export class Fit<Name extends string = string> {
  /** Which model this is, such as 'latent-gaussian'. */
  readonly model: string;
  /** The method that was used. */
  readonly method: string;
  /** The rows used, counted by frequency. */
  readonly n: number;
  /** Whether the search reached a maximum. If not, a warning says why. */
  readonly converged: boolean;
  /** How many iterations the search took. */
  readonly iterations: number;
  /** The state after each iteration. */
  readonly trace: Progress[];
  /** With all constants, so that it compares across models and with R. */
  readonly logLik: number;
  /** How the log-likelihood was computed. */
  readonly logLikKind: LogLikKind;
  /** The number of free parameters. */
  readonly df: number;
  /** Akaike's criterion, −2·logLik + 2·df. Lower is better. */
  readonly aic: number;
  /** The Bayesian criterion, −2·logLik + log(n)·df. Lower is better. */
  readonly bic: number;
  /** The estimates, with their standard errors. */
  readonly parameters: Parameter[];
  /** What to know before trusting the fit. */
  readonly warnings: FitWarning[];
  readonly #fitted: Fitted;
  #vcov: (number | null)[][] | undefined;

  /** @internal */
  constructor(fitted: Fitted) {
    this.#fitted = fitted;
    Object.defineProperty(this, FITTED, { value: fitted });
    this.model = fitted.model.name;
    this.method = fitted.method;
    this.n = fitted.n;
    this.converged = fitted.converged;
    this.iterations = fitted.trace.length;
    this.trace = fitted.trace.map((state) => ({ ...state }));
    this.logLik = fitted.logLik;
    this.logLikKind = fitted.logLikKind;
    this.df = fitted.df;
    ({ aic: this.aic, bic: this.bic } = informationCriteria(fitted));
    this.parameters = fitted.parameters.map((value, i) => parameterRow(fitted, { ...value, gradient: [[i, 1]] }));
    this.warnings = fitted.warnings.map((warning) => ({ ...warning }));
  }

  /** The covariance of the estimates, in the order of `parameters`. */
  get vcov(): (number | null)[][] {
    return (this.#vcov ??= covarianceRows(this.#fitted));
  }

  /** A parameter by name, or a derived one such as `cor(a, b)`. */
  parameter(name: string): Parameter {
    return parameterRow(this.#fitted, findParameter(this.#fitted, name));
  }

  /** A confidence interval for a parameter, or for a derived one. */
  confint(name: string, options?: IntervalOptions): Interval {
    return confidenceInterval(this.#fitted, name, options);
  }

  /** Intervals by name, each as `confint` gives it. A bootstrap takes them all from one set of refits. */
  confints(options?: IntervalsOptions): Record<string, Interval> {
    return confidenceIntervals(this.#fitted, options);
  }

  /** Predictions with confidence limits, for the rows of `data` or the training rows. */
  predict(
    data: Data | undefined,
    options: PredictOptions & {
      /** A level such as 0.95 adds confidence limits. */
      interval: number;
    },
  ): ByResponse<Name, IntervalColumns[string]>;
  /** Predictions for the rows of `data`, or for the training rows. */
  predict(
    data?: Data,
    options?: PredictOptions & {
      /** A level such as 0.95 adds confidence limits. */
      interval?: undefined;
    },
  ): ByResponse<Name, Columns[string]>;
  /** Predictions for the rows of `data`, or for the training rows. */
  predict(
    data?: Data,
    options?: PredictOptions,
  ): ByResponse<Name, Columns[string]> | ByResponse<Name, IntervalColumns[string]>;
  predict(data?: Data, options?: PredictOptions): Columns | IntervalColumns {
    return predict(this.#fitted, data, options);
  }

  /** New responses, one for each row whatever its weight. */
  simulate(
    options?: SimulateOptions & {
      /** 'conditional' draws the random effects from their posterior. The default, 'marginal', draws new ones. */
      type?: EffectsType;
    },
  ): ByResponse<Name, Columns[string]> {
    return simulate(this.#fitted, options);
  }

  /** Randomised quantile residuals, aligned with the input rows. They are standard normal if the model is right. */
  residuals(options?: {
    /** The same seed gives the same draws. */
    seed?: number;
    /** 'conditional' sets each row against its distribution given all the others. The default is 'marginal'. */
    type?: EffectsType;
  }): ByResponse<Name, Columns[string]> {
    const fitted = this.#fitted;
    const given = readOptions(options, { seed: optional(seed, fitted.options.seed), type: effectsType });
    const stream = { seed: given.seed, stream: STREAMS.residuals };
    return toColumns(quantileResiduals(fitted, trainingTable(fitted, 'Computing residuals'), stream, given.type));
  }

  /** A table to read. */
  summary(): string {
    return summarize(this.#fitted, this.parameters);
  }

  /** For `loadFit`. It holds a fingerprint of the training rows, not the rows. */
  toJSON(): SavedFit {
    return saveFit(this.#fitted);
  }
}
