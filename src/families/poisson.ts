import type { FamilyWithForm } from './family.js';
import { COUNTS } from './support.js';

export const poisson: FamilyWithForm<'poisson'> = {
  name: 'poisson',
  code: 2,
  form: 'exponential',
  support: COUNTS,
  isLogConcave: true,
  links: ['log'],
  zeros: ['inflated', 'hurdle'],
  own: [],
};
