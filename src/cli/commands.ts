import { CHANCE_LINKS, ZERO_MODELS } from '../families/family.js';
import { FAMILY_NAMES, type FamilyName, familyNamed } from '../families/registry.js';
import { fitCompoundPoisson, fitConditionalPoisson, fitGlm, fitLatentGaussian, fitProportions } from '../index.js';
import { chain } from '../models/chain/model.js';
import { glm as glmModel } from '../models/glm/model.js';
import { latentGaussian as latentModel } from '../models/latent/model.js';
import { proportions as proportionsModel } from '../models/proportions/model.js';
import { toOptions } from './arguments.js';
import type { Command } from './command.js';
import { usageError } from './failure.js';
import { fitCommand } from './fit-command.js';
import { column, columns, DESIGN_FLAGS, type Flags, number, OFFSET_FLAGS, word } from './flags.js';
import { LATENT_FLAGS, latentOptions, RESPONSE_FLAGS } from './latent-flags.js';
import { predictCommand, simulateCommand, summaryCommand } from './saved-commands.js';

const anyOf = (names: readonly string[]): string => `${names.slice(0, -1).join(', ')} or ${names.at(-1)}`;
const hasTrials = (name: FamilyName): boolean => familyNamed(name).support.hasTrials === true;

const GLM_FLAGS: Flags = {
  response: column('what to model'),
  family: word('NAME', anyOf(FAMILY_NAMES)),
  link: word('NAME', `for a family of chances: ${anyOf(CHANCE_LINKS)}`),
  trials: column(`for ${anyOf(FAMILY_NAMES.filter(hasTrials))}: the number of trials`),
  ...DESIGN_FLAGS,
  levels: { ...DESIGN_FLAGS.levels, help: `${DESIGN_FLAGS.levels.help}; for an ordinal response, all from the lowest` },
  ...OFFSET_FLAGS,
  zeros: word('NAME', `give zeros a part of their own: ${anyOf(ZERO_MODELS)}`),
  'zero-predictors': columns('for the chance of those zeros; the default is none'),
  'zero-formula': word('FORMULA', "in place of --zero-predictors, such as '~ log(depth)'"),
};

const glm = fitCommand({
  purpose: 'fit a generalised linear model',
  fit: fitGlm,
  formula: glmModel.formula,
  sections: { Model: GLM_FLAGS },
  toOptions(given, names) {
    const { zeroPredictors: predictors, zeroFormula: formula, ...options } = toOptions(given, GLM_FLAGS, names);
    if (!predictors && formula === undefined) return options;
    const model = ZERO_MODELS.find((name) => name === options.zeros);
    if (!model)
      throw usageError(`--zero-${predictors ? 'predictors' : 'formula'} needs --zeros, as ${anyOf(ZERO_MODELS)}.`);
    return { ...options, zeros: { model, predictors, formula } };
  },
  examples: [
    'seatbelts.csv --response VanKilled --family poisson --predictors law --exposure kms',
    'seatbelts.csv --response front --family negative-binomial --predictors law',
  ],
});

const latentGaussian = fitCommand({
  purpose: 'fit correlated or overdispersed responses, of one family or several',
  fit: fitLatentGaussian,
  formula: latentModel.formula,
  sections: {
    'Responses (a setting applies to the --response before it, or to all if it comes first)': RESPONSE_FLAGS,
    Model: LATENT_FLAGS,
  },
  toOptions: latentOptions,
  examples: [
    'hs2.csv --response dead --family binomial --trials implants --weights litters',
    'seatbelts.csv --response front,rear --family poisson --response kms --family lognormal --predictors law',
  ],
});

const CHAIN_FLAGS: Flags = {
  response: columns('the counts, in order'),
  order: word('NAME', 'given, greedy or best'),
  ...DESIGN_FLAGS,
  ...OFFSET_FLAGS,
};

const conditionalPoisson = fitCommand({
  purpose: 'fit a chain of counts, each given the earlier ones',
  fit: fitConditionalPoisson,
  formula: chain.formula,
  sections: { Model: CHAIN_FLAGS },
  toOptions(given, names) {
    const { response, ...options } = toOptions(given, CHAIN_FLAGS, names);
    return response ? { ...options, responses: response } : options;
  },
  examples: ['seatbelts.csv --response front,rear,VanKilled --predictors law --order best'],
});

const compoundPoisson = fitCommand({
  purpose: 'fit catches with many zeros, by stratum',
  fit: fitCompoundPoisson,
  sections: {
    Model: {
      response: column('the catch'),
      stratum: column("each sample's stratum"),
      effort: column("each sample's effort"),
      marks: word('NAME', 'exponential or gamma for amounts, geometric for counts'),
      method: word('NAME', 'exact or mcem'),
    },
  },
  examples: ['tows.csv --response weight --stratum stratum --effort distance --marks gamma'],
});

const proportions = fitCommand({
  purpose: 'fit overdispersed proportions',
  fit: fitProportions,
  formula: proportionsModel.formula,
  sections: {
    Model: {
      successes: column('the number of successes'),
      trials: column('the number of trials'),
      model: word(
        'NAME',
        'binomial, beta-binomial, logit-normal, correlated-binomial, beta-correlated-binomial, ' +
          'binomial-mixture, nonparametric-mixture or beta-binomial-mixture',
      ),
      components: number('for binomial-mixture: how many'),
      ...DESIGN_FLAGS,
      offset: OFFSET_FLAGS.offset,
    },
  },
  examples: ['hs2.csv --successes dead --trials implants --weights litters --model beta-binomial'],
});

export const COMMANDS = new Map<string, Command>([
  ['glm', glm],
  ['latent-gaussian', latentGaussian],
  ['conditional-poisson', conditionalPoisson],
  ['compound-poisson', compoundPoisson],
  ['proportions', proportions],
  ['predict', predictCommand],
  ['simulate', simulateCommand],
  ['summary', summaryCommand],
]);
