import { fitCompoundPoisson, fitConditionalPoisson, fitGlm, fitLatentGaussian, fitProportions } from '../index.js';
import { toOptions } from './arguments.js';
import type { Command } from './command.js';
import { fitCommand } from './fit-command.js';
import { column, columns, DESIGN_FLAGS, type Flags, number, OFFSET_FLAGS, word } from './flags.js';
import { LATENT_FLAGS, latentOptions, RESPONSE_FLAGS } from './latent-flags.js';
import { predictCommand, summaryCommand } from './saved-commands.js';

const glm = fitCommand({
  purpose: 'fit a generalised linear model',
  fit: fitGlm,
  sections: {
    Model: {
      response: column('what to model'),
      family: word('NAME', 'poisson, binomial, bernoulli or gaussian'),
      trials: column('for binomial: the number of trials'),
      ...DESIGN_FLAGS,
      ...OFFSET_FLAGS,
    },
  },
  examples: ['seatbelts.csv --response VanKilled --family poisson --predictors law --exposure kms'],
});

const latentGaussian = fitCommand({
  purpose: 'fit correlated or overdispersed responses, of one family or several',
  fit: fitLatentGaussian,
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
  ['summary', summaryCommand],
]);
