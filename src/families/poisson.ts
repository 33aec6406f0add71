import type { Family } from './family.js';
import { COUNTS } from './support.js';

export const poisson: Family<'poisson'> = {
  name: 'poisson',
  code: 2,
  support: COUNTS,
  links: ['log'],
  zeros: ['inflated', 'hurdle'],
  own: [],
};
