import { FamilyCode } from '../wasm/families.generated.js';
import type { FamilyWithForm } from './family.js';
import { COUNTS } from './support.js';

export const poisson: FamilyWithForm<'poisson'> = {
  name: 'poisson',
  code: FamilyCode.Poisson,
  form: 'exponential',
  support: COUNTS,
  isLogConcave: true,
  links: ['log'],
  zeros: ['inflated', 'hurdle'],
  own: [],
};
