// A Monte Carlo test of any fit: how do the data compare with data simulated from the fit, each refitted?
import { invalidOption } from '../core/errors.js';
import { oneOf, optional, readOptions } from '../core/options.js';
import { fittedOf, trainingTable } from './fitted.js';
import type { Fitted } from './model.js';
import { accountOf, bothTails, type MonteCarloTest, requireConverged, upperTail } from './monte-carlo-test.js';
import {
  expandRows,
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
  runProcedure,
} from './replicates.js';
import { type Feature, residualScores, type Scores, standardizeScores } from './residual-features.js';

/** The options of `goodnessOfFit`. */
export interface GoodnessOfFitOptions extends ReplicateOptions {
  /**
   * 'residuals', the default, looks at the shape of the quantile residuals and at how they vary with the fitted values
   * and with each other. 'logLik' is the maximum log-likelihood (Brooks et al. 1997), which has far less power.
   */
  statistic?: 'residuals' | 'logLik';
}

/** The result of `goodnessOfFit`. */
export interface GoodnessOfFit extends MonteCarloTest {
  /** For 'residuals': the parts of the statistic, which say how the model fails. Their p-values are not adjusted. */
  features: {
    /** Which aspect this is. */
    name: Feature;
    /** The test's statistic, for the observed data. */
    statistic: number;
    /** The chance, under the null hypothesis, of a statistic at least this extreme. */
    pValue: number;
  }[];
}

type Settings = ReplicateSettings & Required<Pick<GoodnessOfFitOptions, 'statistic'>>;
type Verdict = Pick<GoodnessOfFit, 'statistic' | 'pValue' | 'simulated' | 'features'>;

const PURPOSE = 'A test of fit';

/** Two-sided, as too little variation makes the likelihood too high. */
function judgeLogLik(statistic: number, simulated: number[]): Verdict {
  return { statistic, pValue: bothTails(statistic, simulated), simulated, features: [] };
}

function judgeResiduals(fitted: Fitted, replicates: Scores[]): Verdict {
  const table = trainingTable(fitted, PURPOSE);
  const rows = expandRows(table, fitted.model.observe(table, fitted.options).sample, fitted.options.weights);
  const sets = [residualScores(fitted, rows), ...replicates];
  const parts = standardizeScores(sets);
  const [statistic, ...simulated] = sets.map((_, set) => parts.reduce((sum, { sizes }) => sum + sizes[set], 0));
  const features = parts.map(({ name, sizes }) => ({
    name,
    statistic: sizes[0],
    pValue: upperTail(sizes[0], sizes.slice(1)),
  }));
  return { statistic, pValue: upperTail(statistic, simulated), simulated, features };
}

export const goodnessOfFitProcedure: Procedure<[Fitted], Settings, number | Scores, GoodnessOfFit> = {
  name: 'goodness-of-fit',

  readOptions([fitted], options) {
    const settings = readOptions(options, {
      statistic: optional(oneOf(['residuals', 'logLik']), 'residuals'),
      ...replicateChecks(fitted, 199),
    });
    if (settings.statistic === 'logLik' && fitted.logLikKind === 'working') {
      throw invalidOption('statistic', settings.statistic, "'residuals' for a fit that has only a working likelihood");
    }
    requireConverged(fitted, 'The fit');
    trainingTable(fitted, PURPOSE);
    return settings;
  },

  prepare([fitted], { statistic }) {
    const draw = replicator(fitted, trainingTable(fitted, PURPOSE));
    return (stream) => {
      const table = draw(stream);
      const again = refit(fitted, table, stream);
      return statistic === 'logLik' ? again.logLik : residualScores(again, table);
    };
  },

  summarise([fitted], { statistic }, tally) {
    requireSuccesses(tally);
    const verdict =
      statistic === 'logLik'
        ? judgeLogLik(fitted.logLik, tally.values as number[])
        : judgeResiduals(fitted, tally.values as Scores[]);
    return { ...verdict, ...accountOf(tally) };
  },
};

/** Tests whether the data could have come from the fitted model. A small p-value says that they could not. */
export function goodnessOfFit(fit: object, options?: GoodnessOfFitOptions): GoodnessOfFit {
  return runProcedure(goodnessOfFitProcedure, [fittedOf(fit, 'fit')], options);
}
