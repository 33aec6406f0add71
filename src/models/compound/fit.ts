import type { Data } from '../../data/table.js';
import { Fit } from '../../fit/fit.js';
import type { ModelKind } from '../../fit/kind.js';
import type { CommonOptions } from '../../fit/options.js';
import { fitModel } from '../../fit/run.js';
import { trainingTable } from '../../inference/fitted.js';
import type { Fitted } from '../../inference/model.js';
import { runProcedure } from '../../inference/replicates.js';
import { type HistogramCheck, type HistogramOptions, histogramProcedure } from './histogram.js';
import { compoundModel } from './model.js';
import { type ProbabilityPlotOptions, type ProbabilityPlots, probabilityPlots } from './probability-plots.js';
import type { CompoundSettings, CompoundState, Marks } from './settings.js';
import {
  type CompoundStratum,
  listStrata,
  predictStrata,
  type StratumPrediction,
  type StratumPredictionOptions,
} from './strata.js';
import {
  type WaldCalibration,
  type WaldCalibrationOptions,
  waldCalibrationProcedure,
  type WaldTest,
  waldTest,
} from './wald-region.js';

/** The options of `fitCompoundPoisson`. */
export interface CompoundPoissonOptions<Name extends string = string> extends CommonOptions {
  /** The column of catches. */
  response: Name;
  /** The column whose values name the strata. */
  stratum: string;
  /** A column such as the distance towed. Without it every sample has an effort of 1. */
  effort?: string;
  /** What one clump holds: an 'exponential' or 'gamma' amount, or a 'geometric' count. */
  marks: Marks;
  /** The default is 'exact'. */
  method?: 'exact' | 'mcem';
}

/** A fit of `fitCompoundPoisson`. */
export class CompoundPoissonFit<Name extends string = string> extends Fit<Name> {
  /** Which model this is. */
  declare readonly model: 'compound-poisson';
  /** Sorted by stratum. */
  readonly strata: CompoundStratum[];
  readonly #fitted: Fitted<CompoundSettings, CompoundState>;

  /** @internal */
  constructor(fitted: Fitted<CompoundSettings, CompoundState>) {
    super(fitted);
    this.#fitted = fitted;
    this.strata = listStrata(fitted);
  }

  /** Each stratum's effects, chance of a zero and expected catch for an effort, with intervals. */
  predictStrata(options?: StratumPredictionOptions): StratumPrediction[] {
    return predictStrata(this.#fitted, options);
  }

  /** The histogram of the catches and the count of zeros, beside those of surveys simulated from the fit. */
  histogram(options?: HistogramOptions): HistogramCheck {
    return runProcedure(histogramProcedure, [this.#fitted], options);
  }

  /** Each stratum's own estimates of its effects, beside the fitted distributions. */
  probabilityPlots(options?: ProbabilityPlotOptions): ProbabilityPlots {
    return probabilityPlots(this.#fitted, trainingTable(this.#fitted, 'A probability plot'), options);
  }

  /** Tests values for all the parameters. They lie in the 90% Wald region if `pValue` is at least 0.1. */
  waldTest(values: Record<string, number>): WaldTest {
    return waldTest(this.#fitted, values);
  }

  /** By simulation, the nominal level at which the Wald region really covers as wanted for this design. */
  calibrateWald(options?: WaldCalibrationOptions): WaldCalibration {
    return runProcedure(waldCalibrationProcedure, [this.#fitted], options);
  }
}

/** Fits catches with many zeros as Poisson numbers of clumps, whose intensity and size vary between strata. */
export function fitCompoundPoisson<Name extends string>(
  data: Data,
  options: CompoundPoissonOptions<Name>,
): CompoundPoissonFit<Name> {
  return new CompoundPoissonFit(fitModel(compoundModel, data, options));
}

export const compoundKind: ModelKind<CompoundSettings, CompoundState> = {
  model: compoundModel,
  present: (fitted) => new CompoundPoissonFit(fitted),
};
