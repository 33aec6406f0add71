import { createRandom } from 'tallyfit/math';
import hs2 from '../../data/hs2.csv?raw';
import seatbelts from '../../data/seatbelts.csv?raw';
import shelfFish from '../../data/shelf-fish.csv?raw';

/** Tows in 30 strata, each the sum of a Poisson number of clumps. @returns {string} */
function simulateSurvey() {
  const random = createRandom({ seed: 2 });
  const gamma = (shape, rate) => random.gamma(1, { shape, rate })[0];
  const lines = ['stratum,distance,weight'];
  for (let stratum = 1; stratum <= 30; stratum++) {
    const [intensity, markRate] = [gamma(1.5, 1), gamma(5, 13)];
    for (let tow = 0; tow < 15; tow++) {
      const distance = 0.8 + (tow % 5) / 10;
      const [clumps] = random.poisson(1, { mean: intensity * distance });
      const weight = clumps === 0 ? 0 : gamma(clumps, markRate);
      lines.push(`S${String(stratum).padStart(2, '0')},${distance.toFixed(1)},${weight.toPrecision(4)}`);
    }
  }
  return lines.join('\n');
}

const CASUALTIES = ['DriversKilled', 'front', 'rear', 'VanKilled'];
const roads = {
  fileName: 'seatbelts.csv',
  csv: () => seatbelts,
  about: 'Monthly road casualties in Great Britain, 1969 to 1984, and the seat belt law (Harvey and Durbin 1986).',
};
const fish = {
  fileName: 'shelf-fish.csv',
  csv: () => shelfFish,
  about: 'Summer trawl tows on the Scotian Shelf, with the counts of 66 fishes (Fisheries and Oceans Canada).',
};
const SPECIES = shelfFish
  .split(/\r?\n/, 1)[0]
  .split(',')
  .filter((name) => /^[A-Z]/.test(name));
const litters = {
  fileName: 'hs2.csv',
  csv: () => hs2,
  about: 'Dead implants in 1,328 mouse litters (Haseman and Soares 1976).',
};

/** @type {(import('./models.js').Call & { label: string, fileName: string, csv: () => string, about: string, colour?: string })[]} */
export const EXAMPLES = [
  {
    label: 'Shelf fish: the community',
    ...fish,
    colour: 'bottom_temp',
    fit: 'fitLatentFactors',
    options: { responses: SPECIES, family: 'poisson', exposure: 'distance_nm' },
  },
  {
    label: 'Shelf fish: cod in strata',
    ...fish,
    fit: 'fitMixed',
    options: {
      formula: 'Gadus_morhua ~ bottom_temp + log(depth_m) + (1 | stratum)',
      family: 'negative-binomial',
      exposure: 'distance_nm',
    },
  },
  {
    label: 'Shelf fish: weight of haddock',
    ...fish,
    fit: 'fitGlm',
    options: {
      formula: 'haddock_kg ~ factor(year) + poly(log(depth_m), 2) + bottom_temp',
      family: 'tweedie',
      exposure: 'distance_nm',
    },
  },
  {
    label: 'Roads: correlated counts',
    ...roads,
    fit: 'fitLatentGaussian',
    options: {
      responses: CASUALTIES.map((column) => ({ column, family: 'poisson' })),
      predictors: ['law'],
    },
  },
  {
    label: 'Roads: a chain',
    ...roads,
    fit: 'fitConditionalPoisson',
    options: { responses: CASUALTIES, predictors: ['law'], order: 'best' },
  },
  {
    label: 'Roads: one count',
    ...roads,
    fit: 'fitGlm',
    options: { response: 'VanKilled', predictors: ['law', 'year'], exposure: 'kms' },
  },
  {
    label: 'Litters: beta-binomial',
    ...litters,
    fit: 'fitProportions',
    options: { successes: 'dead', trials: 'implants', weights: 'litters' },
  },
  {
    label: 'Litters: Monte Carlo EM',
    ...litters,
    fit: 'fitLatentGaussian',
    options: {
      responses: [{ column: 'dead', family: 'binomial', trials: 'implants' }],
      weights: 'litters',
      method: 'mcem',
    },
  },
  {
    label: 'Trawls: many zeros',
    fileName: 'survey.csv',
    csv: simulateSurvey,
    about: 'Simulated catches of 15 tows in each of 30 strata.',
    fit: 'fitCompoundPoisson',
    options: { response: 'weight', stratum: 'stratum', effort: 'distance' },
  },
];
