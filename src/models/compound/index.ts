export { compoundPoisson, type CompoundPoissonDistribution, type CompoundPoissonParameters } from './distribution.js';
export { type CompoundPoissonFit, type CompoundPoissonOptions, fitCompoundPoisson } from './fit.js';
export type { HistogramCheck, HistogramOptions } from './histogram.js';
export type { ProbabilityPlotOptions, ProbabilityPlots, ProbabilityPoint } from './probability-plots.js';
export type { CompoundStratum, StratumPrediction, StratumPredictionOptions } from './strata.js';
export type { WaldCalibration, WaldCalibrationOptions, WaldTest } from './wald-region.js';
