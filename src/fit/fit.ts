import { optional, readOptions, seed } from '../core/options.js';
import type { FitWarning } from '../core/warnings.js';
import type { Data } from '../data/table.js';
import { informationCriteria } from '../inference/compare.js';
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
export class Fit {
  /** Which model this is, such as 'latent-gaussian'. */
  readonly model: string;
  /** The method that was used. */
  readonly method: string;
  /** The rows used, counted by frequency. */
  readonly n: number;
  readonly converged: boolean;
  readonly iterations: number;
  readonly trace: Progress[];
  /** With all constants, so that it compares across models and with R. */
  readonly logLik: number;
  readonly logLikKind: LogLikKind;
  /** The number of free parameters. */
  readonly df: number;
  readonly aic: number;
  readonly bic: number;
  readonly parameters: Parameter[];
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

  confint(name: string, options?: IntervalOptions): Interval {
    return confidenceInterval(this.#fitted, name, options);
  }

  /** Intervals by name, each as `confint` gives it. A bootstrap takes them all from one set of refits. */
  confints(options?: IntervalsOptions): Record<string, Interval> {
    return confidenceIntervals(this.#fitted, options);
  }

  /** Predictions for the rows of `data`, or for the training rows. */
  predict(data: Data | undefined, options: PredictOptions & { interval: number }): IntervalColumns;
  predict(data?: Data, options?: PredictOptions & { interval?: undefined }): Columns;
  predict(data?: Data, options?: PredictOptions): Columns | IntervalColumns;
  predict(data?: Data, options?: PredictOptions): Columns | IntervalColumns {
    return predict(this.#fitted, data, options);
  }

  /** New responses, one for each row whatever its weight. */
  simulate(options?: SimulateOptions): Columns {
    return simulate(this.#fitted, options);
  }

  /** Randomised quantile residuals, aligned with the input rows. They are standard normal if the model is right. */
  residuals(options?: { seed?: number }): Columns {
    const fitted = this.#fitted;
    const stream = {
      ...readOptions(options, { seed: optional(seed, fitted.options.seed) }),
      stream: STREAMS.residuals,
    };
    return toColumns(quantileResiduals(fitted, trainingTable(fitted, 'Computing residuals'), stream));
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
