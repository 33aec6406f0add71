// The models on offer, and the options that the form asks for.
import { FAMILIES as REGISTRY } from '../../../src/families/registry.ts';

/**
 * @typedef {object} Field
 * @property {string} option
 * @property {string} label
 * @property {'column' | 'columns' | 'families' | 'choice' | 'formula'} kind
 * @property {boolean} [anyType] Whether a column of text will do.
 * @property {boolean} [optional]
 * @property {(string | number)[]} [choices] The first is the default.
 * @property {string} [placeholder]
 * @property {(options: object) => boolean} [when]
 */

/** @param {string} option @param {string} label @param {Partial<Field>} [more] @returns {Field} */
const column = (option, label, more) => ({ option, label, kind: 'column', ...more });
/** @param {string} option @param {string} label @param {Field['choices']} choices @param {Field['when']} [when] @returns {Field} */
const choice = (option, label, choices, when) => ({ option, label, kind: 'choice', choices, when });

/** @param {string} placeholder @param {Field['when']} [when] @returns {Field} */
const formula = (placeholder, when) => ({
  option: 'formula',
  label: 'Formula',
  kind: 'formula',
  optional: true,
  placeholder,
  when,
});
/** @param {{ formula?: string }} options @returns {boolean} */
const lacksFormula = (options) => !options.formula?.trim();
/** @param {{ formula?: string }} options @returns {boolean} */
const lacksCbind = (options) => !/^\s*cbind\s*\(/.test(options.formula ?? '');

const predictors = {
  option: 'predictors',
  label: 'Predictors',
  kind: 'columns',
  anyType: true,
  optional: true,
  when: lacksFormula,
};
const rightSide = formula('~ log(x) + site');
const exposure = column('exposure', 'Exposure', { optional: true });
const weights = column('weights', 'Frequency', { optional: true });

export const FAMILIES = ['poisson', 'gaussian', 'lognormal', 'binomial', 'bernoulli', 'gamma'];
/** @param {(family: (typeof REGISTRY)[number]) => unknown} has @returns {string[]} */
const familiesThat = (has) => REGISTRY.filter(has).map(({ name }) => name);
const WITH_TRIALS = familiesThat(({ support }) => support.hasTrials);
const WITH_EXPOSURE = familiesThat(({ links }) => links.includes('log'));
const GLM_FAMILIES = familiesThat(() => true);
const WITH_PREDICTORS = ['beta-binomial', 'binomial', 'logit-normal'];
/** @param {{ model: string }} options @returns {boolean} */
const takesTerms = ({ model }) => WITH_PREDICTORS.includes(model);
const CORRELATED = ['correlated-binomial', 'beta-correlated-binomial'];
const MIXTURES = ['binomial-mixture', 'nonparametric-mixture', 'beta-binomial-mixture'];

const FACTOR_FAMILIES = familiesThat(({ isLogConcave }) => isLogConcave);

const trials = column('trials', 'Trials', {
  when: (options) => WITH_TRIALS.includes(options.family) && lacksCbind(options),
});
const familyExposure = { ...exposure, when: ({ family }) => WITH_EXPOSURE.includes(family) };
/** @param {...string} models @returns {Field} For the families that take just these. */
function zeros(...models) {
  const families = familiesThat((family) => family.zeros.join() === models.join());
  return choice('zeros', 'Extra zeros', ['none', ...models], ({ family }) => families.includes(family));
}

/** @param {string} placeholder @param {...Field} more @returns {Field[]} */
const regression = (placeholder, ...more) => [
  column('response', 'Response', { when: lacksFormula }),
  predictors,
  ...more,
  formula(placeholder),
  choice('family', 'Family', GLM_FAMILIES),
  zeros('inflated', 'hurdle'),
  zeros('inflated'),
  zeros('hurdle'),
  trials,
  familyExposure,
  weights,
];

/** By the library's function. @type {Record<string, { label: string, purpose: string, fields: Field[] }>} */
export const MODELS = {
  fitLatentFactors: {
    label: 'Latent factors',
    purpose: 'A whole community: many responses, sorted along a few gradients.',
    fields: [
      { option: 'responses', label: 'Responses', kind: 'columns' },
      choice('family', 'Family', FACTOR_FAMILIES),
      trials,
      choice('rank', 'Factors', [2, 0, 1, 3, 4, 5, 6]),
      predictors,
      rightSide,
      familyExposure,
      weights,
    ],
  },
  fitLatentGaussian: {
    label: 'Latent Gaussian',
    purpose: 'Correlated or overdispersed responses, of one family or several.',
    fields: [
      { option: 'responses', label: 'Responses', kind: 'families' },
      predictors,
      rightSide,
      exposure,
      weights,
      choice('method', 'Method', ['auto', 'quadrature', 'ep', 'pql', 'mcem']),
    ],
  },
  fitGlm: {
    label: 'Generalised linear',
    purpose: 'One response: counts, amounts, shares or ordered classes.',
    fields: regression('y ~ log(x) * site'),
  },
  fitMixed: {
    label: 'Mixed',
    purpose: 'One response, with rows in groups such as sites, litters or years.',
    fields: regression('y ~ x + (x | site)', {
      option: 'groups',
      label: 'Groups',
      kind: 'columns',
      anyType: true,
      when: lacksFormula,
    }),
  },
  fitConditionalPoisson: {
    label: 'Conditional Poisson',
    purpose: 'A chain of counts, each regressed on those before it.',
    fields: [
      { option: 'responses', label: 'Responses, in the order picked', kind: 'columns' },
      predictors,
      rightSide,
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
      choice('marks', 'Marks', ['gamma', 'exponential', 'geometric']),
      choice('method', 'Method', ['exact', 'mcem'], ({ marks }) => marks !== 'gamma'),
    ],
  },
  fitProportions: {
    label: 'Overdispersed proportions',
    purpose: 'Successes in litters, or other clusters, of known size.',
    fields: [
      column('successes', 'Successes', { when: (options) => !takesTerms(options) || lacksFormula(options) }),
      column('trials', 'Trials', { when: (options) => !takesTerms(options) || lacksCbind(options) }),
      choice('model', 'Distribution', [...WITH_PREDICTORS, ...CORRELATED, ...MIXTURES]),
      choice('components', 'Components', [2, 3, 4, 5], ({ model }) => model === 'binomial-mixture'),
      { ...predictors, when: (options) => takesTerms(options) && lacksFormula(options) },
      formula('dead ~ dose', takesTerms),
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
  const applying = fields.filter(({ when }) => when?.(options) ?? true);
  // A choice made under another family may no longer be on offer.
  for (const { option, choices } of applying)
    if (choices?.includes(options[option]) === false) options[option] = choices[0];
  return { fields: applying, options };
}

/** A column's name as a formula spells it. @param {string} name @returns {string} */
const quoted = (name) => (/^[A-Za-z][\w.]*$/.test(name) ? name : `\`${name}\``);

/** The library takes groups only in a formula. @param {Record<string, any>} options @returns {Record<string, any>} */
function withGroupTerms({ response, predictors: columns = [], groups, ...rest }) {
  const terms = [...columns.map(quoted), ...groups.map((group) => `(1 | ${quoted(group)})`)];
  return { formula: `${quoted(response)} ~ ${terms.join(' + ')}`, ...rest };
}

/** The call to make: without empty or hidden options. Throws if one that is needed is empty. @param {Call} call @returns {Call} */
export function completeCall(call) {
  const { fields, options } = resolveFields(call);
  const isSet = ({ option, kind }) =>
    kind === 'formula' ? !lacksFormula(options) : options[option] !== undefined && options[option].length !== 0;
  const absent = fields.find((field) => !field.optional && !isSet(field));
  if (absent) throw new Error(`Choose the ${absent.option}, then press Fit.`);
  const set = Object.fromEntries(fields.filter(isSet).map(({ option }) => [option, options[option]]));
  if (set.zeros === 'none') delete set.zeros;
  return { fit: call.fit, options: set.groups ? withGroupTerms(set) : set };
}

/** The columns that an option's value names. @param {any} value @returns {string[]} */
export const columnsOf = (value) => [value ?? []].flat().map((item) => item.column ?? item);

/** @param {unknown[]} cells @returns {string} */
export function likelyFamily(cells) {
  const present = cells.filter((cell) => cell !== null);
  if (present.every((cell) => typeof cell === 'boolean')) return 'bernoulli';
  if (!present.every((value) => Number.isInteger(value) && value >= 0)) return 'gaussian';
  if (present.some((value) => value > 1)) return 'poisson';
  // A rare count has only zeros and ones too. It is no count if a count this common would have shown a 2.
  const mean = present.filter(Boolean).length / present.length;
  const expectedAboveOne = present.length * (1 - Math.exp(-mean) * (1 + mean));
  return expectedAboveOne > 3 ? 'bernoulli' : 'poisson';
}

/** The same columns under another model, as far as it takes them. @param {Call} call @param {string} fit @param {Record<string, any[]>} data @returns {Call} */
export function switchModel({ fit: from, options }, fit, data) {
  const { responses, formula: text } = options;
  const kindOf = (model) => MODELS[model].fields.find(({ option }) => option === 'responses')?.kind;
  const names = columnsOf(responses);
  return {
    fit,
    options: {
      ...options,
      responses:
        kindOf(fit) === 'families' ? names.map((name) => ({ column: name, family: likelyFamily(data[name]) })) : names,
      // A formula has a left side only in a model of one response.
      formula: !kindOf(from) === !kindOf(fit) ? text : undefined,
    },
  };
}
