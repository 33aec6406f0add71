import { CHANCE_LINKS, type Family } from './family.js';
import { PRESENCES, SUCCESSES } from './support.js';

export const binomial: Family<'binomial'> = {
  name: 'binomial',
  code: 3,
  support: SUCCESSES,
  links: CHANCE_LINKS,
  zeros: ['inflated'],
  own: [],
};

export const bernoulli: Family<'bernoulli'> = { ...binomial, name: 'bernoulli', support: PRESENCES, zeros: [] };
