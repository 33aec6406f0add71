// Whether the finite means given the predictors alone are anywhere near the observed ones.
import type { FitWarning } from '../../core/warnings.js';
import { meansOf } from '../../families/distributions.js';
import { poisson } from '../../families/poisson.js';
import type { Specified } from '../../inference/model.js';
import { implausibleMeanWarnings, isImplausible, type MeanCheck } from '../../inference/implausible-mean.js';
import { addColumns, linearPredictor } from '../../regression/linear-predictor.js';
import { hasInfiniteMean, lineages } from './explosion.js';
import { predictMarginalMeans } from './marginal-mean.js';
import { type ChainProblem, regressionAt } from './problem.js';
import type { ChainState } from './results.js';
import type { ChainSettings } from './settings.js';

const ADVICE = {
  cause: 'It rests on earlier counts larger than any that were seen.',
  advice: "The default prediction, 'conditional', is not affected. For the means of many counts, use fitLatentFactors.",
};

/** The means cost more than the fit, so they are computed only if those for independent earlier counts are far off. */
export function meanWarnings(
  chain: Specified<ChainSettings, ChainState>,
  { table, sample, responses }: ChainProblem,
): FitWarning[] {
  const { parameters, state } = chain;
  const all = lineages(chain);
  const rough: MeanCheck[] = [];
  all.forEach(({ places, slopes }, place) => {
    const { column, y, offset } = responses.get(state.order[place])!;
    const own = linearPredictor(table, { ...regressionAt(state, place), design: state.design }, parameters, offset);
    const eta = slopes
      .at(-1)!
      .reduce((sum, slope, j) => addColumns(sum, rough[places[j]].mean, Math.expm1(slope)), own);
    rough.push({ column, y, mean: meansOf({ family: poisson, eta }) });
  });
  const finite = rough.filter((_, place) => !hasInfiniteMean(all[place]));
  if (!finite.some((check) => isImplausible(check, sample))) return [];
  const exact = predictMarginalMeans(chain, table, undefined);
  return implausibleMeanWarnings(
    finite.map((check) => ({ ...check, mean: exact.get(check.column)!.estimate })),
    sample,
    ADVICE,
  );
}
