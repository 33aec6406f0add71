export { type CompoundPoissonFit, type CompoundPoissonOptions, fitCompoundPoisson } from './fit.js';
export type { CompoundStratum, StratumPrediction, StratumPredictionOptions } from './strata.js';
