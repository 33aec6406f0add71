import { FamilyCode } from '../wasm/families.generated.js';
import { clamp, type FamilyWithForm, positiveParameter } from './family.js';
import { AMOUNTS } from './support.js';

export const gamma: FamilyWithForm<'gamma'> = {
  name: 'gamma',
  code: FamilyCode.Gamma,
  form: 'reciprocal',
  support: AMOUNTS,
  isLogConcave: true,
  links: ['log'],
  zeros: ['hurdle'],
  own: [positiveParameter('shape', 1e-6, 1e16)],
  held: () => [1],
  start: ({ dispersion }) => [clamp(1 / dispersion, 0.2, 1e12)],
  relativeVariance: ([shape]) => 1 / shape,
  devianceScale: ([shape]) => 1 / shape,
};
