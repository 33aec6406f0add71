// How much more a response varies than its family allows.
import { show } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Fitted, ModelOptions } from '../../inference/model.js';
import { chiSquareTail } from '../../numeric/special.js';
import type { RegressionProblem } from '../../regression/single.js';

const LEAST_DISPERSION = 1.5;
const MOST_P_VALUE = 0.001;

export function dispersionOf(fitted: Omit<Fitted<ModelOptions, { pearson?: number }>, 'model'>): {
  residualDf: number;
  dispersion: number | null;
} {
  const { pearson } = fitted.state;
  const residualDf = fitted.residualDf ?? fitted.n - fitted.df;
  return { residualDf, dispersion: pearson !== undefined && residualDf > 0 ? pearson / residualDf : null };
}

export function overdispersionWarnings(problem: RegressionProblem, pearson: number, residualDf: number): FitWarning[] {
  const { family, response, sample } = problem;
  const dispersion = pearson / residualDf;
  if (!(residualDf > 0 && dispersion > LEAST_DISPERSION && chiSquareTail(pearson, residualDf) < MOST_P_VALUE))
    return [];
  // Single trials cannot vary more than their mean implies.
  if (family !== 'poisson' && !sample.rows.some((row) => response.trials && response.trials[row] > 1)) return [];
  const remedy =
    family === 'poisson'
      ? 'the Poisson-lognormal, with fitLatentGaussian'
      : "the 'beta-binomial' or the 'logit-normal', with fitProportions";
  const message =
    `Response ${show(response.column)} has ${formatNumber(dispersion)} times the variance that the ${family} family allows, ` +
    `so the standard errors and p-values are too small. Fit ${remedy}.`;
  return [{ code: 'overdispersion', message }];
}
