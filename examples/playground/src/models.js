// The models on offer, and the options that the form asks for.

/**
 * @typedef {object} Field
 * @property {string} option
 * @property {string} label
 * @property {'column' | 'columns' | 'families' | 'choice'} kind
 * @property {boolean} [anyType] Whether a column of text will do.
 * @property {boolean} [optional]
 * @property {(string | number)[]} [choices] The first is the default.
 * @property {(options: object) => boolean} [when]
 */

/** @param {string} option @param {string} label @param {Partial<Field>} [more] @returns {Field} */
const column = (option, label, more) => ({ option, label, kind: 'column', ...more });
/** @param {string} option @param {string} label @param {Field['choices']} choices @param {Field['when']} [when] @returns {Field} */
const choice = (option, label, choices, when) => ({ option, label, kind: 'choice', choices, when });

const predictors = { option: 'predictors', label: 'Predictors', kind: 'columns', anyType: true, optional: true };
const exposure = column('exposure', 'Exposure', { optional: true });
const weights = column('weights', 'Frequency', { optional: true });

export const FAMILIES = ['poisson', 'gaussian', 'lognormal', 'binomial', 'bernoulli', 'gamma'];
const WITH_TRIALS = ['binomial', 'beta-binomial'];
const WITH_EXPOSURE = ['poisson', 'negative-binomial', 'gamma', 'tweedie'];
const GLM_FAMILIES = [...WITH_EXPOSURE, ...WITH_TRIALS, 'bernoulli', 'beta', 'ordinal', 'gaussian', 'lognormal'];
const WITH_PREDICTORS = ['beta-binomial', 'binomial', 'logit-normal'];
const CORRELATED = ['correlated-binomial', 'beta-correlated-binomial'];
const MIXTURES = ['binomial-mixture', 'nonparametric-mixture', 'beta-binomial-mixture'];

/** By the library's function. @type {Record<string, { label: string, purpose: string, fields: Field[] }>} */
export const MODELS = {
  fitLatentGaussian: {
    label: 'Latent Gaussian',
    purpose: 'Correlated or overdispersed responses, of one family or several.',
    fields: [
      { option: 'responses', label: 'Responses', kind: 'families' },
      predictors,
      exposure,
      weights,
      choice('method', 'Method', ['auto', 'quadrature', 'ep', 'pql', 'mcem']),
    ],
  },
  fitGlm: {
    label: 'Generalised linear',
    purpose: 'One response: counts, amounts, shares or ordered classes.',
    fields: [
      column('response', 'Response'),
      choice('family', 'Family', GLM_FAMILIES),
      column('trials', 'Trials', { when: ({ family }) => WITH_TRIALS.includes(family) }),
      predictors,
      { ...exposure, when: ({ family }) => WITH_EXPOSURE.includes(family) },
      weights,
    ],
  },
  fitConditionalPoisson: {
    label: 'Conditional Poisson',
    purpose: 'A chain of counts, each regressed on those before it.',
    fields: [
      { option: 'responses', label: 'Responses, in the order picked', kind: 'columns' },
      predictors,
      exposure,
      weights,
      choice('order', 'Order', ['given', 'greedy', 'best']),
    ],
  },
  fitCompoundPoisson: {
    label: 'Compound Poisson',
    purpose: 'Catches with many zeros, by stratum.',
    fields: [
      column('response', 'Response'),
      column('stratum', 'Stratum', { anyType: true }),
      column('effort', 'Effort', { optional: true }),
      choice('marks', 'Marks', ['exponential', 'gamma', 'geometric']),
      choice('method', 'Method', ['exact', 'mcem']),
    ],
  },
  fitProportions: {
    label: 'Overdispersed proportions',
    purpose: 'Successes in litters, or other clusters, of known size.',
    fields: [
      column('successes', 'Successes'),
      column('trials', 'Trials'),
      choice('model', 'Distribution', [...WITH_PREDICTORS, ...CORRELATED, ...MIXTURES]),
      choice('components', 'Components', [2, 3, 4, 5], ({ model }) => model === 'binomial-mixture'),
      { ...predictors, when: ({ model }) => WITH_PREDICTORS.includes(model) },
      weights,
    ],
  },
};

/**
 * A model and its options, as the form holds them.
 * @typedef {{ fit: string, options: Record<string, any> }} Call
 */

/** The fields that apply, and the options with their defaults. @param {Call} call @returns {{ fields: Field[], options: object }} */
export function resolveFields({ fit, options: given }) {
  const { fields } = MODELS[fit];
  const defaults = fields.filter(({ choices }) => choices).map(({ option, choices }) => [option, choices[0]]);
  const options = { ...Object.fromEntries(defaults), ...given };
  return { fields: fields.filter(({ when }) => when?.(options) ?? true), options };
}

/** The call to make: without empty or hidden options. Throws if one that is needed is empty. @param {Call} call @returns {Call} */
export function completeCall(call) {
  const { fields, options } = resolveFields(call);
  const isSet = ({ option }) => options[option] !== undefined && options[option].length !== 0;
  const absent = fields.find((field) => !field.optional && !isSet(field));
  if (absent) throw new Error(`Choose the ${absent.option}, then press Fit.`);
  return {
    fit: call.fit,
    options: Object.fromEntries(fields.filter(isSet).map(({ option }) => [option, options[option]])),
  };
}
