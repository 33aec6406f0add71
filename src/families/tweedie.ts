import { SCALES } from '../numeric/scales.js';
import { FamilyCode } from '../wasm/families.generated.js';
import { clamp, type Family, positiveParameter } from './family.js';
import { AMOUNTS_WITH_ZEROS } from './support.js';

export const tweedie: Family<'tweedie'> = {
  name: 'tweedie',
  code: FamilyCode.Tweedie,
  support: AMOUNTS_WITH_ZEROS,
  isLogConcave: true,
  links: ['log'],
  zeros: [],
  own: [
    {
      name: 'power',
      scale: 'one-to-two',
      coordinate: SCALES.identity,
      bounds: [1.001, 1.999],
      edges: [
        { meaning: "the amounts are like multiples of one unit. For counts, use the 'negative-binomial' family" },
        { meaning: "the amounts are as skewed as a gamma's or more. Use the 'gamma' or 'lognormal' family" },
      ],
      longestMove: 0.15,
      loneCurvature: ([power]) => 0.5 / (power - 1) ** 2,
    },
    { ...positiveParameter('dispersion', 1e-120, 1e120), longestMove: 30, loneCurvature: ([power]) => 1 / (power - 1) },
  ],
  held: (mean) => [1.5, Math.sqrt(mean)],
  start: ({ mean, dispersion }) => [1.5, clamp(dispersion, 1e-9, 5) * Math.sqrt(mean)],
  // Without a mean, that of one clump's amount, which is as free of the unit.
  relativeVariance: ([power, dispersion], mean) =>
    mean ? dispersion * mean ** (power - 2) : (power - 1) / (2 - power),
  devianceScale: ([, dispersion]) => dispersion,
};
