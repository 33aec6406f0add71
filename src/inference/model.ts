// What every model offers. Intervals, tests, replicates and saving know a model only through this.
import type { FitWarning } from '../core/warnings.js';
import type { Relation } from '../data/design.js';
import type { Fingerprint } from '../data/fingerprint.js';
import type { ResponseSpec } from '../data/response.js';
import type { Observed } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec, Predictors } from '../data/terms.js';
import type { Category } from '../families/own.js';
import type { StructureReaders } from '../formula/structures.js';
import type { Dense } from '../numeric/dense.js';
import type { Stream } from '../numeric/random.js';
import type { Scale } from '../numeric/scales.js';
import type { IterationControl, Progress } from '../optimize/iteration-log.js';

/** How a log-likelihood was computed. A 'working' one is that of a Gaussian stand-in for the data. */
export type LogLikKind = 'exact' | 'approximate' | 'monte-carlo' | 'working';

/** What `predict` gives. Each model takes some of these. */
export type PredictionType =
  'mean' | 'calibrated' | 'median' | 'conditional' | 'posterior' | 'link' | 'fitted' | 'probabilities' | 'zero';

export interface ParameterValue {
  name: string;
  /** Null if it does not exist, as for a collinear term. Never NaN. */
  estimate: number | null;
  /** The default is 'identity'. */
  scale?: Scale;
  /** Another name by which it is found. */
  alias?: string;
  monteCarloError?: number | null;
  /** If set, its test and interval use Student's t with these degrees of freedom. */
  df?: number;
  /** What a penalty has added to it, and its Wald limits take off. */
  bias?: number;
  /** Set if other values fit as well. It then has no standard error, and `vcov` holds a generalised inverse. */
  isUndetermined?: boolean;
  /** Set if Wald's test of it would mislead. */
  isUntested?: boolean;
  /** For a collinear term: how it follows from its design's earlier ones in every training row. */
  relation?: Relation;
  /** For a separated term: the sign in which it runs off, or 0 if the data leave that open too. */
  unbounded?: 1 | -1 | 0;
  /** For a separated term: its part in each direction of its design along which the likelihood never stops rising. */
  directions?: number[];
}

/** A function of the parameters. */
export interface DerivedParameter extends ParameterValue {
  /** Its slope in each parameter that it depends on, by index. Empty for a known constant. */
  gradient: [index: number, slope: number][];
}

/** The checked options of a fit. They are plain JSON, since a saved fit holds them. */
export interface ModelOptions extends Omit<IterationControl, 'onProgress'> {
  weights?: string;
  priorWeights?: string;
  /** If set, the covariance is a sandwich, and `residualDf` counts its independent units. */
  errors?: 'robust' | { cluster: string };
  seed: number;
}

/** A model with values for its parameters: enough to predict and simulate. All plain JSON, but for ±Infinity. */
export interface Specified<Options, State> {
  options: Options;
  parameters: ParameterValue[];
  /** Whatever else the model needs, such as its design. */
  state: State;
}

/** What fitting finds. */
export interface Outcome {
  method: string;
  n: number;
  converged: boolean;
  trace: Progress[];
  logLik: number;
  logLikKind: LogLikKind;
  df: number;
  warnings: FitWarning[];
  /** If set, tests and intervals use Student's t with these degrees of freedom in place of the normal. */
  residualDf?: number;
}

export interface Estimate<State> extends Outcome {
  parameters: ParameterValue[];
  state: State;
  /**
   * The parameters' covariance, with NaN for what does not exist. A function if it is costly enough to wait. For
   * unbounded terms it is a generalised inverse, which holds only for the combinations that the data determine.
   */
  vcov: Dense | (() => Dense);
}

/** A number's mean in the training rows, or a category's levels there. */
export interface TypicalValue {
  column: string;
  values: number[] | string[];
}

/** A factor whose levels belong to those of others. */
export interface Nest {
  column: string;
  /** All the factors above it. */
  within: string[];
  /** Those in the training rows: a level of `column`, then one of each of `within`. */
  combinations: string[][];
}

/** A fit, as the library sees it. */
export interface Fitted<Options extends ModelOptions = ModelOptions, State = unknown>
  extends Specified<Options, State>, Outcome {
  model: Model<Options, State>;
  /** The training columns. Null for a fit that was loaded without them. */
  table: Table | null;
  /** What a saved fit keeps of them, for marginal means. */
  typical?: TypicalValue[];
  nests?: Nest[];
  /** Set in a fit that dates from format 1 or 2, for which a blank among words is one more word. */
  blankIsLabel?: boolean;
  /** Whether `vcov` has costly work still to do. */
  deferred: boolean;
  vcov(): Dense;
  fingerprint(): Fingerprint;
}

/** One value for each row of a table; NaN where there is none. */
export interface Predicted {
  estimate: Float64Array;
  lower?: Float64Array;
  upper?: Float64Array;
}

export interface PredictionRequest {
  type: PredictionType;
  /** Present when limits are wanted. Reading `vcov` builds it. */
  interval?: { level: number; vcov: Dense; df?: number };
}

/** Weighted rows, whose means are to be summed within groups. */
export interface Grid {
  table: Table;
  weights: Float64Array;
  /** Each row's group, from 0 to `count` − 1. */
  groups: Int32Array;
  count: number;
  level: number;
  /** Which of each row's means: one of the model's `totalTypes`. */
  type: PredictionType;
}

/** One group's weighted sum of means. NaN for what does not exist. */
export interface Total {
  estimate: number;
  variance: number;
  /** If set, its limits use Student's t with these degrees of freedom. */
  df?: number;
  /** Whether it could be negative, and so has no log. */
  isSigned?: boolean;
  /** From a model that has the total's whole distribution. */
  simulated?: { median: number; lower: number; upper: number };
  /** Name a row of the table as "row 3 of the grid", which is then renumbered as the user counts. */
  notes?: string[];
}

/**
 * The logits of P(Y < y) and P(Y ≤ y) for each row of a table; NaN where y is missing. A logit is the log of the lower
 * tail less the log of the upper, so it keeps the digits of whichever is small, however small.
 */
export interface Cdf {
  logitBelow: Float64Array;
  logitUpTo: Float64Array;
}

/**
 * The greatest log-likelihood with one parameter held at or near `target`, and the value at which it was held.
 * −Infinity where the value is impossible, and NaN if the search failed. Only differences from its result at the
 * estimate matter.
 */
export type Profile = (target: number) => { value: number; logLik: number };

/** What decides whether one fit is a special case of another. */
export interface Structure {
  /** The responses' distributions before any extra variation: see `familyKey`. Nested fits agree in this. */
  families: string;
  /** The kind of extra variation, or null for none. A fit with none may be nested in one with some. */
  variation: string | null;
  /** What is estimated, such as `y ~ x` or `cov(a, b)`. A null fit has nothing that the full one lacks. */
  free: string[];
  /** Variances and the like that are present. One that only the full fit has is tested on the edge of its range. */
  spreads: string[];
  /** Spreads at whose edge other parameters lose their meaning, so that no chi-square tests them against 0. */
  entangled?: string[];
  /** Restrictions, such as `var(a) = 1`. A null fit keeps each one of the full fit's. */
  restrictions: string[];
  /** Why no chi-square applies to tests with this fit, if none does. */
  irregular?: string;
}

/** Parameters of one kind, of which a summary lists as many as it has room for. */
export interface Ranking {
  heading: string;
  /** How many there are. */
  total: number;
  /** Strongest first. It may hold only the first few. */
  leaders: DerivedParameter[];
}

/** What stands in for the table of a fit with too many parameters to list. */
export interface Highlights {
  /** Lines to put first. */
  overview?: string[];
  rankings: Ranking[];
  /** Members of the fit, beside `parameters`, that hold what is left out. */
  rest: string[];
}

/** A model's part of its summary. */
export interface Description {
  title: string;
  /** Lines that follow the table. */
  notes?: string[];
  /** Derived parameters to list in the table. */
  derived?: string[];
  highlights?: Highlights;
}

/** Further terms of a regression, whose coefficients are penalised and are no parameters. */
export interface MeanCurve {
  name: string;
  part?: 'zeros';
  design: DesignSpec;
  estimates: number[];
  /** Of each coefficient, before any row is seen. */
  variance: number;
  /** The places in its part's design of the terms that complete it. */
  lines: number[];
}

export interface MeanCurves {
  list: MeanCurve[];
  /** Of the fit's parameters, followed by the curves' coefficients. With `isHeld`, all but coefficients count as known. */
  covariance(isHeld: boolean): Dense;
}

/** How one response's mean follows from predictors, with any random effects at 0. */
export interface MeanRegression {
  spec: ResponseSpec;
  design: DesignSpec;
  zeroDesign?: DesignSpec;
  categories?: Category[];
  /** Where its parameters begin: the coefficients, then the family's own, then the zero part's. */
  first: number;
  /** Set if the family's own parameters do not follow the coefficients. */
  lacksOwn?: boolean;
  /** Set if F tests are exact. */
  isLeastSquares?: boolean;
  curves?: MeanCurves;
  /** For a normal mixed model: the degrees of freedom of combinations of its coefficients, followed by its curves'. */
  degreesOf?(combinations: readonly ArrayLike<number>[]): Float64Array;
  /** A sentence for the reader of its means, such as what is held at 0. */
  note?: string;
}

/** Where a list of predictors belongs. */
export interface PredictorPlace {
  part?: 'zeros';
  /** Those that have it, if responses can have lists of their own. */
  responses?: string[];
}

export type PredictorChange = (predictors: Predictors, place: PredictorPlace) => Predictors;

/** Tests that some combinations of each design's coefficients are 0, in one response or in all at once. */
export type TermTester = (
  hypothesisOf: (design: DesignSpec) => Dense,
  response?: string,
) => { statistic: number | null; df: number; pValue: number | null; responses: number };

/** The distribution of rows' responses, as `Model` has it for new random effects. */
export interface RowDistribution<Options extends ModelOptions = ModelOptions, State = unknown> {
  /** The table holds the training rows that were used. */
  cdf(fitted: Fitted<Options, State>, table: Table): Map<string, Cdf>;
  simulate(fitted: Fitted<Options, State>, table: Table, stream: Stream): Map<string, Float64Array>;
  logLik(fitted: Fitted<Options, State>, table: Table): number;
}

export interface Model<Options extends ModelOptions = ModelOptions, State = unknown> {
  /** Its name in saved fits, such as 'latent-gaussian'. */
  readonly name: string;
  /** The default first. */
  readonly predictionTypes: readonly PredictionType[];
  /** For a model whose default depends on its terms. */
  defaultPrediction?(specified: Specified<Options, State>): PredictionType;
  /** What `totals` can sum, the default first. Without it, only 'mean'. */
  readonly totalTypes?: readonly PredictionType[];
  /** For a model whose default total depends on the fit. */
  defaultTotal?(specified: Specified<Options, State>): PredictionType;
  /** If it takes a formula: the option that the left side gives, if it has one, and if it takes group terms, its structured ones. */
  readonly formula?: { response?: string; structures?: () => StructureReaders };
  /** Checks the user's options and fills in defaults. The result leaves `onProgress` out. */
  readOptions(options: unknown): Options;
  /** The options with what the user's table adds to them. Refits keep the result. */
  learn?(table: Table, options: Options): Options;
  /** Checks the table, and picks its rows and responses. It must read every column that a refit needs. */
  observe(table: Table, options: Options): Observed;
  estimate(table: Table, options: Options, onProgress?: IterationControl['onProgress']): Estimate<State>;
  /**
   * The model with known parameters, on a design whose responses may be absent. `valueOf` gives a parameter's value
   * by any of its names; without a fallback, it throws if the user gave none.
   */
  assume(
    table: Table,
    options: Options,
    valueOf: (names: string | readonly string[], fallback?: number) => number,
  ): Pick<Specified<Options, State>, 'parameters' | 'state'>;
  derive(specified: Specified<Options, State>): DerivedParameter[];
  /** For a model with too many derived parameters to list. */
  deriveNamed?(specified: Specified<Options, State>, name: string): DerivedParameter | undefined;
  /** For a model that keeps its covariance in its state, as the matrix would be too large. That is then not saved. */
  covarianceAt?(specified: Specified<Options, State>, i: number, j: number): number;
  /** By response. */
  predict(specified: Specified<Options, State>, table: Table, request: PredictionRequest): Map<string, Predicted>;
  /** The named terms' part of a linear predictor. */
  predictTerms?(
    specified: Specified<Options, State>,
    table: Table,
    names: readonly string[],
    interval: PredictionRequest['interval'],
  ): Map<string, Predicted>;
  /** By response, then by group: sums of predictions of the grid's type. See regression/totals.ts. */
  totals?(fitted: Fitted<Options, State>, grid: Grid): Iterable<[response: string, totals: Total[]]>;
  /** New responses for each row, with new random effects; NaN where a row lacks what is needed. */
  simulate(specified: Specified<Options, State>, table: Table, stream: Stream): Map<string, Float64Array>;
  /** Of the table's rows, picked and weighted as in fitting, with all constants. NaN if it cannot be computed. */
  logLik(specified: Specified<Options, State>, table: Table): number;
  /** For quantile residuals, on the training table. */
  cdf(specified: Specified<Options, State>, table: Table): Map<string, Cdf>;
  /** Given the training rows; for `cdf`, given all of them but the row itself. */
  readonly conditional?: RowDistribution<Options, State>;
  /** `name` is the own name of a parameter or a derived one, which exists and is not a known constant. */
  profile(fitted: Fitted<Options, State>, table: Table, name: string): Profile;
  structure(specified: Specified<Options, State>): Structure;
  /** For marginal means: one for each response, or none if the model is not a regression. */
  regressions?(specified: Specified<Options, State>): MeanRegression[];
  /** For tests of terms: options that refit this model by its full likelihood, with each list of predictors changed. */
  withPredictors?(specified: Specified<Options, State>, change: PredictorChange): Options;
  /** For tests of terms where `structure` calls the likelihood ratio irregular. The table has the rows that were used. */
  termTester?(fitted: Fitted<Options, State>, table: Table): TermTester;
  /** For a restricted likelihood: a key that those it compares with share. `withPredictors` gives the full one. */
  restrictedTo?(specified: Specified<Options, State>): string | undefined;
  /** For a working likelihood: the test statistic, which is not a difference of the fits' values. */
  workingStatistic?(nullFit: Fitted<Options, State>, fullFit: Fitted<Options, State>, table: Table): number;
  describe(fitted: Fitted<Options, State>): Description;
  /** For a model whose saved form holds more than its state, so as to do without the rows. */
  stateToSave?(fitted: Fitted<Options, State>): State;
  /** From the state in a saved fit of this format. */
  migrateState?(saved: unknown, version: number): State;
}
