import { valuesAt } from '../../data/column.js';
import { wholeSample } from '../../data/sample.js';
import type { DesignSpec } from '../../data/terms.js';
import { typicalRowNote } from '../../inference/implausible-mean.js';
import type { Model } from '../../inference/model.js';
import { glm } from '../glm/model.js';
import { betaBinomial } from './beta-binomial.js';
import { betaBinomialMixture } from './beta-mixture.js';
import { binomialMixture, nonparametricMixture } from './binomial-mixture.js';
import { binomial } from './binomial.js';
import { betaCorrelatedBinomial, correlatedBinomial } from './correlated.js';
import { mergeLitters } from './litters.js';
import { logitNormal } from './logit-normal.js';
import type { RegressionState } from './mean.js';
import { glmSettings, type ProportionsModel, readSettings, takesPredictors, type Settings } from './settings.js';
import { proportionTotals } from './totals.js';
import type { Variant } from './variant.js';

const VARIANTS: Record<ProportionsModel, Variant> = {
  binomial,
  'beta-binomial': betaBinomial,
  'logit-normal': logitNormal,
  'correlated-binomial': correlatedBinomial,
  'beta-correlated-binomial': betaCorrelatedBinomial,
  'binomial-mixture': binomialMixture,
  'nonparametric-mixture': nonparametricMixture,
  'beta-binomial-mixture': betaBinomialMixture,
};

export const variantOf = ({ options }: { options: Settings }): Variant => VARIANTS[options.model];

/** The logit-normal has the state of a latent Gaussian model. */
function designOf(state: unknown): DesignSpec {
  const kept = state as RegressionState | { designs: DesignSpec[] };
  return 'designs' in kept ? kept.designs[0] : kept.design;
}

export const proportions: Model<Settings> = {
  name: 'proportions',
  formula: { response: 'successes' },
  predictionTypes: ['mean', 'link', 'conditional'],
  readOptions: readSettings,
  observe: (table, options) => glm.observe(table, glmSettings(options)),
  estimate: (table, options, onProgress) => variantOf({ options }).estimate(table, options, onProgress),
  assume: (table, options, valueOf) => variantOf({ options }).assume(table, options, valueOf),
  derive: (specified) => variantOf(specified).derive(specified),
  predict: (specified, table, request) => variantOf(specified).predict(specified, table, request),
  totals: proportionTotals,
  simulate: (specified, table, stream) => variantOf(specified).simulate(specified, table, stream),
  logLik: (specified, table) => variantOf(specified).logLik(specified, table),
  profile: (fitted, table, name) => variantOf(fitted).profile(fitted, table, name),
  structure: (specified) => variantOf(specified).structure(specified),
  describe: (fitted) => variantOf(fitted).describe(fitted),
  withPredictors: ({ options }, change) => ({ ...options, predictors: change(options.predictors, {}) }),

  regressions({ options, state }) {
    const { model, successes: column, trials, offset } = options;
    if (!takesPredictors(model)) return [];
    const note = model === 'logit-normal' ? typicalRowNote('a litter effect') : undefined;
    return [{ spec: { column, family: 'binomial', trials, offset }, design: designOf(state), first: 0, note }];
  },

  cdf(specified, table) {
    const { successes } = specified.options;
    const { rows, groups } = mergeLitters(table, specified.options, wholeSample(table.rowCount), [successes]);
    const { logitBelow, logitUpTo } = variantOf(specified).cdf(specified, table.take(rows)).get(successes)!;
    return new Map([[successes, { logitBelow: valuesAt(logitBelow, groups), logitUpTo: valuesAt(logitUpTo, groups) }]]);
  },
};
