import { FamilyCode } from '../wasm/families.generated.js';
import { clamp, type Family } from './family.js';
import { poisson } from './poisson.js';

export const negativeBinomial1: Family<'negative-binomial-1'> = {
  ...poisson,
  name: 'negative-binomial-1',
  code: FamilyCode.NegativeBinomial1,
  form: undefined,
  isLogConcave: false,
  base: poisson,
  own: [
    {
      name: 'dispersion',
      scale: 'log',
      coordinate: { to: Math.log1p, from: Math.expm1, slope: (dispersion) => 1 / (1 + dispersion) },
      bounds: [0, Math.log1p(1e10)],
      edges: [{ value: 0, meaning: 'the counts vary no more than a Poisson' }, null],
      longestMove: 1.5,
    },
  ],
  start: ({ dispersion }) => [clamp(dispersion - 1, 0.1, 1e9)],
  restarts: [[0], [0.1], [5]],
  devianceScale: undefined,
};
