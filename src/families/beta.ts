import { FamilyCode } from '../wasm/families.generated.js';
import { bernoulli } from './binomial.js';
import { CHANCE_LINKS, clamp, type Family, positiveParameter } from './family.js';

export const beta: Family<'beta'> = {
  name: 'beta',
  code: FamilyCode.Beta,
  support: {
    range: 'bounded',
    isDiscrete: false,
    zeroAdvice: "`zeros: 'hurdle'` takes shares with zeros",
    refusals: [
      {
        isBad: (value) => value < 0 || value > 1,
        requirement:
          "a share between 0 and 1. Divide percentages by 100; successes among trials take the 'binomial' family",
      },
      {
        isBad: (value) => value === 1,
        requirement:
          "below 1, or take the 'ordered-beta' family. If no share is 0, fit 1 less the share with `zeros: 'hurdle'`; cover classes take the 'ordinal' family",
      },
    ],
  },
  isLogConcave: false,
  links: CHANCE_LINKS,
  zeros: ['hurdle'],
  own: [positiveParameter('precision', 1e-6, 1e11)],
  pilot: bernoulli,
  start: ({ dispersion }) => [clamp(1 / dispersion - 1, 0.5, 1e9)],
};
