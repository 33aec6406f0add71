import { FamilyCode } from '../wasm/families.generated.js';
import { type Family, positiveParameter } from './family.js';
import { gaussian } from './normal.js';
import { REALS } from './support.js';

export const student: Family<'student'> = {
  name: 'student',
  code: FamilyCode.Student,
  support: REALS,
  isLogConcave: false,
  links: ['identity'],
  zeros: [],
  own: [
    positiveParameter('scale', 1e-100, 1e100),
    {
      name: 'df',
      scale: 'log',
      coordinate: { to: (df) => 1 / df, from: (x) => 1 / x, slope: (df) => -1 / df ** 2 },
      // With fewer degrees, a few rows that are fitted exactly would let the likelihood grow without bound.
      bounds: [0, 1],
      edges: [
        { value: Infinity, meaning: "the tails are no heavier than a gaussian's" },
        { meaning: "the tails are as heavy as a Cauchy's or more, so the fit describes the median and not a mean" },
      ],
      longestMove: 0.25,
    },
  ],
  pilot: gaussian,
  start: ({ dispersion }) => [Math.sqrt(0.6 * dispersion), 5],
  // The gaussian limit can be a maximum of its own, above or below one with heavy tails.
  rivals: ([scale]) => [
    [scale / Math.sqrt(0.6), Infinity],
    [scale / 4, 1.5],
  ],
};
