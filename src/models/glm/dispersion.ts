// How much more a response varies than its family allows.
import { show } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import { FAMILIES } from '../../families/registry.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Estimate } from '../../inference/model.js';
import { chiSquareTail } from '../../numeric/special.js';
import type { RegressionProblem } from '../../regression/single.js';

const LEAST_DISPERSION = 1.5;
const MOST_P_VALUE = 0.001;

export function dispersionOf(
  fitted: Pick<
    Estimate<{ pearson?: number; ownCount?: number; residualDf?: number }>,
    'state' | 'residualDf' | 'n' | 'df'
  >,
): {
  residualDf: number;
  dispersion: number | null;
} {
  const { pearson, ownCount = 0 } = fitted.state;
  const residualDf = fitted.state.residualDf ?? fitted.residualDf ?? fitted.n - fitted.df + ownCount;
  return { residualDf, dispersion: pearson !== undefined && residualDf > 0 ? pearson / residualDf : null };
}

export function overdispersionWarnings(problem: RegressionProblem, pearson: number, residualDf: number): FitWarning[] {
  const { family, response, sample } = problem;
  const dispersion = pearson / residualDf;
  if (!(residualDf > 0 && dispersion > LEAST_DISPERSION && chiSquareTail(pearson, residualDf) < MOST_P_VALUE))
    return [];
  const wider = FAMILIES.find(({ base }) => base === family);
  // Single trials cannot vary more than their mean implies.
  const { trials } = response;
  if (!wider || (trials && !sample.rows.some((row) => trials[row] > 1))) return [];
  const other = trials ? "the 'logit-normal' with fitProportions" : 'the Poisson-lognormal with fitLatentGaussian';
  const message =
    `Response ${show(response.column)} has ${formatNumber(dispersion)} times the variance that the ${family.name} family allows, ` +
    `so the standard errors and p-values are too small. Fit the '${wider.name}' family${problem.zeros ? '' : `, or ${other}`}. ` +
    "Or keep this family, and give fitGlm `errors: 'robust'`.";
  return [{ code: 'overdispersion', message }];
}
