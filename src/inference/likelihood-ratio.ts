import { showList } from '../core/errors.js';
import { chiSquareTail } from '../numeric/special.js';
import { checkSameObservations, incompatible } from './compare.js';
import { fittedOf, trainingTable } from './fitted.js';
import type { Fitted } from './model.js';
import { comparable, type Refitted } from './restricted.js';
import { requireModelErrors } from './robust.js';
import { unspanned } from './structure.js';

/** The result of `likelihoodRatioTest`. */
export interface LikelihoodRatioTest extends Refitted {
  /** Twice the difference in log-likelihood. */
  statistic: number;
  /** How many more parameters the full fit has. */
  df: number;
  /** The chance, under the null hypothesis, of a statistic at least this extreme. */
  pValue: number;
  /** The mixture, half on df − 1 and half on df, applies when the null sets a variance to 0. */
  reference: 'chi-square' | 'chi-square-mixture';
}

const BOOTSTRAP = 'Use bootstrapTest, or rank them with compareFits.';

/** Refuses fits that are not nested, and returns the variances that the null fit sets to 0. */
function checkNested(nullFit: Fitted, fullFit: Fitted): string[] {
  const [small, large] = [nullFit, fullFit].map((fitted) => fitted.model.structure(fitted));
  const irregular = small.irregular ?? large.irregular;
  if (irregular) throw incompatible(`No chi-square applies here: ${irregular}. ${BOOTSTRAP}`);
  if (fullFit.df <= nullFit.df) {
    const found = `The null fit has ${nullFit.df} parameters and the full fit ${fullFit.df}.`;
    throw incompatible(`${found} The null fit comes first, and must have fewer.`);
  }
  const lacking = (items: string[], others: string[]): string[] => {
    const present = new Set(others);
    return items.filter((item) => !present.has(item));
  };
  const extra = unspanned(small.free, large.free);
  const relaxed = lacking(large.restrictions, small.restrictions);
  const reason =
    (small.families !== large.families && 'their families, links, trials, exposures or offsets differ') ||
    (small.variation !== null && small.variation !== large.variation && 'they are different models') ||
    (extra.length > 0 && `only the null fit has ${showList(extra)}`) ||
    (relaxed.length > 0 && `only the full fit holds ${showList(relaxed)}`);
  if (reason) throw incompatible(`The null fit is not a special case of the full one: ${reason}. ${BOOTSTRAP}`);
  const zeroed = lacking(large.spreads, small.spreads);
  const entangled = zeroed.find((name) => large.entangled?.includes(name));
  if (entangled === undefined) return zeroed;
  throw incompatible(
    `No chi-square applies here: the null fit lacks ${entangled}, whose other parameters then have no meaning. ${BOOTSTRAP}`,
  );
}

export function statisticOf(nullFit: Fitted, fullFit: Fitted): number {
  const working = [nullFit, fullFit].filter(({ logLikKind }) => logLikKind === 'working').length;
  if (working === 1)
    throw incompatible('A working likelihood compares only with another. Fit both models by the same method.');
  if (working === 0) return 2 * (fullFit.logLik - nullFit.logLik);
  return fullFit.model.workingStatistic!(nullFit, fullFit, trainingTable(fullFit, 'The test of working likelihoods'));
}

function testNested(nullFit: Fitted, fullFit: Fitted): LikelihoodRatioTest {
  const zeroed = checkNested(nullFit, fullFit);
  if (zeroed.length > 1) {
    throw incompatible(
      `No chi-square applies here: the null fit lies on several edges of the full one (${showList(zeroed)}). ${BOOTSTRAP}`,
    );
  }
  if (!nullFit.converged || !fullFit.converged) {
    throw incompatible(
      `The ${nullFit.converged ? 'full' : 'null'} fit did not converge, so its likelihood is not a maximum. See its warnings.`,
    );
  }
  const gap = statisticOf(nullFit, fullFit);
  const isExact = nullFit.logLikKind === 'exact' && fullFit.logLikKind === 'exact';
  if (!(gap > (isExact ? -0.01 : -2))) {
    throw incompatible(
      `The full fit's log-likelihood is ${-gap / 2} below the null fit's, so they cannot be nested maxima.`,
    );
  }
  // At the boundary the fits coincide, and their difference is rounding error.
  const statistic = gap > (zeroed.length > 0 ? 1e-7 : 0) ? gap : 0;
  const df = fullFit.df - nullFit.df;
  const tail = (freedom: number): number => (statistic === 0 ? 1 : chiSquareTail(statistic, freedom));
  return zeroed.length === 0
    ? { statistic, df, pValue: tail(df), reference: 'chi-square' }
    : { statistic, df, pValue: (tail(df - 1) + tail(df)) / 2, reference: 'chi-square-mixture' };
}

/** Tests a fit against a larger one of the same observations. */
export function likelihoodRatioTest(nullFit: object, fullFit: object): LikelihoodRatioTest {
  const pair = [fittedOf(nullFit, 'nullFit'), fittedOf(fullFit, 'fullFit')] as const;
  requireModelErrors(pair, 'A likelihood ratio test', 'Use testTerms');
  checkSameObservations(...pair);
  const { fits, ...refitted } = comparable(pair);
  return { ...testNested(...fits), ...refitted };
}
