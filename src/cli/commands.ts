import { CHANCE_LINKS, ZERO_MODELS } from '../families/family.js';
import { FAMILY_NAMES, type FamilyName, familyNamed } from '../families/registry.js';
import {
  fitCompoundPoisson,
  fitConditionalPoisson,
  fitGlm,
  fitLatentFactors,
  fitLatentGaussian,
  fitMixed,
  fitProportions,
  compareRanks,
  compareProportions,
  type LatentFactorsOptions,
  type CompareProportionsOptions,
} from '../index.js';
import { chain } from '../models/chain/model.js';
import { latentFactors as factorsModel } from '../models/factors/model.js';
import { glm as glmModel } from '../models/glm/model.js';
import { latentGaussian as latentModel } from '../models/latent/model.js';
import { mixed as mixedModel } from '../models/mixed/model.js';
import { proportions as proportionsModel } from '../models/proportions/model.js';
import { compareCommand, meansCommand, termsCommand, testCommand, totalCommand } from './analysis-commands.js';
import { type Given, toOptions } from './arguments.js';
import type { Command } from './command.js';
import { readCommunityFiles, TERM_FLAGS, TRAIT_FLAGS } from './design-flags.js';
import { usageError } from './failure.js';
import { fitCommand } from './fit-command.js';
import {
  anyOf,
  column,
  columns,
  DESIGN_FLAGS,
  type Flags,
  GROUPS_FLAGS,
  number,
  OFFSET_FLAGS,
  PARTITION_FLAGS,
  responses,
  STRATA_FLAGS,
  toggle,
  word,
} from './flags.js';
import {
  FACTOR_FLAGS,
  FACTOR_RESPONSE_FLAGS,
  factorOptions,
  LATENT_FLAGS,
  latentOptions,
  RESPONSE_FLAGS,
} from './latent-flags.js';
import {
  ordinationCommand,
  predictCommand,
  residualsCommand,
  simulateCommand,
  summaryCommand,
} from './saved-commands.js';
import { readStructureFiles, STRUCTURE_FLAGS } from './structure-files.js';
import { rankingTable, ranksTable } from './tables.js';

const hasTrials = (name: FamilyName): boolean => familyNamed(name).support.hasTrials === true;

const FAMILY_FLAGS: Flags = {
  family: word('NAME', anyOf(FAMILY_NAMES)),
  link: word('NAME', `for a family of chances: ${anyOf(CHANCE_LINKS)}`),
  trials: column(`for ${anyOf(FAMILY_NAMES.filter(hasTrials))}: the number of trials`),
};

const LEVELS_FLAG = {
  ...DESIGN_FLAGS.levels,
  help: `${DESIGN_FLAGS.levels.help}; for an ordinal response, all from the lowest`,
};

const ZERO_FLAGS: Flags = {
  zeros: word('NAME', `give zeros a part of their own: ${anyOf(ZERO_MODELS)}`),
  'zero-predictors': columns('for the chance of those zeros; the default is none'),
  'zero-formula': word('FORMULA', "in place of --zero-predictors, such as '~ log(depth)'"),
};

const GLM_FLAGS: Flags = {
  response: column('what to model'),
  ...FAMILY_FLAGS,
  ...DESIGN_FLAGS,
  levels: LEVELS_FLAG,
  ...OFFSET_FLAGS,
  ...ZERO_FLAGS,
  'prior-weights': column("divides a normal row's variance, or multiplies another's log-likelihood"),
  errors: word('NAME', 'robust, for sandwich standard errors'),
  cluster: column('sandwich standard errors, with these groups as the independent units'),
  spread: word('FORMULA', "predictors of the variance, shape or the like, such as '~ arm'"),
};

function optionsWithZeros(given: readonly Given[], flags: Flags, names: readonly string[]): Record<string, unknown> {
  const { zeroPredictors: predictors, zeroFormula: formula, ...options } = toOptions(given, flags, names);
  if (!predictors && formula === undefined) return options;
  const model = ZERO_MODELS.find((name) => name === options.zeros);
  if (!model)
    throw usageError(`--zero-${predictors ? 'predictors' : 'formula'} needs --zeros, as ${anyOf(ZERO_MODELS)}.`);
  return { ...options, zeros: { model, predictors, formula } };
}

function glmOptions(given: readonly Given[], names: readonly string[]): Record<string, unknown> {
  const { cluster, ...options } = optionsWithZeros(given, GLM_FLAGS, names);
  if (cluster === undefined) return options;
  if (options.errors !== undefined) throw usageError('--cluster makes the errors robust already. Leave --errors out.');
  return { ...options, errors: { cluster } };
}

const glm = fitCommand({
  purpose: 'fit a generalised linear model',
  fit: fitGlm,
  formula: glmModel.formula,
  sections: { Model: GLM_FLAGS },
  toOptions: glmOptions,
  examples: [
    'seatbelts.csv --response VanKilled --family poisson --predictors law --exposure kms',
    'seatbelts.csv --response front --family negative-binomial --predictors law',
  ],
});

const MIXED_FLAGS: Flags = {
  formula: word('FORMULA', "as in lme4, in quotes: 'y ~ x + (1 + x | site) + (1 | year)'"),
  ...FAMILY_FLAGS,
  factors: DESIGN_FLAGS.factors,
  levels: LEVELS_FLAG,
  ...OFFSET_FLAGS,
  ...ZERO_FLAGS,
  method: word('NAME', 'auto, exact, quadrature, ep or laplace'),
  'no-reml': toggle('for gaussian or lognormal: maximise the full likelihood, not the restricted one'),
};

const mixed = fitCommand({
  purpose: 'fit a regression with random effects: groups, smooths, series, fields, areas, relatives',
  fit: fitMixed,
  formula: mixedModel.formula,
  sections: { Model: MIXED_FLAGS, 'Structured terms': STRUCTURE_FLAGS },
  readFiles: readStructureFiles,
  listings: GROUPS_FLAGS,
  toOptions: (given, names) => optionsWithZeros(given, MIXED_FLAGS, names),
  examples: ["seatbelts.csv --formula 'VanKilled ~ law + (1 | year)' --family poisson --exposure kms"],
});

const RESPONSES = 'Responses (a setting applies to the --response before it, or to all if it comes first)';

const latentFactors = fitCommand({
  purpose: 'fit many responses, such as the species of a community, by a few latent factors',
  fit: fitLatentFactors,
  formula: factorsModel.formula,
  sections: {
    [RESPONSES]: FACTOR_RESPONSE_FLAGS,
    Model: FACTOR_FLAGS,
    'Design and traits': { ...TERM_FLAGS, ...TRAIT_FLAGS },
    'Structured terms': STRUCTURE_FLAGS,
  },
  readFiles: readCommunityFiles,
  listings: PARTITION_FLAGS,
  toOptions: factorOptions,
  ranking({ ranks, folds, ...options }, progress) {
    if (ranks === undefined) return undefined;
    return (data) => {
      const rows = compareRanks(data, { ...options, onProgress: undefined } as LatentFactorsOptions, {
        ranks: [ranks].flat().map((rank) => (Number.isNaN(Number(rank)) ? rank : Number(rank))) as number[],
        folds: folds as number | string | undefined,
        onProgress: ({ completed, total }) => progress?.show(`fit ${completed} of ${total}`),
      });
      return { rows, text: ranksTable(rows) };
    };
  },
  examples: [
    'shelf-fish.csv --response Merluccius_bilinearis..Pollachius_virens --family poisson --exposure distance_nm',
    "shelf-fish.csv --response Clupea_harengus..Gadus_morhua --family poisson --formula '~ depth_m + (1 | stratum)'",
  ],
});

const latentGaussian = fitCommand({
  purpose: 'fit correlated or overdispersed responses, of one family or several',
  fit: fitLatentGaussian,
  formula: latentModel.formula,
  sections: {
    [RESPONSES]: RESPONSE_FLAGS,
    Model: LATENT_FLAGS,
  },
  toOptions: latentOptions,
  examples: [
    'hs2.csv --response dead --family binomial --trials implants --weights litters',
    'seatbelts.csv --response front,rear --family poisson --response kms --family lognormal --predictors law',
  ],
});

const CHAIN_FLAGS: Flags = {
  response: responses('the counts, in order'),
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
  listings: STRATA_FLAGS,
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
          'binomial-mixture, nonparametric-mixture or beta-binomial-mixture; all ranks them, and --save keeps the best',
      ),
      components: number('for binomial-mixture: how many'),
      ...DESIGN_FLAGS,
      offset: OFFSET_FLAGS.offset,
    },
  },
  ranking({ model, components, ...options }) {
    if (model !== 'all') return undefined;
    const sizes = components === undefined ? undefined : [components].flat();
    return (data) => {
      const rows = compareProportions(data, { ...options, components: sizes } as CompareProportionsOptions);
      return { rows, text: rankingTable(rows) };
    };
  },
  examples: [
    'hs2.csv --successes dead --trials implants --weights litters --model beta-binomial',
    'hs2.csv --successes dead --trials implants --weights litters --model all',
  ],
});

export const COMMANDS = new Map<string, Command>([
  ['glm', glm],
  ['mixed', mixed],
  ['latent-factors', latentFactors],
  ['latent-gaussian', latentGaussian],
  ['conditional-poisson', conditionalPoisson],
  ['compound-poisson', compoundPoisson],
  ['proportions', proportions],
  ['predict', predictCommand],
  ['simulate', simulateCommand],
  ['summary', summaryCommand],
  ['compare', compareCommand],
  ['test', testCommand],
  ['terms', termsCommand],
  ['means', meansCommand],
  ['total', totalCommand],
  ['residuals', residualsCommand],
  ['ordination', ordinationCommand],
]);
