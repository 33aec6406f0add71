import { SCALES } from '../numeric/scales.js';
import { FamilyCode } from '../wasm/families.generated.js';
import { binomial } from './binomial.js';
import { clamp, type Family } from './family.js';

export const betaBinomial: Family<'beta-binomial'> = {
  ...binomial,
  name: 'beta-binomial',
  code: FamilyCode.BetaBinomial,
  form: undefined,
  isLogConcave: false,
  base: binomial,
  own: [
    {
      name: 'rho',
      scale: 'logit',
      coordinate: SCALES.identity,
      bounds: [0, 1 - 1e-10],
      edges: [
        { value: 0, meaning: 'the counts vary no more than a binomial' },
        { value: 1, meaning: 'a row has all successes or none' },
      ],
      longestMove: 1,
    },
  ],
  // The variance is the binomial's times 1 + (trials − 1)·rho.
  start: ({ meanTrials, dispersion }) => [clamp(Math.max(dispersion - 1, 0.1) / (meanTrials - 1), 0, 0.5)],
  restarts: [[0], [0.01], [0.5]],
};
