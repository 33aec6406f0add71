// The whole public surface of `tallyfit`. Every later release must keep each name working.
export { type ErrorCode, TallyfitError } from './core/errors.js';
export type { FitWarning, WarningCode } from './core/warnings.js';
export type { Data } from './data/table.js';
export type { Predictor } from './data/terms.js';
export type { Link, ZeroModel } from './families/family.js';
export type { FamilyName } from './families/registry.js';
export type { Fit } from './fit/fit.js';
export {
  type MarginalMean,
  type MarginalMeans,
  marginalMeans,
  type MarginalMeansOptions,
  type MeanContrast,
  type Value as PredictorValue,
} from './fit/marginal-means.js';
export type { ByResponse, FormulaResponse, WithFormula } from './fit/names.js';
export type { OffsetOptions } from './fit/options.js';
export type { Parameter } from './fit/parameter-rows.js';
export type { Printable } from './fit/printable.js';
export type { ZeroOptions } from './fit/response-options.js';
export type { SavedFit, Json } from './fit/saved.js';
export { type PredictedTotal, predictTotal, type PredictTotalOptions } from './fit/total.js';
export { type TermTest, type TermTests, testTerms, type TestTermsOptions } from './fit/test-terms.js';
export type { Columns, IntervalColumns, PredictOptions, SimulateOptions } from './fit/use.js';

export type { BootstrapInterval, BootstrapOptions } from './inference/bootstrap.js';
export { type BootstrapTest, bootstrapTest } from './inference/bootstrap-test.js';
export { compareFits, type RankedFit } from './inference/compare.js';
export { type GoodnessOfFit, goodnessOfFit, type GoodnessOfFitOptions } from './inference/goodness-of-fit.js';
export type { Interval, IntervalOptions, IntervalsOptions } from './inference/intervals.js';
export { type LikelihoodRatioTest, likelihoodRatioTest } from './inference/likelihood-ratio.js';
export type { EffectsType } from './inference/effects-type.js';
export { logLikOf } from './inference/log-lik.js';
export type { LogLikKind, PredictionType } from './inference/model.js';
export type { MonteCarloTest } from './inference/monte-carlo-test.js';
export type { ReplicateFailure, ReplicateOptions, ReplicateProgress } from './inference/replicates.js';
export type { Feature as ResidualFeature } from './inference/residual-features.js';
export type { Refitted } from './inference/restricted.js';
export type { Limits } from './inference/wald.js';

export {
  type ConditionalPoissonFit,
  type ConditionalPoissonOptions,
  fitConditionalPoisson,
} from './models/chain/fit.js';
export type {
  ChainProgress,
  ChainRSquared,
  ChainSelection,
  BestSelection,
  GreedySelection,
  GreedyStep,
  RankedOrder,
  Stage as ChainStage,
} from './models/chain/results.js';

export {
  compoundPoisson,
  type CompoundPoissonDistribution,
  type CompoundPoissonParameters,
  type Pointwise,
} from './models/compound/distribution.js';
export { type CompoundPoissonFit, type CompoundPoissonOptions, fitCompoundPoisson } from './models/compound/fit.js';
export type { HistogramCheck, HistogramOptions, SimulatedCount } from './models/compound/histogram.js';
export type {
  ProbabilityPlotOptions,
  ProbabilityPlots,
  ProbabilityPoint,
} from './models/compound/probability-plots.js';
export type { Label as StratumLabel, Marks } from './models/compound/settings.js';
export type {
  CompoundStratum,
  StratumPrediction,
  StratumPredictionOptions,
  Estimated,
} from './models/compound/strata.js';
export type { WaldCalibration, WaldCalibrationOptions, WaldTest } from './models/compound/wald-region.js';

export { type ComparedRank, compareRanks, type CompareRanksOptions } from './models/factors/compare-ranks.js';
export { fitLatentFactors, type LatentFactorsFit } from './models/factors/fit.js';
export type { Ordination, OrdinationOptions } from './models/factors/ordination.js';
export type { VariancePartition, VarianceShares } from './models/factors/partition.js';
export type { SampledLogLik } from './models/factors/importance.js';
export type { FactorResponseOptions, LatentFactorsOptions } from './models/factors/options.js';
export type { TraitOptions } from './models/factors/traits.js';

export { fitGlm, type GlmFit, type GlmOptions } from './models/glm/fit.js';

export { fitLatentGaussian, type LatentGaussianFit, type LatentScores } from './models/latent/fit.js';
export type { LogLikEstimate, LogLikOptions } from './models/latent/mcem/log-lik.js';
export type { Moments } from './models/latent/moments.js';
export type { LatentGaussianOptions, LatentResponseOptions, LatentMethod } from './models/latent/options.js';

export type { Mesh, MeshOption } from './effects/mesh/options.js';
export { fitMixed, type GroupEffects, type MixedFit } from './models/mixed/fit.js';
export type { Smooth } from './models/mixed/curves.js';
export type { MixedMethod, MixedOptions } from './models/mixed/options.js';

export { compareProportions, type CompareProportionsOptions } from './models/proportions/compare.js';
export type { DirectionalDerivative, Frequencies, Outlier } from './models/proportions/diagnostics.js';
export {
  fitProportions,
  type ProfileCurve,
  type ProportionsFit,
  type ProportionsOptions,
} from './models/proportions/fit.js';
export type { Component as MixtureComponent } from './models/proportions/law.js';
export type { ProportionsModel } from './models/proportions/settings.js';

export { loadFit, type AnyFit } from './models/registry.js';
export type { CovarianceConstraints } from './numeric/nearest-covariance.js';
export type { Progress } from './optimize/iteration-log.js';

export {
  combineJobs,
  createJobs,
  type Job,
  type JobResult,
  runJob,
  type Task,
  type TaskResult,
  type TaskResults,
} from './study/jobs.js';
export { buildModel, type BuildOptions, type KnownModel } from './study/known-model.js';
export { simulationStudy, type Study, type StudyOptions } from './study/simulation-study.js';
export type { StudiedParameter } from './study/summarise.js';
