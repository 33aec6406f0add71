// The choice of a rank, by cross-validation.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { callback, columnName, integer, isRecord, listOf, optional, readOptions, seed } from '../../core/options.js';
import { rowRange } from '../../data/sample.js';
import { type Data, Table } from '../../data/table.js';
import { findLevels } from '../../effects/levels.js';
import { withFormula } from '../../fit/formula-options.js';
import { informationCriteria } from '../../inference/compare.js';
import { learnOptions, runModel } from '../../inference/fitted.js';
import type { Fitted } from '../../inference/model.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { LatentFactorsFit } from './fit.js';
import { dealFolds, type Fold, predictableCells } from './held-out.js';
import { latentFactors } from './model.js';
import { checkRank, observeCommunity, specifyDesigns } from './observe.js';
import { FACTOR_LIMITS, type FactorSettings, type LatentFactorsOptions } from './options.js';
import type { FactorState } from './parameters.js';

/** The options of `compareRanks`. */
export interface CompareRanksOptions {
  /** The default is 0 to 4, or as many of those as the table can carry. */
  ranks?: readonly number[];
  /**
   * How many parts the rows are dealt into, by default 5. The rows in a level of the formula's first grouping stay
   * together. Or a column's name: its levels are then dealt whole into 5 parts, or one for each if they are fewer.
   */
  folds?: number | string;
  /** For dealing the rows. The default is the model's. */
  seed?: number;
  /** Called after each fit. Returning `false` stops, and leaves the ranks that are finished. */
  onProgress?: (progress: {
    /** The number of factors. */
    rank: number;
    /** How many are done so far. */
    completed: number;
    /** How many there are in all. */
    total: number;
  }) => unknown;
}

/** One row of a comparison of ranks. */
export interface ComparedRank {
  /** The number of factors. */
  rank: number;
  /** The sum over folds of the log-likelihood of a fold's rows, at the estimates from the others. */
  heldOutLogLik: number;
  /** The distance from the best. */
  deltaHeldOut: number;
  /** These four are of `fit`. */
  logLik: number;
  /** The number of free parameters. */
  df: number;
  /** Akaike's criterion, −2·logLik + 2·df. Lower is better. */
  aic: number;
  /** The Bayesian criterion, −2·logLik + log(n)·df. Lower is better. */
  bic: number;
  /** Whether `fit` and the fit of every fold did. */
  converged: boolean;
  /** To all the rows. */
  fit: LatentFactorsFit;
}

const DEFAULT_RANKS = [0, 1, 2, 3, 4];

/** Rows of one group in both training and test would reward factors for what the group's effects carry. */
function chooseFolds(
  table: Table,
  options: FactorSettings,
  rows: Int32Array,
  given: number | string | undefined,
  seed: number,
): Fold[] {
  const by = typeof given === 'string' ? (table.has(given) ? [given] : given.split(':')) : options.groups?.[0]?.by;
  const groups = by ? findLevels(table, by, rows) : { codes: rowRange(rows.length), count: rows.length };
  const units = by ? `levels of ${show(by.join(':'))}` : 'rows';
  if (groups.codes.includes(-1)) throw invalidOption('folds', given, 'a column with a value in every row that is used');
  const count = typeof given === 'number' ? given : Math.min(5, groups.count);
  if (count > groups.count) throw invalidOption('folds', count, `at most the number of ${units}, ${groups.count}`);
  // A grouping of the formula needs two levels to train on.
  const least = options.groups?.some((group) => group.by.join() === by?.join()) ? 2 : 1;
  if (by && groups.count - Math.ceil(groups.count / count) < least) {
    const message = `There are too few ${units}, ${groups.count}, to leave some out. Name another column in \`folds\`.`;
    throw new TallyfitError('not-estimable', message);
  }
  return dealFolds(rows, groups, count, seed);
}

/** Each fold's training rows must carry the rank too. */
function chooseRanks(table: Table, options: FactorSettings, folds: Fold[], given?: number[]): number[] {
  const seen = folds.map(({ training }) => {
    const { specs, sample } = observeCommunity(table.take(training), options);
    return [specs.length, sample.n];
  });
  const isCarried = (rank: number): boolean => {
    try {
      for (const [responses, rows] of seen) checkRank(rank, responses, rows);
      return true;
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
      if (given) throw new TallyfitError(error.code, `In the training rows of a fold: ${error.message}`);
      return false;
    }
  };
  return [...new Set(given ?? DEFAULT_RANKS)].filter(isCarried);
}

/** Fits each rank, and sorts them by how well they predict rows that were left out, best first. */
export function compareRanks(data: Data, options: LatentFactorsOptions, choices?: CompareRanksOptions): ComparedRank[] {
  const table = Table.from(data);
  const checked = latentFactors.readOptions(withFormula(latentFactors, options, () => table));
  const given = readOptions(choices, {
    ranks: optional(listOf(integer(0, FACTOR_LIMITS.rank), 1)),
    folds: optional((value, name) => (typeof value === 'string' ? columnName : integer(2, 1000))(value, name)),
    seed: optional(seed, checked.seed),
    onProgress: optional(callback<CompareRanksOptions['onProgress']>()),
  });
  const watch = optional(callback<IterationControl['onProgress']>())(
    isRecord(options) ? options.onProgress : undefined,
    'onProgress',
  );
  const whole = learnOptions(latentFactors, table, checked);
  const { sample, specs } = observeCommunity(table, whole);
  const folds = chooseFolds(table, whole, sample.rows, given.folds, given.seed);
  const count = folds.length;
  // With every level listed, a fold may lack one that the user named.
  const factors = [...new Set(specifyDesigns(table, whole, specs, sample.rows))].flatMap((design) => design.factors);
  const levels = { ...whole.levels, ...Object.fromEntries(factors.map((one) => [one.column, one.levels])) };
  const ranks = chooseRanks(table, whole, folds, given.ranks);

  let [completed, isCancelled] = [0, false];
  const fitTo = (rows: Table, settings: FactorSettings): Fitted<FactorSettings, FactorState> => {
    const fitted = runModel(latentFactors, rows, settings, (step) => !(isCancelled ||= watch?.(step) === false));
    const progress = { rank: settings.rank, completed: ++completed, total: ranks.length * (count + 1) };
    isCancelled ||= given.onProgress?.(progress) === false;
    return fitted;
  };
  const tests: ReturnType<typeof predictableCells>[] = [];
  const rows: Omit<ComparedRank, 'deltaHeldOut'>[] = [];
  for (const rank of ranks) {
    let [heldOutLogLik, converged] = [0, true];
    for (let f = 0; f < count && !isCancelled; f++) {
      const fitted = fitTo(table.take(folds[f].training), { ...whole, levels, rank });
      if (isCancelled) break;
      tests[f] ??= predictableCells(fitted, table.take(folds[f].heldOut));
      if (tests[f].cells > 0) heldOutLogLik += latentFactors.logLik(fitted, tests[f].table);
      converged &&= fitted.converged;
    }
    if (isCancelled) break;
    if (tests.every(({ cells }) => cells === 0)) {
      const message = 'No row that is left out can be predicted from the others. Does a predictor name the rows?';
      throw new TallyfitError('not-estimable', message);
    }
    const fitted = fitTo(table, { ...whole, rank });
    if (isCancelled && !fitted.converged) break;
    const { logLik, df } = fitted;
    converged &&= fitted.converged;
    rows.push({
      rank,
      heldOutLogLik,
      logLik,
      df,
      ...informationCriteria(fitted),
      converged,
      fit: new LatentFactorsFit(fitted),
    });
  }
  rows.sort((a, b) => b.heldOutLogLik - a.heldOutLogLik);
  return rows.map(({ rank, heldOutLogLik, ...rest }) => ({
    rank,
    heldOutLogLik,
    deltaHeldOut: rows[0].heldOutLogLik - heldOutLogLik,
    ...rest,
  }));
}
