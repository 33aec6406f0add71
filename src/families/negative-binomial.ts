import { FamilyCode } from '../wasm/families.generated.js';
import { clamp, type Family } from './family.js';
import { poisson } from './poisson.js';

export const negativeBinomial: Family<'negative-binomial'> = {
  ...poisson,
  name: 'negative-binomial',
  code: FamilyCode.NegativeBinomial,
  form: undefined,
  base: poisson,
  own: [
    {
      name: 'shape',
      scale: 'log',
      coordinate: {
        to: (shape) => Math.log1p(1 / shape),
        from: (x) => 1 / Math.expm1(x),
        slope: (shape) => -1 / (shape * (1 + shape)),
      },
      bounds: [0, Math.log1p(1e8)],
      edges: [
        { value: Infinity, meaning: 'the counts vary no more than a Poisson' },
        {
          meaning:
            'the counts have a longer tail than any negative binomial. Under a hurdle the intercept falls with it, so rely only on slopes and predictions',
        },
      ],
      longestMove: 1.5,
    },
  ],
  start: ({ mean, dispersion }) => [clamp(mean / Math.max(dispersion - 1, 0.1), 0.1, 1e9)],
  restarts: [[Infinity], [30], [0.5]],
  relativeVariance: ([shape]) => 1 / shape,
  devianceScale: () => 1,
};
